//! Input that is huge, deep or random gets an answer, and quickly.

use super::{messages, parse, parse_files};
use crate::diagnostic::render;

/// Runs a test with the stack that the compiler's own threads have.
fn with_large_stack(test: fn()) {
    let thread = std::thread::Builder::new()
        .stack_size(256 << 20)
        .spawn(test);
    thread.unwrap().join().unwrap();
}

fn errors(text: &str) -> String {
    let (_, diagnostics, sources) = parse("universe", text.as_bytes());
    assert!(render(&diagnostics, &sources, true).len() < 5_000);
    messages(&diagnostics)
}

#[test]
fn nesting_is_limited_and_never_backtracks() {
    with_large_stack(|| {
        let pairs = [
            ("(", ")"),
            ("F(", ")"),
            ("A<", ">"),
            ("CALLC @A<", ">"),
            ("A[", "]"),
            ("-", ""),
            ("'m' (", ")"),
            ("IF 1 THEN ", " ELSE 1"),
        ];
        for (open, close) in pairs {
            let nest =
                |depth, core| format!("X = {}{core}{}", open.repeat(depth), close.repeat(depth));
            assert_eq!(errors(&nest(200, "A")), "");
            assert!(
                errors(&nest(200, "A * * * A")).starts_with("expected a value"),
                "{open}"
            );
            assert!(errors(&nest(5_000, "A")).contains("more than 200 deep"));
        }
        let blocks = |depth| "IF A THEN\n".repeat(depth) + "X = 1\n" + &"END\n".repeat(depth);
        assert_eq!(errors(&blocks(500)), "");
        assert_eq!(
            errors(&blocks(5_000)),
            "blocks are nested more than 500 deep"
        );
    });
}

#[test]
fn long_lines_are_limited() {
    with_large_stack(|| {
        assert_eq!(errors(&format!("X = A{}", ":A".repeat(10_000))), "");
        assert!(errors(&format!("X = A{}", "+A".repeat(6_000))).contains("5000 operators"));
        assert!(errors(&format!("X = A{}", ":A".repeat(60_000))).contains("100000 tokens"));
        assert!(errors(&format!("X = '{}' +", "a".repeat(1 << 20))).contains("expected a value"));
    });
}

#[test]
fn macros_and_includes_cannot_multiply_without_end() {
    let doubling: String = (1..60)
        .map(|n| format!("$DEFINE M{n} M{0} M{0}\n", n - 1))
        .collect();
    for seed in ["$DEFINE M0 1\n", "$DEFINE M0\n"] {
        assert!(errors(&format!("{seed}{doubling}X = M59")).contains("expands to more than"));
    }
    let texts: Vec<_> = (0..30)
        .map(|n| (format!("F{n}"), format!("INCLUDE F{}\n", n + 1).repeat(2)))
        .collect();
    let files: Vec<_> = texts
        .iter()
        .map(|(name, text)| (&**name, &**text))
        .chain([("F30", "")])
        .collect();
    assert!(messages(&parse_files(&files).1).contains("at most 10000 files"));
}

#[test]
fn random_input_never_panics() {
    const WORDS: &str = "IF THEN ELSE END FOR TO NEXT LOOP WHILE DO REPEAT BEGIN CASE TRY CATCH \
        READ FROM LOCKED ON ERROR GOTO CALL CALLC PRINT INPUT LOCATE IN SETTING MAT DIM COMMON \
        SUBROUTINE DEFC EQU LIT EXECUTE OUT. ARG. REM $DEFINE $IFDEF $ELSE $ENDIF $OPTIONS A A A \
        b_ 1 1 'A' \" \\ ... ( ) ( ) [ ] < > = = + - ++ * / // /* : ; , , @ ! # ^|| _ \n \n \n \n";
    let words: Vec<_> = WORDS.split(' ').collect();
    let mut state = 0x9E37_79B9_7F4A_7C15_u64;
    let mut random = move |limit: usize| {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        (state >> 16) as usize % limit
    };
    for round in 0..3_000 {
        let mut text = Vec::new();
        for _ in 0..random(24) {
            if round % 8 == 0 || random(40) == 0 {
                text.push(random(256) as u8);
            } else {
                text.extend(words[random(words.len())].bytes());
                text.extend((random(5) > 0).then_some(b' '));
            }
        }
        let (unit, diagnostics, sources) =
            parse(["jbase", "universe", "reality"][round % 3], &text);
        assert!(!unit.routines.is_empty());
        render(&diagnostics, &sources, false);
    }
}
