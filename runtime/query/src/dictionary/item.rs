//! A dictionary item, read from the Pick layout (A, S, X) or the UniVerse one (D, I, V, PH, X).

use mvbc_core::fault::shown;
use mvbc_core::mark;
use mvbc_storage::files::{Error, File, Result};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    /// `A`.
    Attribute,
    /// `S`.
    Synonym,
    /// `D`.
    #[default]
    Data,
    /// `I` or `V`.
    Computed,
    /// `PH`.
    Phrase,
    /// `X`: in the Pick layout an item that default listings skip, and otherwise the user's notes.
    Ignored,
}

/// Where an item's value comes from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Source {
    /// 0 is the id. In the Pick layout, 9998 is the record's ordinal and 9999 its size.
    Field(usize),
    Expression(Vec<u8>),
    /// The words of a phrase.
    Words(Vec<u8>),
    #[default]
    Nothing,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Justification {
    #[default]
    Left,
    Right,
    Centre,
    /// Left, and folded between words.
    Text,
    /// Left, and never folded.
    Unlimited,
}

/// How an item's values line up with those of others.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Association {
    #[default]
    None,
    /// The name of a phrase.
    Named(Vec<u8>),
    /// `C;2;3`: the fields that depend on this one.
    Controls(Vec<usize>),
    /// `D;1`.
    DependsOn(usize),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Item {
    pub name: Vec<u8>,
    pub kind: Kind,
    pub source: Source,
    /// Applied for output, after selection and sorting. Value marks divide codes.
    pub conversion: Vec<u8>,
    /// Applied before selection and sorting.
    pub correlative: Vec<u8>,
    /// The name, unless the item gives one. Value marks divide lines.
    pub heading: Vec<u8>,
    /// The FMT mask of the UniVerse layout.
    pub format: Vec<u8>,
    pub justification: Justification,
    pub width: usize,
    /// The Pick layout cannot say that a field has one value, so there this is always set.
    pub multivalued: bool,
    pub association: Association,
}

/// The width of an item that gives none.
const USUAL_WIDTH: usize = 10;
const WIDTH_LIMIT: usize = 65_535;

impl Item {
    /// The item of this name, if the dictionary has one.
    pub fn read(dictionary: &File, name: &[u8]) -> Result<Option<Self>> {
        let record = dictionary.read(name)?;
        record.map(|it| Self::parse(name, &it.text())).transpose()
    }

    pub fn parse(name: &[u8], record: &[u8]) -> Result<Self> {
        let mut fields: [&[u8]; 11] = [b""; 11];
        let parts = record.split(|&byte| byte == mark::FIELD);
        (fields[1..].iter_mut().zip(parts)).for_each(|(field, part)| *field = part);
        let mut item = Self {
            name: name.into(),
            heading: name.into(),
            width: USUAL_WIDTH,
            ..Self::default()
        };
        item.fill(&fields)
            .map_err(|why| Error::invalid(format!("the dictionary item {} {why}", shown(name))))?;
        Ok(item)
    }

    /// The number of the field that it shows as stored, with no correlative or expression.
    pub(crate) fn stored_field(&self) -> Option<usize> {
        match self.source {
            Source::Field(9998 | 9999) if self.kind != Kind::Data => None,
            Source::Field(number) if self.correlative.is_empty() => Some(number),
            _ => None,
        }
    }

    fn fill(&mut self, fields: &[&[u8]; 11]) -> Checked<()> {
        // A description may follow the type.
        self.kind = match fields[1].trim_ascii().to_ascii_uppercase()[..] {
            [b'P', b'H', ..] => Kind::Phrase,
            [b'A', ..] => Kind::Attribute,
            [b'S', ..] => Kind::Synonym,
            [b'D', ..] => Kind::Data,
            [b'I' | b'V', ..] => Kind::Computed,
            [b'X', ..] => Kind::Ignored,
            _ => return Err(wrong(1, fields[1], "A, S, D, I, V, PH or X")),
        };
        match self.kind {
            Kind::Phrase => self.source = Source::Words(fields[2].into()),
            Kind::Ignored if whole(fields[2]).is_none() || fields[9].is_empty() => {}
            Kind::Attribute | Kind::Synonym | Kind::Ignored => self.fill_pick(fields)?,
            Kind::Data | Kind::Computed => self.fill_universe(fields)?,
        }
        Ok(())
    }

    fn fill_pick(&mut self, fields: &[&[u8]; 11]) -> Checked<()> {
        self.source = field_number(fields[2])?;
        match fields[3] {
            [] => {}
            [b'\\', heading @ ..] | heading => self.heading = heading.into(),
        }
        let mut structure = fields[4].split(|&byte| byte == b';');
        let role = structure.next();
        let numbers: Vec<_> = structure.filter_map(whole).collect();
        self.association = match (role, &numbers[..]) {
            (Some(b"C"), [_, ..]) => Association::Controls(numbers),
            (Some(b"D"), &[number]) => Association::DependsOn(number),
            _ => Association::None,
        };
        self.multivalued = true;
        self.conversion = fields[7].into();
        self.correlative = fields[8].into();
        if let Some(&letter) = fields[9].trim_ascii().first() {
            self.justification =
                justification(letter).ok_or_else(|| wrong(9, fields[9], "L, R, T or U"))?;
        }
        if !fields[10].trim_ascii().is_empty() {
            self.width = width(fields[10]).ok_or_else(|| wrong(10, fields[10], "a width"))?;
        }
        Ok(())
    }

    fn fill_universe(&mut self, fields: &[&[u8]; 11]) -> Checked<()> {
        self.source = match (self.kind, fields[2].trim_ascii()) {
            (Kind::Data, number) => field_number(number)?,
            (_, []) => return Err(wrong(2, b"", "an expression")),
            (_, expression) => Source::Expression(expression.into()),
        };
        self.conversion = fields[3].into();
        if !fields[4].is_empty() {
            self.heading = fields[4].into();
        }
        self.format = fields[5].trim_ascii().into();
        if !self.format.is_empty() {
            (self.justification, self.width) =
                layout(&self.format).ok_or_else(|| wrong(5, fields[5], "a format such as 10L"))?;
        }
        self.multivalued = match fields[6].trim_ascii().first().map(u8::to_ascii_uppercase) {
            None | Some(b'S') => false,
            Some(b'M') => true,
            _ => return Err(wrong(6, fields[6], "S or M")),
        };
        if !fields[7].is_empty() {
            self.association = Association::Named(fields[7].into());
        }
        Ok(())
    }
}

type Checked<T> = std::result::Result<T, String>;

fn wrong(field: usize, text: &[u8], expected: &str) -> String {
    format!("has \"{}\" in field {field}, not {expected}", shown(text))
}

fn whole(text: &[u8]) -> Option<usize> {
    let number: u32 = str::from_utf8(text.trim_ascii()).ok()?.parse().ok()?;
    Some(number as usize)
}

fn width(text: &[u8]) -> Option<usize> {
    whole(text).filter(|&width| width <= WIDTH_LIMIT)
}

fn field_number(text: &[u8]) -> Checked<Source> {
    let number = whole(text).ok_or_else(|| wrong(2, text, "a field number"))?;
    Ok(Source::Field(number))
}

fn justification(letter: u8) -> Option<Justification> {
    Some(match letter.to_ascii_uppercase() {
        b'L' => Justification::Left,
        b'R' => Justification::Right,
        b'C' => Justification::Centre,
        b'T' => Justification::Text,
        b'U' => Justification::Unlimited,
        _ => return None,
    })
}

/// What a mask such as `10L`, `8'0'R2` or `R#10` says of its column.
pub fn layout(mask: &[u8]) -> Option<(Justification, usize)> {
    let digits = |text: &[u8]| text.iter().take_while(|it| it.is_ascii_digit()).count();
    let (number, rest) = mask.split_at(digits(mask));
    let (side, mut picture) = match rest {
        [b'\'' | b'"', _, b'\'' | b'"', letter, rest @ ..] => (justification(*letter)?, rest),
        [letter, rest @ ..] if letter.is_ascii_alphabetic() => (justification(*letter)?, rest),
        [_, letter, rest @ ..] if letter.is_ascii_alphabetic() => (justification(*letter)?, rest),
        _ => (Justification::Left, rest),
    };
    if !number.is_empty() {
        return Some((side, width(number)?));
    }
    let is_filler = |byte: &u8| b"#*%".contains(byte);
    let Some(start) = picture.iter().position(is_filler) else {
        return Some((side, USUAL_WIDTH));
    };
    picture = &picture[start..];
    picture = picture.strip_suffix(b")").unwrap_or(picture);
    let mut total = 0;
    while let Some((first, rest)) = picture.split_first() {
        let count;
        (count, picture) = rest.split_at(if is_filler(first) { digits(rest) } else { 0 });
        total += if count.is_empty() { 1 } else { width(count)? };
    }
    (total <= WIDTH_LIMIT).then_some((side, total))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(record: &str) -> Result<Item> {
        let marked = |byte| if byte == b'^' { mark::FIELD } else { byte };
        Item::parse(b"IT", &record.bytes().map(marked).collect::<Vec<_>>())
    }

    #[test]
    fn reads_both_layouts() {
        let pick = parse("A^3^\\^C;4;5^^^MD2^^R^8").unwrap();
        assert_eq!(pick.stored_field(), Some(3));
        assert_eq!(pick.association, Association::Controls(vec![4, 5]));
        assert_eq!((pick.justification, pick.width), (Justification::Right, 8));
        assert!(pick.heading.is_empty() && pick.conversion == b"MD2");

        let computed = parse("I the total^A * B^MD2^^R2#3-#4^M^LINES").unwrap();
        assert_eq!(computed.source, Source::Expression(b"A * B".into()));
        assert_eq!(computed.association, Association::Named(b"LINES".into()));
        assert!(computed.multivalued && computed.heading == b"IT" && computed.width == 8);

        assert_eq!(
            parse("PH^A B").unwrap().source,
            Source::Words(b"A B".into())
        );
        assert_eq!(parse("X^1001").unwrap().source, Source::Nothing);
    }

    #[test]
    fn names_the_field_that_is_wrong() {
        for (record, field) in [("Q", 1), ("D^x", 2), ("I", 2), ("A^1^^^^^^^L^-1", 10)] {
            let message = parse(record).unwrap_err().to_string();
            assert!(message.contains(&format!("in field {field},")), "{message}");
        }
    }
}
