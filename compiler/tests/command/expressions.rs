//! An I-type gives what the same expression gives when it is compiled.

use mvbc_interface::Options;
use mvbc_interface::builtin::{Builtin, Class, table};
use mvbc_interface::pattern::{Kind, Parameter};

use crate::folder::{Folder, printed};

const OPERATORS: &[&str] = &[
    "7 + 2 * 3 - 10 / 4",
    "(-2) ** 2 : 2 ^ 0.5",
    "INT(-7 / 2) : INT(2.9) : MOD(-7, 3) : REM(7, -3) : NOT('') : NOT('x')",
    "0.1 + 0.2 = 0.3",
    "(1 < 2) : ('b' LT 'a') : ('10' > '9') : ('a' # 'A') : (2 >= 2.0) : (3 =< 2)",
    "(1 AND '') : (0 OR 'x')",
    "'12-AB' MATCHES '2N1X2A'",
    "@RECORD<2> : @RECORD<2,2> : @RECORD<2,2,1> : @RECORD<9>",
    "@ID[2,3] : @ID[2] : @ID['-',2,1]",
    "1234.567 'R2#10'",
    "IF @ID = '' THEN 'none' ELSE LEN(@ID) * 2",
    "@FM : @VM : @SM : @TM : @TRUE : @FALSE : @TAB",
    "OCONV(20000, 'D2/') : ICONV('1.50', 'MD2') : OCONVS(@RECORD<2>, 'MCU') : FMT(5, 'R%3')",
    "FIELD(@ID, '-', 2) : COL1() : COL2()",
    "DIV(7, 2) : SADD('99999999999999999999', 1) : INDEXS(@RECORD<2>, 'b', 1)",
];

/// Each set has a number, and some text for each position.
const SAMPLES: [(&str, [&str; 3]); 3] = [
    ("2", ["'  Ab c-12,x  b'", "'b'", "'-'"]),
    ("1", ["'3.5'", "'1'", "'2'"]),
    ("3", ["''", "'L'", "'B'"]),
];

/// Its calls with all of its arguments, and with only those that it needs.
fn calls(row: &Builtin, name: &str) -> Vec<String> {
    let is_needed = |it: &&Parameter| !it.optional && it.default.is_none();
    let all = &row.pattern.parameters;
    let forms = [
        Vec::from_iter(all),
        Vec::from_iter(all.iter().filter(is_needed)),
    ];
    let call = |form: &[&Parameter], (number, texts): (&str, [&str; 3])| {
        let argument = |(at, it): (usize, &&Parameter)| match it.kind {
            Kind::Text | Kind::Value | Kind::Raw => texts[at % 3],
            _ => number,
        };
        let arguments: Vec<_> = form.iter().enumerate().map(argument).collect();
        format!("{name}({})", arguments.join(", "))
    };
    let of_form = |form: &Vec<&Parameter>| SAMPLES.map(|sample| call(form, sample));
    forms.iter().flat_map(of_form).collect()
}

fn compare(dialect: &str, more: &[&str]) {
    let mut options = Options::of_dialect(dialect).unwrap();
    more.iter().for_each(|it| assert!(options.apply(it)));
    let is_pure = |name: &&str| table().find(Class::Function, name).any(|row| row.pure);
    let mut expressions: Vec<String> = OPERATORS.iter().map(ToString::to_string).collect();
    let mut names: Vec<_> = table().names(Class::Function).filter(is_pure).collect();
    names.sort_unstable();
    names.dedup();
    assert!(names.len() > 70);
    // A dictionary has CONVERT's string last in every dialect.
    for name in names
        .into_iter()
        .filter(|it| *it != "CONVERT" || dialect != "jbase")
    {
        let rows = table().find(Class::Function, name);
        expressions.extend(
            rows.filter(|row| row.applies(&options))
                .flat_map(|row| calls(row, name)),
        );
    }
    let mut source =
        String::from("@ID = 'né-42-x'\n@RECORD = 'a' : @FM : 'b' : @VM : 'cb' : @SM : 'd'\n");
    for expression in &expressions {
        source += &format!(
            "TRY\nA = ({expression})\nCATCH E\nA = 'fault'\nEND TRY\nX = \"{expression}\"\nGOSUB CHECK\n"
        );
    }
    source += "PRINT 'checked ' : N\nSTOP\nCHECK:\nTRY\nB = ITYPE('I' : @FM : X)\nCATCH E\nB = 'fault'\n\
        IF INDEX(E, 'I-type', 1) THEN PRINT E\nEND TRY\nN += 1\n\
        IF '[' : A # '[' : B THEN PRINT X : ' gives ' : B : ', not ' : A\nRETURN\n";
    let folder = Folder::with(&[("main.b", &format!("N = 0\n{source}"))]);
    let mut arguments = vec!["run", "--shared-runtime", "-O0", "--dialect", dialect];
    arguments.extend(more.iter().flat_map(|it| ["--option", it]));
    arguments.push("main.b");
    assert_eq!(
        printed(folder.mvbc(&arguments)),
        format!("checked {}\n", expressions.len())
    );
}

#[test]
fn every_pure_function_and_operator_agrees_in_jbase() {
    compare("jbase", &[]);
}

#[test]
fn they_agree_in_universe() {
    compare("universe", &[]);
}

#[test]
fn they_agree_on_characters() {
    compare("universe", &["NLS"]);
}

#[test]
fn a_cataloged_routine_keeps_a_name_that_is_also_a_function() {
    let main = "PRINT ITYPE('I' : @FM : 'SADD(1, 2)') : ITYPE('I' : @FM : 'MOD(7, 2)')\n";
    let own = |name| format!("SUBROUTINE {name}(R, A, B)\nR = 'own'\n");
    let folder = Folder::with(&[
        ("main.b", main),
        ("sadd.b", &own("SADD")),
        ("mod.b", &own("MOD")),
    ]);
    assert_eq!(
        printed(folder.mvbc(&["run", "--shared-runtime", "main.b"])),
        "31\n"
    );
    let arguments = ["run", "--shared-runtime", "main.b", "sadd.b", "mod.b"];
    assert_eq!(printed(folder.mvbc(&arguments)), "own1\n");
}
