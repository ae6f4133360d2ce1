//! The table of verbs.

use mvbc_core::conversion::punctuation::Sign;

use super::{Verb, catalog, files, indexes, session, upkeep};

/// Every family of verbs.
const FAMILIES: &[&[Verb]] = &[
    GENERAL,
    mvbc_query::exchange::VERBS,
    mvbc_query::query::VERBS,
    super::list_verbs::VERBS,
    super::stored::VERBS,
    super::records::VERBS,
    super::editors::VERBS,
    super::logon::VERBS,
    super::settings::VERBS,
    super::devices::VERBS,
    super::help::VERBS,
    super::help::UNSUPPORTED,
];

const GENERAL: &[Verb] = &[
    Verb::new(
        &["CREATE-FILE"],
        "[DICT|DATA] FILE[,SECTION] [TYPE=UD]",
        files::create,
    )
    .lasting(),
    Verb::new(&["CLEAR-FILE"], "[DICT|DATA] FILE", files::clear).lasting(),
    Verb::new(&["DELETE-FILE"], "[DICT|DATA] FILE", files::delete).lasting(),
    Verb::new(&["LIST-FILES", "LISTFILES", "LISTF"], "", files::list),
    Verb::new(
        &["CREATE-INDEX"],
        "FILE NAME... [NO.NULLS] | FILE NAME BY[-AR] FIELD",
        indexes::create,
    )
    .lasting(),
    Verb::new(
        &["BUILD-INDEX", "REBUILD-INDEX"],
        "FILE [NAME...|ALL]",
        indexes::rebuild,
    )
    .lasting(),
    Verb::new(&["DELETE-INDEX"], "FILE NAME...|ALL", indexes::delete).lasting(),
    Verb::new(&["LIST-INDEX"], "FILE", indexes::list),
    Verb::new(
        &["LIST-LOCKS", "LIST-READU", "SHOW-ITEM-LOCKS"],
        "",
        upkeep::list_locks,
    ),
    Verb::new(&["BASIC"], "FILE [ID...|*] [FLAGS]", catalog::basic),
    Verb::new(
        &["CATALOG"],
        "FILE [ID...|*] [-L DIR] [-l NAME]",
        catalog::catalog,
    ),
    Verb::new(&["DECATALOG"], "FILE [ID...|*]", catalog::decatalog),
    Verb::new(
        &["DELETE-CATALOG"],
        "[FILE] NAME...",
        catalog::delete_catalog,
    ),
    Verb::new(&["RUN"], "FILE ID [ARGUMENTS]", catalog::run),
    Verb::new(
        &["RAID", "DEBUG", "DB"],
        "[FILE] ID [ARGUMENTS]",
        catalog::debug,
    ),
    Verb::new(&["BACKUP-ACCOUNT"], "FOLDER", upkeep::back_up),
    Verb::new(&["COPY-ACCOUNT"], "FROM TO", upkeep::copy),
    Verb::new(&["CHECK-ACCOUNT"], "", upkeep::check),
    Verb::new(&["SET-THOU"], "[SIGN]", |it| {
        session::set_sign(it, Sign::Thousands)
    }),
    Verb::new(&["SET-DEC"], "[SIGN]", |it| {
        session::set_sign(it, Sign::Point)
    }),
    Verb::new(&["SET-MONEY"], "[SIGN]", |it| {
        session::set_sign(it, Sign::Currency)
    }),
    Verb::new(&["DATE-FORMAT"], "[ON|OFF|(I|(D]", session::date_format),
    Verb::new(&["TERM"], "[WIDTH][,DEPTH] [TYPE]", session::terminal),
    Verb::new(&["SLEEP"], "SECONDS|TIME", session::sleep),
    Verb::new(&["DISPLAY"], "[TEXT]", session::display),
    Verb::new(&["OFF", "QUIT", "LOGOUT"], "", session::off),
];

pub fn all() -> impl Iterator<Item = &'static Verb> {
    FAMILIES.iter().copied().flatten()
}

/// A name of one word must be in capitals, since `sort` and `select` belong to the shell.
pub fn find_verb(word: &[u8]) -> Option<&'static Verb> {
    let mut name = word.to_vec();
    if word.iter().any(|byte| b"-.".contains(byte)) {
        let spell = |&byte: &u8| {
            if byte == b'.' {
                b'-'
            } else {
                byte.to_ascii_uppercase()
            }
        };
        name = word.iter().map(spell).collect();
    }
    all().find(|verb| verb.names.iter().any(|known| known.as_bytes() == name))
}
