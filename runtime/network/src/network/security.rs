//! The functions that make, change and show a security context.

use std::cell::RefCell;
use std::fs;

use mvbc_core::dynamic::fields;
use mvbc_core::{Value, mark};
use mvbc_host::system::path_of;
use mvbc_host::tls;
use rustls::SupportedCipherSuite;
use rustls::pki_types::ServerName;
use rustls::sign::CertifiedKey;

use super::keys::{self, Unusable};
use super::trust::{Context, Rules};
use super::{Code, held, random_bytes, saved, split, status};

const BAD_HANDLE: Code = 1;
const SERVER: i64 = 1;
const CLIENT: i64 = 2;

pub(super) fn handle_of(context: Context) -> Value {
    Value::object("a security context", RefCell::new(context))
}

fn change(handle: &Value, work: impl FnOnce(&mut Context) -> Result<(), Code>) -> Code {
    status(|| work(&mut *held(handle, BAD_HANDLE)?))
}

fn rules_of(context: &mut Context, side: i64) -> Option<&mut Rules> {
    match side {
        SERVER => Some(&mut context.as_server),
        CLIENT => Some(&mut context.as_client),
        _ => None,
    }
}

/// The versions named are the oldest that the program accepts, and nothing below TLS 1.2 is spoken.
pub fn create(handle: &mut Value, versions: &[u8]) -> Code {
    const BAD_VERSION: Code = 2;
    let mut needs_tls13 = true;
    for version in split(&versions.to_ascii_uppercase(), b',').map(<[u8]>::trim_ascii) {
        match version.strip_suffix(b":MIN").unwrap_or(version) {
            b"" | b"TLSV1" | b"TLSV1.1" | b"TLSV1.2" => needs_tls13 = false,
            b"TLSV1.3" => {}
            _ => return BAD_VERSION,
        }
    }
    *handle = handle_of(Context {
        needs_tls13,
        ..Context::default()
    });
    0
}

/// A certificate names its own algorithm, and only the refused PKCS #12 has a pass phrase.
pub fn add_certificate(
    path: &[u8],
    usage: i64,
    format: i64,
    _algorithm: i64,
    handle: &Value,
    _bundle_phrase: &[u8],
) -> Code {
    const UNREADABLE: Code = 2;
    const BAD_FORMAT: Code = 3;
    const DAMAGED: Code = 4;
    const BAD_USAGE: Code = 5;
    change(handle, |context| {
        if !matches!(format, 1 | 2) {
            return Err(BAD_FORMAT);
        }
        let load = |path: &std::path::Path| {
            tls::certificates(&fs::read(path).map_err(|_| UNREADABLE)?).map_err(|_| DAMAGED)
        };
        match (usage, fs::read_dir(path_of(path))) {
            (1, _) => context.chain = load(path_of(path))?,
            (2, Err(_)) => context.authorities.extend(load(path_of(path))?),
            (2, Ok(folder)) => {
                let files = folder
                    .flatten()
                    .filter_map(|entry| load(&entry.path()).ok());
                let found: Vec<_> = files.flatten().collect();
                if found.is_empty() {
                    return Err(DAMAGED);
                }
                context.authorities.extend(found);
            }
            _ => return Err(BAD_USAGE),
        }
        Ok(())
    })
}

pub fn set_key(
    key: &[u8],
    format: i64,
    place: i64,
    phrase: &[u8],
    validate: bool,
    handle: &Value,
    _bundle_phrase: &[u8],
) -> Code {
    const BAD_FORMAT: Code = 2;
    const BAD_KIND: Code = 3;
    const UNREADABLE: Code = 4;
    const NO_CERTIFICATE: Code = 5;
    const MISMATCHED: Code = 6;
    const NOT_A_KEY: Code = 7;
    change(handle, |context| {
        if !matches!(format, 1 | 2) {
            return Err(BAD_FORMAT);
        }
        let bytes = keys::fetch(key, place).ok_or(UNREADABLE)?;
        let key = keys::private(&bytes, phrase).map_err(|why| match why {
            Unusable::Locked => UNREADABLE,
            Unusable::NotAKey => NOT_A_KEY,
        })?;
        let signer = tls::provider()
            .key_provider
            .load_private_key(key.clone_key());
        let pair = CertifiedKey::new(context.chain.clone(), signer.map_err(|_| BAD_KIND)?);
        if validate {
            context.chain.first().ok_or(NO_CERTIFICATE)?;
            pair.keys_match().map_err(|_| MISMATCHED)?;
        }
        context.key = Some(key.secret_der().into());
        Ok(())
    })
}

pub fn authenticate_clients(handle: &Value, option: i64) -> Code {
    change(handle, |context| {
        context.authenticates_clients =
            (0..=2).contains(&option).then_some(option == 1).ok_or(2)?;
        Ok(())
    })
}

pub fn add_rule(handle: &Value, side: i64, rule: &[u8], content: &[u8]) -> Code {
    const BAD_RULE: Code = 2;
    const BAD_CONTENT: Code = 3;
    change(handle, |context| {
        match (
            &*rule.to_ascii_lowercase(),
            side,
            &*content.to_ascii_lowercase(),
        ) {
            (b"verificationstrength", CLIENT, b"generous") => context.is_generous = true,
            (b"verificationstrength", CLIENT, b"strict") => context.is_generous = false,
            // A server is always strict.
            (b"verificationstrength", SERVER, b"strict") => {}
            (b"verificationstrength", ..) => return Err(BAD_CONTENT),
            (b"peername", _, names) => {
                let names = split(names, mark::FIELD).map(|name| {
                    let name = ServerName::try_from(name).map_err(|_| BAD_CONTENT)?;
                    Ok(name.to_str().into_owned())
                });
                let names = names.collect::<Result<Vec<_>, Code>>()?;
                rules_of(context, side)
                    .ok_or(BAD_CONTENT)?
                    .names
                    .extend(names);
            }
            _ => return Err(BAD_RULE),
        }
        Ok(())
    })
}

pub fn set_depth(handle: &Value, depth: i64, side: i64) -> Code {
    change(handle, |context| {
        let depth = usize::try_from(depth).map_err(|_| 2)?;
        rules_of(context, side).ok_or(3)?.depth = Some(depth);
        Ok(())
    })
}

/// A suite's name in the IANA registry.
pub(super) fn suite_name(suite: &SupportedCipherSuite) -> String {
    (suite.suite().as_str().unwrap_or_default()).replace("TLS13_", "TLS_")
}

/// Whether a word of an OpenSSL cipher list covers a suite.
fn covers(word: &str, suite: &SupportedCipherSuite) -> bool {
    let name = suite_name(suite);
    let openssl = (name.replace("TLS_", "").replace("WITH_", ""))
        .replace("AES_", "AES")
        .replace("POLY1305_SHA256", "POLY1305")
        .replace('_', "-");
    let has = |part: &str| match part {
        "ALL" | "DEFAULT" | "HIGH" => true,
        "AES" | "AESGCM" => name.contains("AES"),
        _ => openssl.split('-').any(|it| it == part),
    };
    word == name || word == openssl || word.split('+').all(has)
}

pub(super) fn suites_named(list: &str) -> Vec<SupportedCipherSuite> {
    let list = list.to_ascii_uppercase();
    let words = || list.split([':', ',', ' ']);
    let mut chosen = Vec::new();
    for word in words() {
        for suite in tls::provider().cipher_suites {
            if covers(word, &suite) && !chosen.contains(&suite) {
                chosen.push(suite);
            }
        }
    }
    for word in words().filter_map(|word| word.strip_prefix(['!', '-'])) {
        chosen.retain(|suite| !covers(word, suite));
    }
    chosen
}

pub fn set_suites(handle: &Value, list: &[u8]) -> Code {
    change(handle, |context| {
        let mut suites = suites_named(&String::from_utf8_lossy(list));
        suites.retain(|suite| !context.needs_tls13 || suite.tls13().is_some());
        context.suites = Some(Some(suites).filter(|it| !it.is_empty()).ok_or(2)?);
        Ok(())
    })
}

pub fn get_suites(handle: &Value, names: &mut Value) -> Code {
    change(handle, |context| {
        let suites = context.provider().cipher_suites;
        *names = fields(suites.iter().map(|it| suite_name(it).into_bytes().into()));
        Ok(())
    })
}

/// Writes the seed file from the kernel's generator, from which TLS draws directly.
pub fn make_seed(sources: &[u8], path: &[u8], length: i64, handle: &Value) -> Code {
    change(handle, |_| {
        let mut sources = split(sources, mark::FIELD).filter(|it| !it.is_empty());
        if !(0..=1 << 20).contains(&length) || !sources.all(|it| path_of(it).exists()) {
            return Err(1);
        }
        let mut seed = vec![0; (length as usize).max(1024)];
        random_bytes(&mut seed).ok_or(2)?;
        let path = path_of(if path.is_empty() { b".rnd" } else { path });
        saved::write_privately(path, &seed).map_err(|_| 2)
    })
}

pub fn show(handle: &Value, text: &mut Value) -> Code {
    change(handle, |context| {
        let suites: Vec<_> = context
            .provider()
            .cipher_suites
            .iter()
            .map(suite_name)
            .collect();
        let either = |is_so, yes, no| if is_so { yes } else { no };
        let mut lines = vec![
            format!(
                "Oldest version: TLSv1.{}",
                either(context.needs_tls13, "3", "2")
            ),
            format!("Certificates: {}", context.chain.len()),
            format!(
                "Private key: {}",
                either(context.key.is_some(), "set", "none")
            ),
            format!("Authorities: {}", context.authorities.len()),
            format!(
                "Verification: {}",
                either(context.is_generous, "generous", "strict")
            ),
            format!(
                "Client authentication: {}",
                either(context.authenticates_clients, "on", "off")
            ),
            format!("Cipher suites: {}", suites.join(":")),
        ];
        for (side, rules) in [
            ("Client", &context.as_client),
            ("Server", &context.as_server),
        ] {
            lines.extend(
                rules
                    .names
                    .iter()
                    .map(|it| format!("{side} peer name: {it}")),
            );
            lines.extend(rules.depth.map(|it| format!("{side} depth: {it}")));
        }
        *text = fields(lines.into_iter().map(|line| line.into_bytes().into()));
        Ok(())
    })
}
