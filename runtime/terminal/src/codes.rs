//! The `@` function: cursor positions, and the numbered screen codes of each system.

use mvbc_core::Opt;
use mvbc_core::context::option;

use crate::capabilities::{count, string};
use crate::page;

pub fn at(first: i64, second: Option<i64>) -> Vec<u8> {
    if first < 0 {
        return screen_code(first.saturating_neg(), second);
    }
    // A program that places its own text is not a report to be read a page at a time.
    page::with_device(page::TERMINAL, |device| {
        device.page.never_pauses |= device.page.is_paged()
    });
    position(first, second)
}

pub fn position(column: i64, row: Option<i64>) -> Vec<u8> {
    match row {
        Some(row) => string("cup", &[row.max(0), column]),
        None => match string("hpa", &[column]) {
            text if text.is_empty() && column > 0 => {
                [string("cr", &[]), repeated("cuf", Some(column))].concat()
            }
            text if text.is_empty() => string("cr", &[]),
            text => text,
        },
    }
}

/// A capability that comes in two forms, such as `cub` for a count and `cub1` for one.
pub(crate) fn repeated(name: &str, times: Option<i64>) -> Vec<u8> {
    let times = times.unwrap_or(1).clamp(1, page::LARGEST);
    let (once, many) = (string(&format!("{name}1"), &[]), string(name, &[times]));
    // `cud1` is usually a newline, which would also move to the first column.
    if many.is_empty() || times == 1 && !once.is_empty() && once != b"\n" {
        once.repeat(times as usize)
    } else {
        many
    }
}

/// Normal video, then the attribute of each bit that is set.
fn attributes(bits: i64, names: &[&str]) -> Vec<u8> {
    let chosen = names
        .iter()
        .enumerate()
        .filter(|(bit, _)| bits >> bit & 1 == 1);
    ["sgr0"]
        .iter()
        .chain(chosen.map(|(_, name)| name))
        .flat_map(|name| string(name, &[]))
        .collect()
}

fn colour(name: &str, number: i64) -> Vec<u8> {
    // The shades from 8 on, as the nearest of a terminal's 256.
    const SHADES: [i64; 19] = [
        88, 161, 208, 218, 22, 29, 118, 157, 94, 230, 18, 62, 177, 153, 90, 96, 30, 117, 244,
    ];
    let shade = match number {
        0..8 => number,
        8..27 => SHADES[number as usize - 8],
        _ => i64::MAX,
    };
    if shade < count("colors") {
        string(name, &[shade])
    } else {
        Vec::new()
    }
}

/// `@(-code)`.
pub(crate) fn screen_code(code: i64, argument: Option<i64>) -> Vec<u8> {
    // Pick numbers colours from white down to black.
    let pick_colour = || [7, 3, 5, 1, 6, 2, 4, 0][(code - 1).rem_euclid(8) as usize];
    let (pick, reality) = (option(Opt::AtPick), option(Opt::AtReality));
    let name = match code {
        1 => "clear",
        2 => "home",
        3 => "ed",
        4 => "el",
        5..=8 if reality => "",
        5 => "blink",
        7 => "prot",
        6 | 8 => "sgr0",
        9 => return repeated("cub", argument),
        10 => return repeated("cuu", argument),
        108 => "bel",
        128..=191 => return attributes(code, &["dim", "blink", "rev", "invis", "smul", "bold"]),
        311 => "cnorm",
        312 => "civis",
        313 => "tsl",
        314 => "fsl",

        11 if reality => "cnorm",
        12 if reality => "civis",
        13 if reality => "tsl",
        14 if reality => "fsl",
        15 if reality => return repeated("cuf", None),
        16 if reality => return repeated("cud", None),
        19 if reality => "mc0",
        17 if pick || reality => "mc5",
        18 if pick || reality => "mc4",
        _ if reality => "",

        11 if pick => "prot",
        19 if pick => return repeated("cuf", argument),
        20 if pick => return repeated("cud", argument),
        33..=40 if pick => return colour("setab", pick_colour()),
        41..=48 | 57..=64 if pick => return colour("setaf", pick_colour()),

        11 => "dim",
        13 => "rev",
        12 | 14 | 59 | 61 => "sgr0",
        15 => "smul",
        16 => "rmul",
        17 => return repeated("il", argument),
        18 => return repeated("dl", argument),
        19 => return repeated("ich", argument),
        20 => "smir",
        21 => "rmir",
        22 => return repeated("dch", argument),
        23 | 25 => "mc5",
        24 | 26 => "mc4",
        27 => return b"0".to_vec(),
        28 => "mc0",
        31 => "cnorm",
        32 => "civis",
        33 => return repeated("cud", argument),
        34 => return repeated("cuf", argument),
        35 => {
            let names = [
                "bold", "dim", "smso", "smul", "blink", "blink", "rev", "invis", "prot", "smacs",
            ];
            return attributes(argument.unwrap_or(0), &names);
        }
        36 => return string("scp", &[argument.unwrap_or(0)]),
        37 => return colour("setaf", argument.unwrap_or(1)),
        38 => return colour("setab", argument.unwrap_or(1)),
        39 => "smacs",
        40 => "rmacs",
        41 => {
            return argument
                .and_then(|at| b"nqxlkmjwtuv".get(usize::try_from(at).ok()?))
                .into_iter()
                .copied()
                .collect();
        }
        48 => return string("indn", &[argument.unwrap_or(1)]),
        49 => return string("rin", &[argument.unwrap_or(1)]),
        54 => "rmam",
        55 => "smam",
        56 => "smkx",
        57 => "rmkx",
        58 => "bold",
        60 => "invis",
        65 => "dsl",
        66 => "tsl",
        70 => return position(argument.unwrap_or(0).max(0), None),
        71 => return string("ech", &[argument.unwrap_or(1).max(1)]),
        _ => "",
    };
    string(name, &[])
}
