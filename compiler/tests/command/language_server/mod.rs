//! `mvbc lsp`, as an editor meets it.

mod editor;
mod neovim;

use serde_json::{Value, json};

use editor::{Editor, columns, framed, notification};

const NONE: [&str; 0] = [];

fn each(list: &Value, field: &str) -> Vec<String> {
    let items = list.as_array().unwrap().iter();
    items
        .map(|it| it[field].as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn diagnostics_follow_the_buffer_in_utf16_columns() {
    let name = "MY BP/R&D$1";
    let mut editor = Editor::with(&[(name, "CRT 1\n")], &[]);
    editor.open(name, "CRT 1\r\nCRT 'é😀' : TOTAL\r\n");
    assert_eq!(
        editor.diagnostics(name),
        ["1:12-17 `TOTAL` is read but never assigned"]
    );

    let before = editor.published.len();
    let burst: String = (1..=100)
        .map(|n| editor.change(name, n, &format!("CRT {n}\n")))
        .collect();
    editor.write(&burst);
    assert_eq!(editor.diagnostics(name), NONE);
    assert_eq!(editor.published.last().unwrap()["version"], 100);
    assert!(editor.published.len() - before < 100);
}

#[test]
fn a_half_written_line_is_one_error() {
    let mut editor = Editor::with(&[], &[]);
    for text in [
        "DIM A(3\nA(1) = 2\nCRT A(1)\n",
        "IF N > THEN\nCRT N\nEND ELSE\nCRT 2\nEND\n",
    ] {
        editor.open("P", text);
        let found = editor.diagnostics("P");
        assert!(found.len() == 1 && found[0].starts_with("0:"), "{found:?}");
    }
}

#[test]
fn an_include_is_read_from_its_buffer_and_checked_where_it_is_used() {
    let (main, part) = (
        "DIM A(3)\n$INCLUDE PART\nDONE: STOP\n",
        "A(1) = 1\nGOTO DONE\n",
    );
    let mut editor = Editor::with(&[("BP/MAIN", main), ("BP/PART", part)], &[]);
    editor.open("BP/PART", part);
    assert_eq!(editor.diagnostics("BP/PART"), NONE);
    assert_eq!(
        editor.places("definition", "BP/PART", [1, 6]),
        ["BP/MAIN 2:0-4"]
    );

    editor.open("BP/MAIN", main);
    editor.write(&editor.change("BP/PART", 1, "A(1) = 1\nGOTO GONE\n"));
    let (inner, outer) = (editor.diagnostics("BP/PART"), editor.diagnostics("BP/MAIN"));
    assert!(
        inner.len() == 1 && inner[0].starts_with("1:5-9 "),
        "{inner:?}"
    );
    assert!(
        outer.len() == 1 && outer[0].starts_with("1:0-13 PART:2: "),
        "{outer:?}"
    );

    let closed = json!({"textDocument": {"uri": editor.uri("BP/PART")}});
    editor.write(&notification("textDocument/didClose", closed));
    assert_eq!(editor.diagnostics("BP/MAIN"), NONE);

    // One that was sound when it was opened finds its includer at its first fault.
    editor.open("BP/PART", "NULL\n");
    assert_eq!(editor.diagnostics("BP/PART"), NONE);
    editor.write(&editor.change("BP/PART", 1, part));
    assert_eq!(editor.diagnostics("BP/PART"), NONE);

    editor.open("BP/I_UNUSED", part);
    assert_eq!(editor.diagnostics("BP/I_UNUSED"), NONE);
}

const MAIN: &str = "$INCLUDE EQUATES\nDEFFUN TAX(N)\nSUM = TAX(RATE)\nGOSUB SHOW\nSTOP\n\
                    SHOW: CALL POST(SUM, 1)\nRETURN\n";

fn account() -> Editor {
    let files = [
        ("BP/MAIN", MAIN),
        ("BP/EQUATES", "* Rates\r\nEQU RATE TO 20\r\n"),
        (
            "BP/TAX.b",
            "FUNCTION TAX(N)\n$INCLUDE EQUATES\nRETURN (N * RATE)\n",
        ),
        (
            "R&D $/POSTING",
            "* Posts\nSUBROUTINE POST(AMOUNT, DAY)\nRATE = 1\nRETURN\n",
        ),
        (".old/MAIN", MAIN),
        ("BP/OBJECT", "\0\x01\nCALL POST(1, 2)\n"),
    ];
    let mut editor = Editor::with(&files, &[]);
    editor.open("BP/MAIN", MAIN);
    editor
}

#[test]
fn definitions_and_references_cross_files() {
    let mut editor = account();
    let post = "R%26D%20%24/POSTING 1:11-15";
    for (at, expected) in [
        ([0, 10], "BP/EQUATES 0:0-0"),
        ([2, 7], "BP/TAX.b 0:9-12"),
        ([2, 14], "BP/EQUATES 1:4-8"),
        ([3, 6], "BP/MAIN 5:0-4"),
        ([5, 12], post),
        ([5, 17], "BP/MAIN 2:0-3"),
    ] {
        assert_eq!(editor.places("definition", "BP/MAIN", at), [expected]);
    }
    let mut references = |at| editor.places("references", "BP/MAIN", at);
    assert_eq!(references([5, 12]), ["BP/MAIN 5:11-15", post]);
    assert_eq!(references([2, 0]), ["BP/MAIN 2:0-3", "BP/MAIN 5:16-19"]);
    assert_eq!(references([0, 10]), ["BP/MAIN 0:9-16", "BP/TAX.b 1:9-16"]);
    assert_eq!(
        references([2, 11]),
        ["BP/EQUATES 1:4-8", "BP/MAIN 2:10-14", "BP/TAX.b 2:12-16"]
    );

    editor.folder.write("BP/NEW", "CALL POST(1, 2)\n");
    assert_eq!(
        editor.places("references", "BP/MAIN", [5, 12])[1],
        "BP/NEW 0:5-9"
    );
}

#[test]
fn symbols_are_listed() {
    let mut editor = account();
    let outline = editor.ask("documentSymbol", "BP/MAIN", [0, 0]);
    assert_eq!(each(&outline, "name"), ["MAIN"]);
    assert_eq!(each(&outline[0]["children"], "name"), ["TAX", "SHOW"]);
    assert_eq!(outline[0]["children"][1]["range"]["end"]["line"], 6);
    let found = editor.request("workspace/symbol", json!({"query": "t"}));
    assert_eq!(each(&found["result"], "name"), ["TAX", "POST", "RATE"]);
}

#[test]
fn names_are_described_and_completed() {
    let mut editor = account();
    let text = "$INCLUDE EQUATES\nMY.SUM = DCOUNT(RATE, @FM)\nSHOW: CALL POST(A<1,2>, \n\
                GOSUB S\nCALL PO\nCRT MY.\nCRT DCO\n* DCO\n";
    editor.open("BP/NEW", text);
    for (at, expected) in [
        ([1, 10], "DCOUNT("),
        ([1, 17], "EQU RATE TO 20"),
        ([2, 7], "CALL name("),
        ([2, 12], "SUBROUTINE POST(AMOUNT, DAY)"),
    ] {
        let hover = editor.ask("hover", "BP/NEW", at);
        assert!(
            hover["contents"]["value"]
                .as_str()
                .unwrap()
                .contains(expected),
            "{hover}"
        );
    }
    let help = editor.ask("signatureHelp", "BP/NEW", [2, 24]);
    assert_eq!(help["activeParameter"], 1);
    assert_eq!(
        help["signatures"][0]["parameters"][1]["label"],
        json!([24, 27])
    );
    for (line, expected) in [(3, "SHOW"), (4, "POST"), (5, "MY.SUM"), (6, "DCOUNT")] {
        assert_eq!(
            each(&editor.ask("completion", "BP/NEW", [line, 7]), "label"),
            [expected]
        );
    }
    assert_eq!(editor.ask("completion", "BP/NEW", [7, 5]), Value::Null);
}

#[test]
fn flags_are_defaults_for_what_mvbc_toml_leaves_open() {
    let files = [
        ("A/mvbc.toml", "dialect = 'jbase'\n"),
        ("B/mvbc.toml", "dialect = 'x'\n"),
    ];
    let mut editor = Editor::with(&files, &["--dialect", "d3", "-D", "N=1"]);
    // D3 takes `Total` and `TOTAL` for one name, and jBASE does not.
    for name in ["P", "A/P", "B/P"] {
        editor.open(name, "Total = N\nCRT TOTAL\n");
    }
    assert_eq!(editor.diagnostics("P"), NONE);
    assert_eq!(
        editor.diagnostics("A/P"),
        ["1:4-9 `TOTAL` is read but never assigned"]
    );
    assert!(editor.diagnostics("B/P")[0].contains("mvbc.toml:1: "));
}

#[test]
fn tokens_and_formatting() {
    let mut editor = Editor::with(&[("mvbc.toml", "[format]\nindent = 2\n")], &[]);
    editor.open("P", "L: N = '😀' : 1 ;* é\r\n CRT N\r\n");
    let tokens = editor.ask("semanticTokens/full", "P", [0, 0]);
    let expected = [
        [0, 0, 1, 9, 1],
        [0, 3, 1, 5, 2],
        [0, 2, 1, 4, 0],
        [0, 2, 4, 2, 0],
        [0, 5, 1, 4, 0],
        [0, 2, 1, 3, 0],
        [0, 2, 4, 1, 0],
        [1, 1, 3, 0, 0],
        [0, 4, 1, 5, 0],
    ];
    assert_eq!(tokens["data"], json!(expected.concat()));

    editor.open("P", "    CRT 'é'\r\n\tCRT 2\r\n");
    let edits = editor.ask("formatting", "P", [0, 0]);
    assert_eq!(each(&edits, "newText"), ["    "]);
    assert_eq!(columns(&edits[0]["range"]), "1:0-1");
    editor.open("P", "CRT (\n");
    assert_eq!(editor.ask("formatting", "P", [0, 0])["code"], -32803);
}

#[test]
fn bad_messages_get_errors_and_the_server_goes_on() {
    let mut editor = Editor::uninitialized(&[], &[]);
    let code = |response: Value| response["error"]["code"].as_i64();
    assert_eq!(code(editor.request("shutdown", Value::Null)), Some(-32002));
    assert_eq!(code(editor.request("initialize", json!({}))), None);
    assert_eq!(code(editor.request("no/such", Value::Null)), Some(-32601));
    assert_eq!(
        code(editor.request("textDocument/hover", json!(7))),
        Some(-32602)
    );
    for (body, expected) in [("{", -32700), ("[]", -32600), (r#"{"id":2}"#, -32600)] {
        editor.write(&format!("stray\r\n\r\n{}", framed(body)));
        assert_eq!(code(editor.response()), Some(expected));
    }
    editor.write(&notification("textDocument/didOpen", json!({})));
    editor.open("P", &"(".repeat(50_000));
    assert_eq!(editor.diagnostics("P").len(), 1);
    for name in ["P", "MISSING"] {
        assert_eq!(editor.ask("hover", name, [u32::MAX, u32::MAX]), Value::Null);
    }
    assert_eq!(code(editor.request("shutdown", Value::Null)), None);
    assert_eq!(code(editor.request("shutdown", Value::Null)), Some(-32600));
    assert_eq!(editor.exit(), Some(0));
    assert_eq!(Editor::with(&[], &[]).exit(), Some(1));
}
