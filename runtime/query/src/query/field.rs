//! The fields that a query names: finding them in dictionaries, and their values for a record.

use std::os::unix::ffi::OsStrExt;
use std::rc::Rc;

use mvbc_core::context::{set_status, status};
use mvbc_core::conversion::{self, progress};
use mvbc_core::fault::shown;
use mvbc_core::{Value, mark, scan};
use mvbc_storage::files::account::MASTER;
use mvbc_storage::files::names::{self, Name};
use mvbc_storage::files::{Error, File, Result};

use crate::dictionary::item::{Association, Item, Justification, Kind, Source};
use crate::dictionary::{self, Formula, codes};

const ID_WIDTH: usize = 14;

/// A record on its way through a query.
#[derive(Clone, Default)]
pub struct Row {
    pub id: Value,
    pub record: Value,
    /// The one value that it stands for after BY-EXP, or else 0.
    pub position: usize,
    /// Its depth under WITHIN.
    pub level: usize,
}

impl Row {
    pub fn new(id: Value, record: Value) -> Self {
        Self {
            id,
            record,
            position: 0,
            level: 0,
        }
    }

    /// Runs `work` with this in @ID and @RECORD.
    fn as_current<R>(&self, work: impl FnOnce() -> R) -> R {
        dictionary::with_record(self.id.clone(), self.record.clone(), work)
    }
}

/// The part with this number, counting from 1.
pub fn part(text: &[u8], mark: u8, number: usize) -> &[u8] {
    scan::field(text, mark, number.saturating_sub(1)).map_or(&[], |range| &text[range])
}

/// Every value and subvalue. Empty text is one empty element.
pub fn elements(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|byte| (mark::SUBVALUE..=mark::FIELD).contains(byte))
}

#[derive(Clone)]
pub struct Field {
    pub item: Item,
    formula: Rc<Formula>,
    home: Option<File>,
    /// The number of the field, if nothing has to be worked out.
    pub stored: Option<usize>,
    /// Whether numbers compare by size.
    pub is_numeric: bool,
    pub conversion: Value,
}

impl Field {
    fn new(name: &[u8], definition: Value, home: Option<File>) -> Result<Self> {
        let mut item = Item::parse(name, &definition.text())?;
        if !matches!(item.source, Source::Field(_) | Source::Expression(_)) {
            let name = shown(name);
            return Err(Error::invalid(format!("{name} does not describe a field")));
        }
        dictionary::check(&item, home.as_ref())?;
        let mut only_guides = true;
        for code in conversion::chain(&item.correlative) {
            let numbers = code.split(|&byte| byte == b';').skip(1);
            let numbers: Vec<_> = numbers.filter_map(whole).collect();
            match (code, &numbers[..]) {
                ([b'D', b'1', b';', ..], [_, ..]) => {
                    item.association = Association::Controls(numbers)
                }
                ([b'D', b'2', b';', ..], &[number]) => {
                    item.association = Association::DependsOn(number)
                }
                ([] | b"MS" | [b'V', b';', ..], _) => {}
                _ => only_guides = false,
            }
        }
        let stored = match item.source {
            Source::Field(number) if only_guides && !matches!(number, 9998 | 9999) => Some(number),
            _ => None,
        };
        Ok(Self {
            is_numeric: item.justification == Justification::Right,
            conversion: item.conversion[..].into(),
            item,
            formula: Formula::new(&definition, home.clone())?.into(),
            home,
            stored,
        })
    }

    /// The value before its conversion.
    pub fn value(&self, row: &Row) -> Value {
        if self.stored.is_some() {
            return self.with_text(row, |text| text.into());
        }
        self.in_column(0, || self.formula.value(&row.id, &row.record))
    }

    /// Shows `work` the value, which for a stored field is not copied.
    #[inline]
    pub fn with_text<R>(&self, row: &Row, work: impl FnOnce(&[u8]) -> R) -> R {
        match self.stored {
            Some(0) => work(&row.id.text()),
            Some(number) => work(part(&row.record.text(), mark::FIELD, number)),
            None => work(&self.value(row).text()),
        }
    }

    pub fn is_id(&self) -> bool {
        self.stored == Some(0)
    }

    /// The Pick layout says so only by an association.
    pub fn is_declared_multivalued(&self) -> bool {
        self.item.multivalued && matches!(self.item.kind, Kind::Data | Kind::Computed)
            || self.item.association != Association::None
    }

    /// What an exploded row shows of the value.
    pub fn value_for(&self, row: &Row) -> Value {
        self.with_text(row, |text| {
            let is_declared = self.is_declared_multivalued();
            match row.position > 0 && (is_declared || text.contains(&mark::VALUE)) {
                true => part(text, mark::VALUE, row.position).into(),
                false => text.into(),
            }
        })
    }

    fn in_column<R>(&self, position: usize, work: impl FnOnce() -> R) -> R {
        let outer = progress::query();
        progress::set_query(progress::Query {
            right_justified: Some(self.item.justification == Justification::Right),
            value: position as i64,
            ..outer
        });
        let result = work();
        progress::set_query(outer);
        result
    }

    /// A value after the item's conversion.
    pub fn converted(&self, value: &Value, row: &Row) -> Value {
        if self.conversion.is_empty() {
            return value.clone();
        }
        let convert = || codes::apply(value, &self.conversion.text());
        self.in_column(row.position, || {
            row.as_current(|| dictionary::within(self.home.clone(), convert))
        })
    }

    /// The stored form of a value that is typed in a query.
    pub fn inward(&self, typed: &[u8]) -> Result<Vec<u8>> {
        let mut value = Value::from(typed);
        let text = self.conversion.text();
        let chain: Vec<_> = conversion::chain(&text).collect();
        // A formula or a subroutine cannot be run backwards.
        let has_inverse = |code: &&[u8]| !matches!(code, [] | [b'A'..=b'C' | b'F' | b'S', ..]);
        for code in chain.into_iter().rev().filter(has_inverse) {
            set_status(conversion::CONVERTED);
            let converted = conversion::input(&value, &code.into());
            if !converted.is_empty() {
                value = converted;
            } else if status() != conversion::CONVERTED && !code.starts_with(b"T") {
                let [typed, name, code] = [typed, &self.item.name, code].map(shown);
                return Err(Error::invalid(format!(
                    "\"{typed}\" does not suit {name}, whose conversion is {code}"
                )));
            }
        }
        Ok(value.text().to_vec())
    }

    /// Whether its values line up with those of another.
    pub fn goes_with(&self, other: &Self) -> bool {
        let controller = |item: &Item| match (&item.association, &item.source) {
            (Association::DependsOn(number), _)
            | (Association::Controls(_), Source::Field(number)) => Some(*number),
            _ => None,
        };
        let (own, other) = (&self.item, &other.item);
        own.name == other.name
            || matches!(own.association, Association::Named(_))
                && own.association == other.association
            || controller(own).is_some_and(|number| controller(other) == Some(number))
    }
}

pub fn whole(digits: &[u8]) -> Option<usize> {
    str::from_utf8(digits).ok()?.trim().parse().ok()
}

/// The dictionaries of a query, in the order in which they are searched.
pub struct Dictionary {
    pub own: Option<File>,
    defaults: Vec<File>,
    /// The name of the data file, without DICT.
    file: Vec<u8>,
    /// The query lists a dictionary.
    lists_items: bool,
}

/// What every dictionary is taken to hold about its own items.
const ABOUT_ITEMS: &[(&str, &str)] = &[
    ("TYPE", "I^FIELD(@RECORD<1>,' ',1)^^Type^4L"),
    ("LOC", "D^2^^Definition^16L"),
    (
        "CONV",
        "I^IF INDEX('ASX',@RECORD[1,1],1) THEN @RECORD<7> ELSE @RECORD<3>^^Conversion^10L",
    ),
    (
        "CORR",
        "I^IF INDEX('ASX',@RECORD[1,1],1) THEN @RECORD<8> ELSE ''^^Correlative^11L",
    ),
    (
        "NAME",
        "I^IF INDEX('ASX',@RECORD[1,1],1) THEN @RECORD<3> ELSE @RECORD<4>^^Heading^13L",
    ),
    (
        "FORMAT",
        "I^IF INDEX('ASX',@RECORD[1,1],1) THEN @RECORD<10>:@RECORD<9> ELSE @RECORD<5>^^Format^6L",
    ),
    ("SM", "D^6^^S/M^3L"),
    ("ASSOC", "D^7^^Association^11L"),
    ("@", "PH^TYPE LOC CONV CORR NAME FORMAT"),
];

fn built_in(text: &str) -> Value {
    let fields: Vec<_> = text.split('^').map(str::as_bytes).collect();
    fields.join(&mark::FIELD).into()
}

impl Dictionary {
    pub fn open(file: &[u8], using: Option<File>) -> Result<Self> {
        let name = Name::parse(file);
        let lists_items = name.dictionary && using.is_none();
        let own = match using {
            None if !lists_items => names::find(Name {
                dictionary: true,
                ..name
            })?,
            using => using,
        };
        let listed = std::env::var_os("JBCDEFDICTS").unwrap_or_default();
        let listed = listed.as_bytes().split(|byte| b":;".contains(byte));
        let mut defaults = Vec::new();
        for name in [MASTER, b"MD"].into_iter().chain(listed) {
            if !name.is_empty() {
                defaults.extend(names::find(Name::parse(name))?);
            }
        }
        Ok(Self {
            own,
            defaults,
            file: name.file.into(),
            lists_items,
        })
    }

    fn own_item(&self, name: &[u8]) -> Result<Option<Value>> {
        if self.lists_items {
            let found = ABOUT_ITEMS.iter().find(|it| it.0.as_bytes() == name);
            return Ok(found.map(|it| built_in(it.1)));
        }
        match &self.own {
            Some(own) if own.driver().check_id(name).is_ok() => own.read(name),
            _ => Ok(None),
        }
    }

    fn definition(&self, name: &[u8]) -> Result<Option<Value>> {
        if let Some(found) = self.own_item(name)? {
            return Ok(Some(found));
        }
        // The master dictionary also holds verbs, procs and pointers to files.
        let describes = |record: &Value| {
            let text = record.text();
            Item::parse(name, &text).is_ok_and(|item| {
                item.source != Source::Nothing && !text.to_ascii_uppercase().starts_with(b"V")
            })
        };
        for file in &self.defaults {
            if file.driver().check_id(name).is_ok()
                && let Some(found) = file.read(name)?.filter(describes)
            {
                return Ok(Some(found));
            }
        }
        Ok(match name {
            b"@ID" => Some(built_in("D^0")),
            [b'*', b'A', digits @ ..] | [b'F', digits @ ..] => (whole(digits))
                .filter(|_| digits.iter().all(u8::is_ascii_digit))
                .map(|number| built_in(&format!("A^{number}^^^^^^^L^10"))),
            _ => None,
        })
    }

    pub fn has(&self, name: &[u8]) -> Result<bool> {
        Ok(self.definition(name)?.is_some())
    }

    pub fn phrase(&self, name: &[u8]) -> Result<Option<Vec<u8>>> {
        let found = self.definition(name)?;
        let found = found.filter(|it| it.text().to_ascii_uppercase().starts_with(b"PH"));
        Ok(found.map(|it| part(&it.text(), mark::FIELD, 2).to_vec()))
    }

    pub fn field(&self, name: &[u8]) -> Result<Field> {
        match self.definition(name)? {
            Some(_) if name == b"@ID" => self.id(),
            Some(found) => Field::new(name, found, self.own.clone()),
            None => Err(self.lacks(name)),
        }
    }

    pub fn lacks(&self, name: &[u8]) -> Error {
        let [name, file] = [name, &self.file].map(shown);
        Error::invalid(format!("{name} is not in the dictionary of {file}"))
    }

    /// EVAL. Its results are numbers or text as they come.
    pub fn expression(&self, text: &[u8]) -> Result<Field> {
        let definition = [b"I", text].join(&mark::FIELD).into();
        Ok(Field {
            is_numeric: true,
            ..Field::new(text, definition, self.own.clone())?
        })
    }

    /// The items 1, 2, 3 and so on, as far as the first that is missing.
    pub fn numbered(&self) -> Result<Vec<Field>> {
        let mut fields = Vec::new();
        for name in (1_usize..).map(|number| number.to_string().into_bytes()) {
            match self.definition(&name)? {
                None => break,
                Some(found) if found.text().starts_with(b"X") => {}
                Some(found) => fields.push(Field::new(&name, found, self.own.clone())?),
            }
        }
        Ok(fields)
    }

    /// The ids, as @ID or else the file's definition record describes them.
    pub fn id(&self) -> Result<Field> {
        if let Some(found) = self.own_item(b"@ID")? {
            return Field::new(b"@ID", found, self.own.clone());
        }
        let about = self.own_item(&self.file)?.unwrap_or_default();
        let about = about.text();
        let is_pointer = matches!(about.first(), Some(b'D' | b'Q'));
        let is_id = is_pointer || part(&about, mark::FIELD, 2) == b"0";
        let field = |number| part(if is_id { &about } else { b"" }, mark::FIELD, number);
        let usual = std::env::var("JBCIDLEN").ok();
        let usual = usual.and_then(|it| whole(it.as_bytes()));
        let width = whole(field(10)).or(usual).unwrap_or(ID_WIDTH).to_string();
        // Without a justification it is an ordinary item that has the name of its file.
        let conversion = if field(9).is_empty() { b"" } else { field(7) };
        #[rustfmt::skip]
        let fields = [b"A", b"0", &self.file[..], b"", b"", b"", conversion, b"", field(9), width.as_bytes()];
        Field::new(b"@ID", fields.join(&mark::FIELD).into(), self.own.clone())
    }

    /// The field that the V code of the file's definition record names.
    pub fn sublist(&self) -> Result<usize> {
        let about = self.own_item(&self.file)?.unwrap_or_default();
        let about = about.text();
        let found = conversion::chain(part(&about, mark::FIELD, 8))
            .find_map(|code| whole(code.strip_prefix(b"V;;")?));
        found.ok_or_else(|| {
            let file = shown(&self.file);
            Error::invalid(format!(
                "WITHIN needs V;;FIELD in field 8 of the dictionary item {file}"
            ))
        })
    }
}
