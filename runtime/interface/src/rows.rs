//! Splits a declaration file into rows: an unindented head and its indented attributes.

pub struct Row<'a> {
    pub kind: &'a str,
    pub head: &'a str,
    pub attributes: Vec<(&'a str, &'a str)>,
}

impl<'a> Row<'a> {
    fn values(&self, key: &'a str) -> impl Iterator<Item = &'a str> {
        let matching = self.attributes.iter().filter(move |(name, _)| *name == key);
        matching.map(|(_, value)| *value)
    }

    /// The text of an attribute, which may repeat to go on over several lines.
    pub fn joined(&self, key: &'a str) -> String {
        self.values(key).collect::<Vec<_>>().join(" ")
    }

    pub fn words(&self, key: &'a str) -> impl Iterator<Item = &'a str> {
        self.values(key).flat_map(str::split_whitespace)
    }
}

pub fn parse(text: &str) -> Vec<Row<'_>> {
    let mut rows: Vec<Row> = Vec::new();
    for line in text.lines() {
        let trimmed = line.trim();
        if trimmed.is_empty() || trimmed.starts_with('#') {
            continue;
        }
        let (word, rest) = trimmed.split_once(' ').unwrap_or((trimmed, ""));
        match rows.last_mut() {
            Some(row) if line.starts_with(' ') => row.attributes.push((word, rest.trim())),
            _ => rows.push(Row {
                kind: word,
                head: rest.trim(),
                attributes: Vec::new(),
            }),
        }
    }
    rows
}
