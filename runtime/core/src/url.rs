//! Recognising the URL of a database, and keeping its password out of sight.

use std::borrow::Cow;

use memchr::{memchr, memmem, memrchr};

/// What follows the scheme, if this is the URL of a database.
pub fn after_scheme(text: &[u8]) -> Option<&[u8]> {
    let rest = text.strip_prefix(b"postgres")?;
    (rest.strip_prefix(b"://")).or_else(|| rest.strip_prefix(b"ql://"))
}

pub fn is_database(text: &[u8]) -> bool {
    after_scheme(text).is_some()
}

fn first_url(text: &[u8]) -> Option<usize> {
    memmem::find_iter(text, b"postgres").find(|&at| is_database(&text[at..]))
}

/// A text without the password of any URL in it. Where a URL is malformed, more may go.
pub fn without_passwords(text: &[u8]) -> Cow<'_, [u8]> {
    let Some(start) = first_url(text) else {
        return text.into();
    };
    let (mut kept, mut rest) = (text[..start].to_vec(), &text[start..]);
    while let Some(inside) = after_scheme(rest) {
        kept.extend(&rest[..rest.len() - inside.len()]);
        let (mut url, next) = inside.split_at(first_url(inside).unwrap_or(inside.len()));
        let parameter = |url| memmem::find(url, b"password=").map(|at| at + "password=".len());
        if let Some(at) = memrchr(b'@', &url[..parameter(url).unwrap_or(url.len())]) {
            kept.extend(&url[..memchr(b':', &url[..at]).unwrap_or(at)]);
            url = &url[at..];
        }
        while let Some(at) = parameter(url) {
            kept.extend(&url[..at]);
            let end = url[at..].iter().position(|byte| b"& ".contains(byte));
            url = end.map_or(&[], |end| &url[at + end..]);
        }
        kept.extend(url);
        rest = next;
    }
    kept.into()
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_password_goes() {
        for (text, shown) in [
            ("a:b@c", "a:b@c"),
            ("postgres://h:1/d", "postgres://h:1/d"),
            ("x postgres://u:p@/ w@h:1/d", "x postgres://u@h:1/d"),
            (
                "postgresql://u:p@h postgres://h:1?password=p@q&user=u",
                "postgresql://u@h postgres://h:1?password=&user=u",
            ),
        ] {
            assert_eq!(
                *super::without_passwords(text.as_bytes()),
                *shown.as_bytes()
            );
        }
    }
}
