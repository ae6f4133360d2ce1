//! SETHTTPDEFAULT and GETHTTPDEFAULT: what applies to every request of the process.

use std::collections::BTreeMap;

use mvbc_core::global::Global;
use mvbc_core::{Value, mark};
use ureq::http::HeaderMap;
use ureq::{Proxy, ProxyProtocol};

use super::request::header;
use super::{Code, halves, split};

const BAD_OPTION: Code = 1;
const BAD_VALUE: Code = 2;

const INITIAL: &[(&str, &str)] = &[
    ("AUTHENTICATE", ""),
    ("BUFSIZE", "131072"),
    ("HEADERS", ""),
    ("MAX_REDIRECTS", "10"),
    ("MAX_RESPONSE", "268435456"),
    ("PROXY_AUTHENTICATE", ""),
    ("PROXY_NAME", ""),
    ("PROXY_PORT", "80"),
    ("VERSION", "1.1"),
];

static CHANGED: Global<BTreeMap<&str, Vec<u8>>> = Global::new(BTreeMap::new());

fn known(option: &[u8]) -> Option<(&'static str, &'static str)> {
    INITIAL
        .iter()
        .copied()
        .find(|it| it.0.as_bytes().eq_ignore_ascii_case(option))
}

pub(super) fn text(option: &str) -> Vec<u8> {
    let initial = || known(option.as_bytes()).unwrap_or_default().1.into();
    CHANGED
        .with(|changed| changed.get(option).cloned())
        .unwrap_or_else(initial)
}

fn whole(text: &[u8]) -> Option<u32> {
    str::from_utf8(text).ok()?.parse().ok()
}

pub(super) fn number(option: &str) -> u32 {
    whole(&text(option)).unwrap_or_default()
}

/// Headers from fields that each hold a name and a value.
pub(super) fn headers(list: &[u8]) -> Option<HeaderMap> {
    let mut headers = HeaderMap::new();
    for field in split(list, mark::FIELD).filter(|it| !it.is_empty()) {
        let (name, value) = halves(field, mark::VALUE);
        let (name, value) = header(name, value).ok()?;
        headers.try_append(name, value).ok()?;
    }
    Some(headers)
}

pub(super) fn proxy() -> Result<Option<Proxy>, ureq::Error> {
    let [host, credentials] = ["PROXY_NAME", "PROXY_AUTHENTICATE"]
        .map(|option| String::from_utf8_lossy(&text(option)).into_owned());
    if host.is_empty() {
        return Ok(None);
    }
    let port = number("PROXY_PORT") as u16;
    let mut proxy = Proxy::builder(ProxyProtocol::Http).host(&host).port(port);
    if let Some((user, password)) = credentials.split_once(':') {
        proxy = proxy.username(user).password(password);
    }
    proxy.build().map(Some)
}

/// The empty string brings back an option's first value.
pub fn set(option: &[u8], value: &[u8]) -> Code {
    let Some((option, initial)) = known(option) else {
        return BAD_OPTION;
    };
    let value = if value.is_empty() {
        initial.as_bytes()
    } else {
        value
    };
    let within = |low, high| whole(value).is_some_and(|it| (low..=high).contains(&it));
    let only = |marks: &[u8]| {
        value
            .iter()
            .all(|it| it.is_ascii_alphanumeric() || marks.contains(it))
    };
    let is_pair = value.is_empty() || value.contains(&b':');
    let is_valid = match option {
        "BUFSIZE" => within(1, 1 << 26),
        "HEADERS" => headers(value).is_some(),
        "MAX_REDIRECTS" => within(0, 100),
        "MAX_RESPONSE" => within(1, u32::MAX),
        "PROXY_NAME" => only(b"-._:[]"),
        "PROXY_PORT" => within(1, 65_535),
        "VERSION" => matches!(value, b"1" | b"1.0" | b"1.1"),
        // ureq keeps these in the proxy's URL, and does not escape them.
        "PROXY_AUTHENTICATE" => is_pair && only(b"-._~!$&'()*+,;=:@"),
        _ => is_pair,
    };
    if !is_valid {
        return BAD_VALUE;
    }
    CHANGED.with(|changed| changed.insert(option, value.into()));
    0
}

pub fn get(option: &[u8], value: &mut Value) -> Code {
    known(option).map_or(BAD_OPTION, |(option, _)| {
        *value = text(option).into();
        0
    })
}
