//! Verbs for print channels and tapes.

use mvbc_core::fault::shown;
use mvbc_core::{Value, scan};
use mvbc_host::system::{self, path_of};
use mvbc_query::verb::is_one_of;
use mvbc_storage::files::{Error, Result};
use mvbc_storage::sequential::tape;
use mvbc_terminal::channels::{self, key};
use mvbc_terminal::{page, printer};

use super::processor::journal;
use super::{Sentence, Verb, say};

pub const VERBS: &[Verb] = &[
    Verb::new(
        &["SETPTR"],
        "[CHANNEL,WIDTH,DEPTH,TOP,BOTTOM,MODE,OPTION...]",
        set_printer,
    ),
    Verb::new(
        &["SP-ASSIGN"],
        "[[CHANNEL]=QUEUE] [H] [S] [Fn] [Rn] [COPIES] | ?",
        assign_printer,
    ),
    Verb::new(&["SP-CLOSE"], "", close_jobs),
    Verb::new(&["SP-JOBS"], "", list_jobs),
    Verb::new(&["SP-STATUS"], "", show_spooler),
    Verb::new(
        &["T-ATT"],
        "[UNIT] [PATH] | NAME DEVICE=PATH [CHANNEL=UNIT]",
        attach,
    ),
    Verb::new(&["ASSIGN"], "PATH TO MTU UNIT", assign_tape),
    Verb::new(&["T-DET"], "[UNIT]", |it| connect(unit_of(it)?, None)),
    Verb::new(&["T-REW"], "[UNIT]", |it| drive(it, tape::rewind)),
    Verb::new(&["T-WEOF"], "[UNIT]", |it| drive(it, tape::write_mark)),
];

const LAST_CHANNEL: i64 = 255;
const LAST_UNIT: i64 = 9;

fn number(text: &[u8], largest: i64) -> Option<i64> {
    let number = str::from_utf8(text).ok()?.parse().ok()?;
    (0..=largest).contains(&number).then_some(number)
}

fn show_channel(channel: i64) {
    say(format_args!("{:<14}{channel}", "Channel"));
    for (label, key) in [
        ("Width", key::WIDTH),
        ("Depth", key::DEPTH),
        ("Top margin", key::TOP_MARGIN),
        ("Bottom margin", key::BOTTOM_MARGIN),
        ("Mode", key::MODE),
        ("Copies", key::COPIES),
        ("Form", key::FORM),
        ("Banner", key::BANNER),
        ("Printer", key::LOCATION),
    ] {
        let value = page::with_device(channel, |it| channels::get(it, key)).unwrap_or_default();
        if !value.is_empty() {
            say(format_args!("{label:<14}{}", shown(&value.text())));
        }
    }
}

fn set_printer(sentence: &Sentence) -> Result<i64> {
    let text = sentence.text.trim_ascii().get(sentence.verb.len()..);
    let mut parts = text
        .unwrap_or_default()
        .splitn(7, |&it| it == b',')
        .map(<[u8]>::trim_ascii);
    let channel = match parts.next().unwrap_or_default() {
        b"" => 0,
        text => number(text, LAST_CHANNEL).ok_or_else(|| sentence.misuse())?,
    };
    if !sentence.text.contains(&b',') {
        show_channel(channel);
        return Ok(0);
    }
    let sizes: [&[u8]; 5] = std::array::from_fn(|_| parts.next().unwrap_or_default());
    if sizes
        .iter()
        .any(|it| !it.is_empty() && number(it, page::LARGEST).is_none())
    {
        return Err(sentence.misuse());
    } else if !matches!(sizes[4], b"" | b"1" | b"3") {
        return Err(Error::invalid("only modes 1 and 3 are supported"));
    }
    let options = parts.next().unwrap_or_default();
    channels::set_up(channel, sizes.map(Value::from).each_ref(), options);
    journal::note(sentence.text);
    if !scan::fields(options, b',').any(|it| is_one_of(it.trim_ascii(), &["BRIEF"])) {
        show_channel(channel);
    }
    Ok(0)
}

/// A queue is passed to the print command as the form.
fn assign_printer(sentence: &Sentence) -> Result<i64> {
    let (mut channel, mut copies, mut form) = (0, 1, &b""[..]);
    let (mut holds, mut suppresses) = (false, false);
    let channel_in = |text| number(text, LAST_CHANNEL).ok_or_else(|| sentence.misuse());
    for word in sentence
        .words
        .iter()
        .map(Vec::as_slice)
        .chain([sentence.options])
    {
        if word == b"?" {
            show_channel(channel);
            return Ok(0);
        } else if let Some(at) = scan::find(word, b'=') {
            channel = if at == 0 { 0 } else { channel_in(&word[..at])? };
            form = &word[at + 1..];
            continue;
        }
        let mut rest = word;
        while let Some(first) = rest.first().map(u8::to_ascii_uppercase) {
            let has_number = first.is_ascii_digit() || b"FQR".contains(&first);
            let start = usize::from(!first.is_ascii_digit());
            let count = rest[start..]
                .iter()
                .take_while(|it| has_number && it.is_ascii_digit())
                .count();
            let digits = &rest[start..start + count];
            match first {
                b'0'..=b'9' => {
                    copies = number(digits, page::LARGEST).ok_or_else(|| sentence.misuse())?
                }
                b'F' | b'Q' if count > 0 => form = digits,
                b'R' => channel = channel_in(digits)?,
                b'H' => holds = true,
                b'S' => suppresses = true,
                // Jobs are never announced, and belong to their user.
                b'M' | b'P' | b',' => {}
                _ => {
                    let option = shown(&[first]);
                    return Err(Error::invalid(format!(
                        "the option {option} is not supported"
                    )));
                }
            }
            rest = &rest[start + count..];
        }
    }
    for (key, value) in [
        (key::MODE, Value::int(if holds { 3 } else { 1 })),
        (key::DISABLED, (suppresses && !holds).into()),
        (key::COPIES, copies.into()),
        (key::FORM, form.into()),
    ] {
        page::with_device(channel, |it| channels::set(it, key, &value))
            .map_err(|_| sentence.misuse())?;
    }
    journal::note(sentence.text);
    Ok(0)
}

fn close_jobs(sentence: &Sentence) -> Result<i64> {
    sentence.exactly::<0>()?;
    page::printers().into_iter().map(Some).for_each(page::close);
    Ok(0)
}

fn list_jobs(sentence: &Sentence) -> Result<i64> {
    sentence.exactly::<0>()?;
    let jobs = printer::spooled();
    say(format_args!("{:>6} {:>10}", "JOB", "BYTES"));
    for (number, path) in &jobs {
        let size = path.metadata().map_or(0, |it| it.len());
        say(format_args!("{number:>6} {size:>10}"));
    }
    Ok(jobs.len() as i64)
}

fn show_spooler(sentence: &Sentence) -> Result<i64> {
    sentence.exactly::<0>()?;
    match system::setting("MVBC_PRINTER") {
        Some(command) => say(format_args!("Jobs go to: {}", command.display())),
        None => say("There is no print command, so every job is held."),
    }
    say(format_args!("Jobs held: {}", printer::spooled().len()));
    Ok(0)
}

fn unit_of(sentence: &Sentence) -> Result<i64> {
    match sentence.exactly::<0>() {
        Ok(_) => Ok(0),
        Err(_) => number(&sentence.exactly::<1>()?[0], LAST_UNIT).ok_or_else(|| sentence.misuse()),
    }
}

fn connect(unit: i64, path: Option<&[u8]>) -> Result<i64> {
    let path = path.map(path_of);
    let failed = |error| Error::system(path.unwrap_or("tape".as_ref()), error);
    // The unit may already have a lock on the same file.
    tape::attach(unit as usize, None).map_err(failed)?;
    tape::attach(unit as usize, path.map(Into::into)).map_err(failed)?;
    Ok(0)
}

fn not_attached(unit: i64) -> Error {
    Error::invalid(format!(
        "unit {unit} has no tape; give T-ATT a path, or set MVBC_TAPE{unit}"
    ))
}

fn attach(sentence: &Sentence) -> Result<i64> {
    let (mut unit, mut device, mut name) = (0, None, None);
    for word in &sentence.words {
        let channel = word.strip_prefix(b"CHANNEL=").unwrap_or(word);
        if let Some(number) = number(channel, LAST_UNIT) {
            unit = number;
        } else if let Some(path) = word.strip_prefix(b"DEVICE=") {
            device = Some(path);
        } else if word.starts_with(b"SIZE=") || number(word, i64::MAX).is_some() {
            // A tape is a file of records, which has no size of block.
        } else if word.contains(&b'=') || name.replace(&word[..]).is_some() {
            return Err(sentence.misuse());
        }
    }
    // A device's name, such as SCT0, is not taken for a file to create.
    match device.or(name.filter(|it| it.iter().any(|byte| b"/.".contains(byte)))) {
        None => tape::block_size(unit)
            .map(|_| 0)
            .ok_or_else(|| not_attached(unit)),
        path => connect(unit, path),
    }
}

fn assign_tape(sentence: &Sentence) -> Result<i64> {
    match sentence.exactly()? {
        [path, to, kind, unit] if is_one_of(to, &["TO"]) && is_one_of(kind, &["MTU"]) => connect(
            number(unit, LAST_UNIT).ok_or_else(|| sentence.misuse())?,
            Some(path),
        ),
        _ => Err(sentence.misuse()),
    }
}

fn drive(sentence: &Sentence, action: fn(i64) -> bool) -> Result<i64> {
    let unit = unit_of(sentence)?;
    tape::block_size(unit).ok_or_else(|| not_attached(unit))?;
    let failed = || Error::invalid(format!("unit {unit} cannot be used"));
    action(unit).then_some(0).ok_or_else(failed)
}
