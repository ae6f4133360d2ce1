//! The words that mean something to the grammar.

use std::sync::LazyLock;

use mvbc_interface::builtin::{Class, table};
use rustc_hash::FxHashSet;

use super::ast::Binary;

/// The words that `grammar.pest` spells out.
const GRAMMAR: &str = "\
    $MERGE AND ARG. BEGIN BY CALL CALLC CALLING CASE CAT CATCH CLEAR CLEARCOM CLEARCOMMON COM \
    COMMON CRT DEFC DEFFUN DIM DIMENSION DISPLAY DO ELSE END ENTER EQ ERROR FOR FROM FUNCTION GE \
    GO GOSUB GOTO GT IF IN INPUT INPUTDP INPUTIF ISOLATION LE LET LEVEL LOCATE LOCKED LOOP LT MAT \
    MATCH MATCHES NE NEXT ON OR PRINT PROG PROGRAM REPEAT RETURN SETTING STEP SUB SUBROUTINE THEN \
    TO TRANSACTION TRY UNTIL WHILE WITH WORK";

/// Words that are connectives whatever the table of built-ins holds.
const CONNECTIVES: [&str; 8] = [
    "USING",
    "BEFORE",
    "AT",
    "CAPTURING",
    "RETURNING",
    "PASSLIST",
    "RTNLIST",
    "PASSDATA",
];

/// The statements that RESERVED.STATEMENTS keeps from being variables.
pub const RESERVED: [&str; 12] = [
    "CRT",
    "PRINT",
    "CALL",
    "GOSUB",
    "GOTO",
    "FOR",
    "LOOP",
    "REPEAT",
    "WHILE",
    "UNTIL",
    "RETURN",
    "SUBROUTINE",
];

/// The words that open or close a block.
pub const BLOCK_WORDS: [&str; 14] = [
    "IF", "THEN", "ELSE", "LOCKED", "ERROR", "END", "FOR", "NEXT", "LOOP", "REPEAT", "BEGIN",
    "CASE", "TRY", "CATCH",
];

/// Calls `with` on a word in upper case, or on nothing if it is too long to be a keyword.
pub fn in_upper_case<T>(word: &[u8], with: impl FnOnce(&str) -> T) -> T {
    let mut buffer = [0; 32];
    let Some(upper) = buffer.get_mut(..word.len()) else {
        return with("");
    };
    upper.copy_from_slice(word);
    upper.make_ascii_uppercase();
    with(str::from_utf8(upper).unwrap_or_default())
}

pub fn grammar_word(upper: &str) -> Option<&'static str> {
    static WORDS: LazyLock<FxHashSet<&str>> = LazyLock::new(|| GRAMMAR.split(' ').collect());
    WORDS.get(upper).copied()
}

pub fn is_connective(upper: &str) -> bool {
    CONNECTIVES.contains(&upper) || table().is_connective(upper)
}

pub fn is_table_statement(upper: &str) -> bool {
    table().find(Class::Statement, upper).next().is_some()
}

/// Whether it is a statement that reads or opens, and so has a success to test.
pub fn is_file_statement(upper: &str) -> bool {
    const STATEMENTS: [&str; 16] = [
        "READ", "READU", "READL", "READV", "READVU", "READVL", "READNEXT", "READSEQ", "READBLK",
        "READLIST", "MATREAD", "MATREADU", "OPEN", "OPENSEQ", "OPENPATH", "GETLIST",
    ];
    STATEMENTS.contains(&upper)
}

pub fn operator(keyword: &str) -> Option<Binary> {
    Some(match keyword {
        "AND" => Binary::And,
        "OR" => Binary::Or,
        "EQ" => Binary::Equal,
        "NE" => Binary::NotEqual,
        "LT" => Binary::Less,
        "GT" => Binary::Greater,
        "LE" => Binary::LessOrEqual,
        "GE" => Binary::GreaterOrEqual,
        "MATCH" | "MATCHES" => Binary::Matches,
        "CAT" => Binary::Concat,
        _ => return None,
    })
}
