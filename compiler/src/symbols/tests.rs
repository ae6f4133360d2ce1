//! Each test gives a source, and the lines on which each of its names occurs.

use mvbc_interface::Options;

use super::{Index, Role};
use crate::preprocess::Settings;
use crate::source::Sources;

/// A line's number is followed by `*` where it defines the name, and `=` where it assigns.
fn check(text: &str, expected: &[&str]) {
    let mut sources = Sources::default();
    let file = sources.add("TEST".into(), text.into());
    let settings = Settings {
        options: Options::of_dialect("jbase").unwrap(),
        ..Settings::default()
    };
    let index = Index::of(&mut sources, file, &settings);
    let mut found = Vec::new();
    for (at, symbol) in index.symbols.iter().enumerate() {
        let mut line = format!("{} {:?}", symbol.name, symbol.kind);
        for occurrence in index.occurrences_of(at) {
            let mark = match occurrence.role {
                Role::Defined => "*",
                Role::Assigned => "=",
                Role::Used => "",
            };
            line += &format!(" {}{mark}", sources.line(occurrence.span));
        }
        found.push(line);
    }
    found.sort();
    assert_eq!(found, expected);
}

#[test]
fn every_kind_of_name_is_found() {
    check(
        "SUBROUTINE POST(ID)\nCOMMON /C/ F\nDIM A(3)\nEQU NAME TO REC<1>\nDEFFUN TAX(X)\n\
         READ REC FROM F, ID ELSE GOSUB 10\nFOR I = 1 TO LEN(NAME)\nA(I) = TAX(@FM)\nNEXT I\n\
         10 CALL AUDIT(MAT A)\n$DEFINE FAST\n$IFDEF FAST\n$INCLUDE MISSING\n$ENDIF\n",
        &[
            "10 Label 6 10*",
            "@FM Builtin(Variable) 8",
            "A Array 3* 8= 10",
            "AUDIT Routine 10",
            "F Common 2* 6",
            "FAST Macro 11* 12",
            "I Variable 7= 8 9",
            "ID Parameter 1* 6",
            "LEN Builtin(Function) 7",
            "MISSING Include 13",
            "NAME Equate 4* 7",
            "POST Routine 1*",
            "READ Builtin(Statement) 6",
            "REC Variable 4 6=",
            "TAX Function 5* 8",
        ],
    );
}

#[test]
fn a_line_with_a_mistake_keeps_its_names() {
    check(
        "N = LEN(M +\nIF N > THEN GOSUB DONE\nDONE: CALL LOG(N,\n",
        &[
            "DONE Label 2 3*",
            "LEN Builtin(Function) 1",
            "LOG Routine 3",
            "M Variable 1",
            "N Variable 1= 2 3",
        ],
    );
}

#[test]
fn each_routine_has_its_own_variables() {
    check(
        "N = 1\nCALL S\nEND\nSUBROUTINE S\nN = 2\nEND\n",
        &["N Variable 1=", "N Variable 5=", "S Routine 2 4*"],
    );
}
