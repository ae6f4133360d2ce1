//! HELP, and the verbs that can only say why they are not supported.

use mvbc_core::fault::shown;
use mvbc_storage::files::{Error, Result};

use super::{Sentence, Verb, find_verb, say, verbs};

pub const VERBS: &[Verb] = &[Verb::new(&["HELP"], "[VERB]", help)];

/// The usage of each is the reason.
pub const UNSUPPORTED: &[Verb] = &[
    Verb::new(
        &["VLIST", "BREF", "BVERIFY", "PRINT-HEADER", "PRINT-CATALOG"],
        "programs are native code, with no p-code to list or verify",
        refuse,
    ),
    Verb::new(
        &["BLIST", "jfb"],
        "use mvbc fmt to indent a source, and CT to list one",
        refuse,
    ),
    Verb::new(
        &["FIX-LOCATE"],
        "the compiler takes each form of LOCATE as it is",
        refuse,
    ),
    Verb::new(
        &["INSERT", "UPDATE", "SET-SQL"],
        "files cannot be reached through SQL",
        refuse,
    ),
    Verb::new(
        &["jbc", "jBuildSLib"],
        "mvbc build makes executables and libraries",
        refuse,
    ),
    Verb::new(&["jchmod"], "hashed files have no flags to change", refuse),
    Verb::new(
        &["jsh"],
        "mvbc shell runs commands, procs and paragraphs",
        refuse,
    ),
    Verb::new(
        &["load_shm_cat", "modify_shm", "smat"],
        "the operating system shares cataloged programs between processes",
        refuse,
    ),
];

fn refuse(sentence: &Sentence) -> Result<i64> {
    let reason = find_verb(&sentence.verb).map_or("", |verb| verb.usage);
    Err(Error::invalid(format!("not supported: {reason}")))
}

fn is_supported(verb: &Verb) -> bool {
    !UNSUPPORTED.iter().any(|it| it.names == verb.names)
}

/// The verbs that do something.
pub fn verbs() -> impl Iterator<Item = &'static Verb> {
    verbs::all().filter(|verb| is_supported(verb))
}

fn usage(verb: &Verb) -> String {
    let separator = if is_supported(verb) {
        " "
    } else {
        ": not supported: "
    };
    let line = [&verb.names.join(", "), separator, verb.usage].concat();
    line.trim_end().into()
}

fn help(sentence: &Sentence) -> Result<i64> {
    if sentence.words.is_empty() {
        let mut lines: Vec<_> = verbs().map(usage).collect();
        lines.push("SH [-c LINE], !LINE".into());
        lines.sort();
        lines.iter().for_each(say);
        return Ok(0);
    }
    let [name] = sentence.exactly()?;
    let verb = find_verb(name).or_else(|| find_verb(&name.to_ascii_uppercase()));
    let missing = || Error::invalid(format!("there is no verb {}", shown(name)));
    say(usage(verb.ok_or_else(missing)?));
    Ok(0)
}
