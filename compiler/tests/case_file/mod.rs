//! Reads the format of `tests/cases`.

#[derive(Clone, Default)]
pub struct Case {
    pub name: String,
    pub headers: Vec<(String, String)>,
    pub files: Vec<(String, String)>,
}

impl Case {
    pub fn headers(&self, key: &str) -> impl Iterator<Item = &str> {
        self.headers
            .iter()
            .filter(move |(name, _)| name == key)
            .map(|(_, value)| value.as_str())
    }

    pub fn sources(&self) -> impl Iterator<Item = &str> {
        let names = self.files.iter().map(|(name, _)| name.as_str());
        names.filter(|name| is_source(name))
    }
}

pub fn is_source(name: &str) -> bool {
    name.ends_with(".b") || name.ends_with(".c")
}

pub fn parse(text: &str) -> Vec<Case> {
    let mut cases: Vec<Case> = Vec::new();
    for line in text.split_terminator('\n') {
        if let Some(name) = line.strip_prefix("=== ") {
            cases.push(Case {
                name: name.trim().into(),
                ..Case::default()
            });
            continue;
        }
        let Some(case) = cases.last_mut() else {
            continue;
        };
        let is_name = |name: &&str| {
            !name.starts_with(['-', '.'])
                && name
                    .chars()
                    .all(|c| c.is_alphanumeric() || "_./$&-".contains(c))
        };
        if let Some(name) = line
            .strip_prefix("--- ")
            .filter(|name| !name.is_empty())
            .filter(is_name)
        {
            case.files.push((name.into(), String::new()));
        } else if let Some((_, text)) = case.files.last_mut() {
            text.extend([line, "\n"]);
        } else if let Some((key, value)) = line.split_once(':') {
            case.headers.push((key.into(), value.trim().into()));
        }
    }
    cases
}

/// Turns `{FM}`, `{x1B}` and their kin into bytes.
pub fn to_bytes(text: &str) -> Vec<u8> {
    let byte = |name: &str| match ["TM", "SM", "VM", "FM", "IM"]
        .iter()
        .position(|mark| *mark == name)
    {
        Some(at) => Some(251 + at as u8),
        None => u8::from_str_radix(name.strip_prefix('x').filter(|hex| hex.len() == 2)?, 16).ok(),
    };
    let mut pieces = text.split('{');
    let mut bytes: Vec<u8> = pieces.next().unwrap_or_default().into();
    for piece in pieces {
        match piece
            .split_once('}')
            .and_then(|(name, rest)| Some((byte(name)?, rest)))
        {
            Some((byte, rest)) => bytes.extend([byte].iter().chain(rest.as_bytes())),
            None => bytes.extend(b"{".iter().chain(piece.as_bytes())),
        }
    }
    bytes
}
