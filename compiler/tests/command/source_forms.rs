//! Source compiles alike however it was saved, and no bytes crash the compiler.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use crate::folder::{Folder, MVBC, printed};

const SOURCE: &str = "* it's a comment\nTOWN = 'Leeds'\nIF TOWN THEN\n\tCRT TOWN : 1\nEND\n";

#[test]
fn every_way_of_saving_gives_the_same_code() {
    let utf16 = |word: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{SOURCE}")
            .encode_utf16()
            .flat_map(word)
            .collect()
    };
    let forms: [Vec<u8>; 8] = [
        SOURCE.into(),
        SOURCE.replace('\n', "\r\n").into(),
        format!("\u{feff}{SOURCE}").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        format!("{SOURCE}\x1a").into(),
        SOURCE.trim_end().into(),
        SOURCE
            .bytes()
            .map(|byte| if byte == b'\n' { 0xfe } else { byte })
            .collect(),
    ];
    let folder = Folder::with(&[]);
    let codes = forms.map(|form| {
        folder.write("main.b", form);
        printed(folder.mvbc(&["build", "main.b", "--emit", "ir"]))
    });
    assert!(
        codes[0].contains("Leeds") && codes.iter().all(|code| *code == codes[0]),
        "{codes:#?}"
    );
}

#[test]
fn literals_and_file_names_keep_their_bytes() {
    let (folder, name) = (Folder::with(&[]), OsStr::from_bytes(b"caf\xe9 #1.JSON"));
    folder.write(name, b"CRT 'caf\xe9\xfd' : '\xc3\xa9'\n");
    let output = folder.command(MVBC).arg("run").arg(name).output().unwrap();
    assert_eq!(output.stdout, b"caf\xe9\xfd\xc3\xa9\n");
}

#[test]
fn shuffled_words_are_compiled_or_refused() {
    let words: Vec<&str> = "IF THEN ELSE END FOR TO NEXT LOOP REPEAT WHILE GOSUB GOTO L L: RETURN DIM MAT A A B 1 2.5 'x' ( ) < > [ ] , ; = = : + \
         CRT CALL READ FROM LOCATE IN SETTING COMMON EXIT TRY CATCH @FM \n \n \n \n"
        .split(' ')
        .collect();
    let (mut random, folder) = (fastrand::Rng::with_seed(7), Folder::with(&[]));
    let mut arguments = vec!["check".to_owned()];
    for number in 0..400 {
        let source: Vec<&str> = (0..random.usize(1..60))
            .map(|_| words[random.usize(..words.len())])
            .collect();
        arguments.push(format!("{number}.b"));
        folder.write(format!("{number}.b"), source.join(" "));
    }
    let output = folder.command(MVBC).args(arguments).output().unwrap();
    assert_eq!(
        output.status.code(),
        Some(1),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
}
