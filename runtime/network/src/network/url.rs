//! The URLs of HTTP requests and redirects.

use ureq::http::Uri;

use super::halves;
use crate::cipher::encodings::{from_url, to_url};

#[derive(Clone)]
pub struct Url {
    /// The scheme, the host and the port, in lower case.
    pub origin: String,
    /// The path and the query.
    pub target: String,
    /// `user:password`.
    pub credentials: Option<Vec<u8>>,
}

impl Url {
    /// Blanks and bytes beyond ASCII are escaped, and a control character is refused.
    pub fn parse(text: &[u8]) -> Option<Self> {
        let mut escaped = Vec::new();
        for &byte in halves(text, b'#').0 {
            match byte {
                ..b' ' | 127 => return None,
                b' ' | b'"' | b'<' | b'>' | b'`' | 128.. => escaped.extend(to_url(&[byte])),
                _ => escaped.push(byte),
            }
        }
        let uri = Uri::try_from(escaped).ok()?;
        let scheme = uri
            .scheme_str()
            .filter(|it| matches!(*it, "http" | "https"))?;
        let host = uri.host().filter(|it| !it.is_empty())?;
        let authority = uri.authority()?.as_str();
        let (credentials, address) = match authority.rsplit_once('@') {
            Some((user, address)) => {
                let colon = if user.contains(':') { "" } else { ":" };
                let user = user.replace('+', "%2B") + colon;
                (Some(from_url(user.as_bytes())?), address)
            }
            None => (None, authority),
        };
        if address != host && uri.port_u16().is_none() {
            return None;
        }
        let query = uri.query().map(|it| format!("?{it}")).unwrap_or_default();
        Some(Self {
            origin: format!("{scheme}://{}", address.to_ascii_lowercase()),
            target: format!("{}{query}", uri.path()),
            credentials,
        })
    }

    pub fn is_secure(&self) -> bool {
        self.origin.starts_with("https:")
    }

    /// Where a Location header leads from here.
    pub fn join(&self, location: &[u8]) -> Option<Self> {
        let path = self.target.split('?').next()?;
        let first_mark = location.iter().find(|it| b":/?#".contains(it));
        let base = match location {
            _ if first_mark == Some(&b':') => String::new(),
            [b'/', b'/', ..] => format!("{}:", self.origin.split(':').next()?),
            [b'/', ..] => self.origin.clone(),
            [b'?', ..] => format!("{}{path}", self.origin),
            _ => format!("{}{}/", self.origin, path.rsplit_once('/')?.0),
        };
        let mut next = Self::parse(&[base.as_bytes(), location].concat())?;
        let (path, query) = next
            .target
            .split_at(next.target.find('?').unwrap_or(next.target.len()));
        let mut kept = Vec::new();
        for segment in path.split('/').skip(1) {
            match segment {
                "." => {}
                ".." => drop(kept.pop()),
                _ => kept.push(segment),
            }
        }
        next.target = format!("/{}{query}", kept.join("/"));
        Some(next)
    }
}
