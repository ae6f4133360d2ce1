//! Headless Neovim as the client, configured as the manual says.

use std::env;
use std::path::Path;

use crate::folder::{Folder, MVBC, printed};

const MANUAL: &str = include_str!("../../../../docs/editors.md");

/// The limits on waiting only keep a failure from hanging.
const SESSION: &str = r#"
vim.cmd("edit BP/MAIN")
vim.wait(60000, function() return #vim.diagnostic.get(0) > 0 end)
for _, it in ipairs(vim.diagnostic.get(0)) do
  io.stdout:write(it.lnum + 1, ": ", it.message, "\n")
end
vim.fn.cursor(1, 7)
vim.lsp.buf.definition()
vim.wait(60000, function() return vim.fn.expand("%:t") ~= "MAIN" end)
io.stdout:write(vim.fn.expand("%:t"), ": ", vim.fn.getline("."), "\n")
"#;

#[test]
fn neovim_gets_a_diagnostic_and_jumps_to_another_file() {
    let (_, rest) = MANUAL.split_once("```lua\n").unwrap();
    let folder = Folder::with(&[
        ("init.lua", rest.split_once("```").unwrap().0),
        ("session.lua", SESSION),
        ("BP/MAIN", "CALL POST(1)\nCRT TOTAL\n"),
        ("R&D $.BP/POST", "* Posts\nSUBROUTINE POST(N)\nRETURN\n"),
    ]);
    let installed = Path::new(MVBC).parent().unwrap().display();
    let mut neovim = folder.command("nvim");
    neovim.env("PATH", format!("{installed}:{}", env::var("PATH").unwrap()));
    for kind in ["CACHE", "CONFIG", "DATA", "STATE"] {
        neovim.env(format!("XDG_{kind}_HOME"), folder.path(".neovim"));
    }
    neovim.args([
        "--headless",
        "-n",
        "-u",
        "init.lua",
        "-c",
        "luafile session.lua",
        "-c",
        "qall!",
    ]);
    assert_eq!(
        printed(neovim.output().unwrap()),
        "2: `TOTAL` is read but never assigned\nPOST: SUBROUTINE POST(N)\n"
    );
}
