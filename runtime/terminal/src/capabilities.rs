//! What the terminal can do, from terminfo: TERMINFO, TPARM and TPRINT.

use mvbc_core::global::Global;
use mvbc_core::{Value, dynamic, fatal, fault, scan};
use mvbc_host::{clock, system};
use term::terminfo::parm::{Param, Variables, expand};
use term::terminfo::parser::compiled::{boolnames, numnames, stringnames};
use term::terminfo::{TermInfo, searcher};

use crate::codes;

/// An ANSI terminal, for when terminfo does not know the one that TERM names.
const ANSI: &str = "bel=^G cr=^M ind=^J ht=^I cub1=^H cud1=^J cuf1=\\E[C cuu1=\\E[A home=\\E[H \
    clear=\\E[H\\E[2J ed=\\E[J el=\\E[K el1=\\E[1K cup=\\E[%i%p1%d;%p2%dH hpa=\\E[%i%p1%dG \
    cub=\\E[%p1%dD cud=\\E[%p1%dB cuf=\\E[%p1%dC cuu=\\E[%p1%dA il1=\\E[L il=\\E[%p1%dL dl1=\\E[M \
    dl=\\E[%p1%dM ich=\\E[%p1%d@ dch1=\\E[P dch=\\E[%p1%dP ech=\\E[%p1%dX indn=\\E[%p1%dS \
    rin=\\E[%p1%dT smir=\\E[4h rmir=\\E[4l sgr0=\\E[m bold=\\E[1m dim=\\E[2m smul=\\E[4m \
    rmul=\\E[24m blink=\\E[5m rev=\\E[7m smso=\\E[7m rmso=\\E[27m invis=\\E[8m setaf=\\E[3%p1%dm \
    setab=\\E[4%p1%dm civis=\\E[?25l cnorm=\\E[?25h sc=\\E7 rc=\\E8 smacs=\\E(0 rmacs=\\E(B \
    smam=\\E[?7h rmam=\\E[?7l mc0=\\E[i mc4=\\E[4i mc5=\\E[5i";

/// The capability in each field of TERMINFO(), from the second up to the codes of `@`. A field
/// that terminfo has no capability for is `-`.
const FIELDS: &str = "cols lines cr cud1 nel cub1 bel flash pad pb hc os eo am xenl bw hz clear ed \
    - - el el1 ech cup hpa vpa cuf1 cub1 cud1 cuu1 cuf cub cud cuu home ll sc rc ich1 ich smir rmir \
    ip mir in dch1 dch il1 il dl1 dl ind indn ri rin csr - - sgr0 rev blink smul dim bold invis \
    smso xmc msgr ht cbt hts - tbc it prot - - - - - - - - - - - - - - - - - - - - - - - - - smacs \
    rmacs - acsc - - - - - - - - - - - - - - - cnorm cvvis civis - - - - - - - - mc0 mc5 mc4 hs wsl \
    tsl fsl dsl - - - kbs kcuf1 kcub1 kcud1 kcuu1 khome kll kich1 - krmir - kdch1 kil1 kdl1 kclr \
    kel ked kcbt khts kctab ktbc knp kpp kind kri - kprt kf0 kf1 kf2 kf3 kf4 kf5 kf6 kf7 kf8 kf9 \
    kf10 kf11 kf12 kf13 kf14 kf15 kf16 lf0 lf1 lf2 lf3 lf4 lf5 lf6 lf7 lf8 lf9 lf10 - - - - - - \
    - - - - - - - - - - - - -";

/// The type that ASSIGN chose in place of TERM.
static ASSIGNED: Global<Option<Vec<u8>>> = Global::new(None);
static LOADED: Global<Option<TermInfo>> = Global::new(None);

pub fn terminal_type() -> Value {
    ASSIGNED
        .with(|name| name.clone())
        .map_or_else(|| system::variable("TERM"), Value::from)
}

pub fn set_terminal_type(name: &[u8]) {
    ASSIGNED.with(|assigned| *assigned = Some(name.to_vec()));
    LOADED.with(Option::take);
}

fn load() -> TermInfo {
    let name = String::from_utf8_lossy(&terminal_type().text()).into_owned();
    let path = [name.clone(), name.to_lowercase()]
        .iter()
        .filter(|name| !name.contains('/'))
        .find_map(|name| searcher::get_dbpath_for_term(name));
    path.and_then(|path| TermInfo::from_path(path).ok())
        .unwrap_or_else(|| TermInfo {
            names: vec!["ansi".into()],
            bools: [("am", true)].into(),
            numbers: [("cols", 80), ("lines", 24), ("colors", 8)].into(),
            strings: (ANSI.split(' ').filter_map(|entry| entry.split_once('=')))
                .map(|(name, source)| (name, compiled(source.as_bytes())))
                .collect(),
        })
}

fn with_terminal<R>(work: impl FnOnce(&TermInfo) -> R) -> R {
    LOADED.with(|loaded| work(loaded.get_or_insert_with(load)))
}

/// A capability with its parameters filled in, or nothing if the terminal lacks it.
pub fn string(name: &str, parameters: &[i64]) -> Vec<u8> {
    let parameters: Vec<_> = parameters.iter().map(|it| number(*it)).collect();
    with_terminal(|terminal| {
        expand(
            terminal.strings.get(name)?,
            &parameters,
            &mut Variables::new(),
        )
        .ok()
    })
    .unwrap_or_default()
}

pub fn count(name: &str) -> i64 {
    with_terminal(|terminal| terminal.numbers.get(name).copied().unwrap_or(0).into())
}

/// Leaves room for the arithmetic that a capability does.
fn number(number: i64) -> Param {
    Param::Number(number.clamp(-(1 << 30), 1 << 30) as i32)
}

/// The bytes that terminfo's source notation stands for.
fn compiled(mut source: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    loop {
        let (byte, rest) = match source {
            [] => return bytes,
            [
                b'\\',
                a @ b'0'..=b'3',
                b @ b'0'..=b'7',
                c @ b'0'..=b'7',
                rest @ ..,
            ] => ((a & 7) << 6 | (b & 7) << 3 | c & 7, rest),
            [b'\\', letter, rest @ ..] => {
                let known = b"Eenlrtbfs".iter().position(|it| it == letter);
                (
                    known.map_or(*letter, |at| b"\x1b\x1b\n\n\r\t\x08\x0c "[at]),
                    rest,
                )
            }
            [b'^', b'?', rest @ ..] => (127, rest),
            [b'^', letter, rest @ ..] if bytes.last() != Some(&b'%') => (letter & 31, rest),
            [byte, rest @ ..] => (*byte, rest),
        };
        bytes.push(byte);
        source = rest;
    }
}

/// The reverse of `compiled`.
fn source(bytes: &[u8]) -> Vec<u8> {
    let spell = |&byte: &u8| match byte {
        27 => b"\\E".to_vec(),
        ..32 | 127 => vec![b'^', byte ^ 64],
        b'\\' | b',' | b'^' => vec![b'\\', byte],
        128.. => format!("\\{byte:03o}").into_bytes(),
        _ => vec![byte],
    };
    bytes.iter().flat_map(spell).collect()
}

fn capability(name: &str) -> Value {
    with_terminal(
        |terminal| match (terminal.strings.get(name), terminal.numbers.get(name)) {
            (Some(text), _) => text.as_slice().into(),
            (_, Some(number)) => i64::from(*number).into(),
            _ if terminal.bools.get(name) == Some(&true) => "Y".into(),
            _ if boolnames.contains(&name) => "N".into(),
            _ => Value::EMPTY,
        },
    )
}

/// TERMINFO.
pub fn all(as_source: bool) -> Value {
    let codes = (1..=128).map(|code| codes::screen_code(code, None).into());
    let fields = [terminal_type()]
        .into_iter()
        .chain(FIELDS.split(' ').map(capability))
        .chain(codes);
    dynamic::fields(fields.map(|field| {
        if as_source {
            source(&field.text()).into()
        } else {
            field
        }
    }))
}

/// SYSTEM(1003) to SYSTEM(1005): the flags, the numbers and the strings, in terminfo's order.
pub fn of_kind(kind: usize) -> Value {
    let names = [boolnames, numnames, stringnames][kind];
    dynamic::fields(names.iter().map(|name| match kind {
        0 => (*capability(name).text() == *b"Y").into(),
        _ => capability(name),
    }))
}

/// Respells what programs may write and the terminfo library does not take.
fn normalised(mut text: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    loop {
        let digits = |from: usize| {
            text[from..]
                .iter()
                .take_while(|it| it.is_ascii_digit())
                .count()
        };
        let (new, used): (&[u8], usize) = match text {
            [] => return out,
            [b'%', b'\'', _, b'\'', ..] => (&text[..4], 4),
            [b'%', b'%', ..] | [b'$', b'<', ..] => (&text[..2], 2),
            [b'$', ..] => (b"%{36}%c", 1),
            [b'%', b'0', b'1'..=b'9', ..] if digits(2) <= 4 => (b"%.", 2),
            [b'%', b'[', ..] if text.get(2 + digits(2)) == Some(&b']') => {
                let end = 2 + digits(2);
                (&[b"%{", &text[2..end], b"}"].concat(), end + 1)
            }
            [b'%', rest @ ..]
                if rest
                    .iter()
                    .take_while(|it| b":#+- .0123456789".contains(it))
                    .count()
                    > 6 =>
            {
                fatal!("TPARM cannot make a field that wide")
            }
            _ => (&text[..1], 1),
        };
        out.extend_from_slice(new);
        text = &text[used..];
    }
}

/// TPARM. Text that holds a control character is past the stage of source notation.
pub fn with_parameters(text: &[u8], arguments: &[Value]) -> Vec<u8> {
    if arguments.iter().any(Value::is_null) {
        fatal!("an argument of TPARM cannot be the null value");
    }
    let is_compiled = text.iter().any(u8::is_ascii_control);
    let format = normalised(&if is_compiled {
        text.to_vec()
    } else {
        compiled(text)
    });
    let parameter = |argument: &Value| match argument.numeral() {
        Some(numeral) => number(numeral.to_i64()),
        None => Param::Words(String::from_utf8_lossy(&argument.text()).into_owned()),
    };
    let parameters: Vec<_> = arguments.iter().map(parameter).collect();
    // The library panics on a division by zero.
    match fault::catch(|| expand(&format, &parameters, &mut Variables::new())) {
        Ok(Ok(bytes)) => bytes,
        Ok(Err(why)) => fatal!("TPARM cannot evaluate \"{}\": {why}", fault::shown(text)),
        Err(_) => fatal!(
            "TPARM cannot evaluate \"{}\": its arithmetic fails",
            fault::shown(text)
        ),
    }
}

/// The milliseconds of a `<n>` at the start of some text, and what follows it.
fn delay(text: &[u8]) -> Option<(f64, &[u8])> {
    let inside = text.strip_prefix(b"<")?;
    let end = scan::find(inside, b'>')?;
    let number = str::from_utf8(&inside[..end])
        .ok()?
        .trim_end_matches(['*', '/']);
    Some((
        mvbc_core::number::parse(number.as_bytes())?.to_f64(),
        &inside[end + 1..],
    ))
}

/// Prints one item of TPRINT, pausing at each `$<n>`.
pub fn print_with_delays(channel: i64, item: &Value) {
    let text = item.text();
    for (at, piece) in text.split(|byte| *byte == b'$').enumerate() {
        match delay(piece).filter(|_| at > 0) {
            Some((milliseconds, rest)) => {
                clock::pause(milliseconds / 1000.0);
                crate::write_on(channel, rest);
            }
            None => crate::write_on(channel, &[&b"$"[..at.min(1)], piece].concat()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_are_where_programs_expect_them() {
        let names: Vec<_> = FIELDS.split(' ').collect();
        let expected = [
            (19, "clear"),
            (26, "cup"),
            (61, "sgr0"),
            (77, "prot"),
            (103, "smacs"),
            (122, "cnorm"),
            (133, "mc0"),
            (144, "kbs"),
            (171, "kf0"),
            (188, "lf0"),
        ];
        for (field, name) in expected {
            assert_eq!(names[field - 2], name, "field {field}");
        }
        assert_eq!(names.len() + 2, 218, "the field of @(-1)");
    }

    #[test]
    fn source_notation_goes_both_ways() {
        let every: Vec<u8> = (0..=255).collect();
        assert_eq!(compiled(&source(&every)), every);
    }
}
