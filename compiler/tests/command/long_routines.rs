//! Routines that are inferred a region at a time, and compiled in several modules.

use crate::folder::{Folder, printed};

const PARAGRAPHS: usize = 240;

/// Each paragraph has a loop and variables of its own, and leaves in one of four ways. `MIXED` is
/// text between the loops and a number in them.
fn paragraph(at: usize) -> String {
    let ending = match at % 4 {
        0 => "RETURN".into(),
        1 => format!("GOTO P{}", at - 1),
        2 => "RETURN TO AFTER".into(),
        _ => "TRY\nGOSUB FAULT\nCATCH\nTOTAL += 7\nEND TRY\nRETURN".into(),
    };
    format!(
        "P{at}:\nOWN{at} = LEN(MIXED) ; MIXED = {at}\nFOR J = 1 TO 3\n\
         MIXED += J ; OWN{at} += MIXED * REC<2,J>\nNEXT J\n\
         TOTAL += OWN{at} ; MIXED = STR('x', 20)\n{ending}\n"
    )
}

#[test]
fn paragraphs_in_other_modules_share_variables_and_control() {
    let labels = Vec::from_iter((0..PARAGRAPHS).map(|at| format!("P{at}"))).join(", ");
    let source = format!(
        "DIM CELLS(1)\nTOTAL = 0 ; MIXED = STR('x', 20) ; REC = @AM : 1 : @VM : 2 : @VM : 3\n\
         FOR I = 1 TO {PARAGRAPHS}\nON I GOSUB {labels}\nTOTAL += 1000\nAFTER:\nNEXT I\n\
         CRT TOTAL : ' ' : OWN5\nSTOP\nFAULT:\nCELLS(I) = 0\nRETURN\n{}",
        String::from_iter((0..PARAGRAPHS).map(paragraph))
    );
    let own = |at: usize| 20 + (at + 1) + 2 * (at + 3) + 3 * (at + 6);
    let added = |at: usize| match at % 4 {
        0 => 1000,
        1 => 1000 + own(at - 1),
        2 => 0,
        _ => 1007,
    };
    let total: usize = (0..PARAGRAPHS).map(|at| own(at) + added(at)).sum();
    let folder = Folder::with(&[("main.b", &source)]);
    for level in ["-O0", "-O2"] {
        assert_eq!(
            printed(folder.mvbc(&["run", level, "main.b"])),
            format!("{total} {}\n", own(5))
        );
    }
}
