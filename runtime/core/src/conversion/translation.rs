//! The `Tfile` code, which takes a value as the id of a record in another file.

use super::code::Direction;
use super::reader::Reader;
use super::{BAD_DATA, progress};
use crate::context::{option, set_status};
use crate::conversion::lookups::LOOKUPS;
use crate::fault::shown;
use crate::{Opt, Value, dynamic, fatal, mark, warn};

pub struct Translation {
    file: Vec<u8>,
    /// The letter that says what happens when there is nothing to translate to.
    action: u8,
    /// Which value of the field, or 0 for all.
    value: usize,
    input_field: Option<usize>,
    output_field: Option<usize>,
    break_field: Option<usize>,
}

impl Translation {
    /// Parses what follows the T.
    pub fn parse(mut code: Reader) -> Option<Self> {
        let name = code.take_while(|byte| byte != b';').trim_ascii();
        let file = match name.strip_prefix(b"*") {
            Some(name) => [b"DICT ", name].concat(),
            None => name.to_vec(),
        };
        code.expect(b';')?;
        let action = code.byte()?.to_ascii_uppercase();
        let mut value = code.number();
        let [input_field, output_field, break_field] =
            [(); 3].map(|()| code.eat(b';').then(|| code.number()).flatten());
        if code.eat(b',') || code.eat(b'[') {
            value = Some(code.number()?);
            code.eat(b']');
        }
        (!name.is_empty() && b"CINOVX".contains(&action)).then_some(())?;
        code.finish(Self {
            file,
            action,
            value: value.unwrap_or(0),
            input_field,
            output_field,
            break_field,
        })
    }

    pub fn apply(&self, id: &Value, direction: Direction) -> Value {
        let field = match direction {
            Direction::Input => self.input_field,
            _ if progress::query().break_level > 0 => self.break_field.or(self.output_field),
            _ => self.output_field,
        };
        let Some(field) = field else {
            return id.clone();
        };
        let Some(lookups) = LOOKUPS.get() else {
            fatal!("a file translation is not supported in a format; use OCONV");
        };
        let found = lookups
            .record(&self.file, &id.text())
            .map(|record| match field {
                0 => id.clone(),
                _ => dynamic::extract(&record, field as i64, self.value as i64, 0),
            });
        match (
            found.filter(|found| !found.is_empty()),
            self.action,
            direction,
        ) {
            (Some(found), b'N', _) if found.is_null() => id.clone(),
            (Some(found), ..) => flattened(found),
            (None, b'X' | b'N', _) => Value::EMPTY,
            (None, b'V', _) | (None, b'I', Direction::Input) | (None, b'O', Direction::Output) => {
                warn!("{id:?} has no translation in {}", shown(&self.file));
                set_status(BAD_DATA);
                Value::EMPTY
            }
            _ => id.clone(),
        }
    }
}

fn flattened(found: Value) -> Value {
    match found.as_bytes() {
        Some(bytes) if option(Opt::TranslateBlanks) => {
            let blank = |&byte| if byte >= mark::TEXT { b' ' } else { byte };
            bytes.iter().map(blank).collect::<Vec<_>>().into()
        }
        _ => found,
    }
}
