//! Reads the clauses of a query's sentence.

use std::rc::Rc;

use mvbc_core::fault::shown;
use mvbc_core::mark;
use mvbc_storage::files::{self, Error, Result, lists};

use super::criteria::{Condition, Criterion};
use super::field::{Dictionary, Field, whole};
use super::plan::{Column, Form, Key, Label, Query, Summary};
use super::words::{self, Word};
use crate::dictionary::item::{self, Association, Justification};

const THROWAWAY: &str = "A AN ANY ARE DATA FILE FOR IN INVISIBLE ITEMS OF PRINT THAN THE PAGE PG \
                         VALUE SUBVALUE";
/// No dictionary item hides these.
const RESERVED: &str = "WITH IF WITHOUT WHEN AND OR BY BY-DSND BY-EXP BY-EXP-DSND EVAL ( )";
const SUMMARIES: [(&str, Summary); 6] = [
    ("TOTAL", Summary::Total),
    ("AVG AVERAGE", Summary::Average),
    ("MIN", Summary::Least),
    ("MAX", Summary::Greatest),
    ("ENUM ENUMERATE", Summary::Count),
    ("PCT PERCENT PERCENTAGE %", Summary::Percent),
];
const WIDEST_SPACE: usize = 1000;

pub struct Parser {
    /// The words that are left, last first.
    words: Vec<Word>,
    /// The fields that AS has named.
    aliases: Vec<Rc<Field>>,
    pub query: Query,
}

/// Takes the name of a file, with any DICT before it, from the words at `at`.
fn take_file(words: &mut Vec<Word>, at: usize) -> Result<Vec<u8>> {
    let has_part = words.len() > at + 1 && words[at].is("DICT DATA");
    let part = has_part.then(|| words.remove(at).text.to_ascii_uppercase());
    let name = (at < words.len()).then(|| words.remove(at).text);
    let name = name.ok_or_else(|| Error::invalid("expected the name of a file"))?;
    Ok(part.map_or(name.clone(), |part| [part, name].join(&b' ')))
}

/// Reads what follows the verb. `has_defaults` asks for the default columns if none are named.
pub fn query(text: &[u8], has_defaults: bool) -> Result<Query> {
    let (mut words, options) = words::split(text)?;
    let (mut within, mut only_ids) = (false, false);
    while let [first, _, ..] = &words[..]
        && (first.is("WITHIN ONLY") || first.is(THROWAWAY) && files::open(&first.text).is_err())
        && !first.is("DATA")
    {
        within |= first.is("WITHIN");
        only_ids |= first.is("ONLY");
        words.remove(0);
    }
    let name = take_file(&mut words, 0)?;
    let file = files::open(&name)?;
    let name = mvbc_core::url::without_passwords(&name).into_owned();
    let mut using = None;
    if let Some(at) = words.iter().position(|word| word.is("USING")) {
        words.remove(at);
        using = Some(files::open(&take_file(&mut words, at)?)?);
    }
    let dictionary = Dictionary::open(&name, using)?;
    let query = Query {
        file,
        name,
        id: dictionary.id()?.into(),
        within: within.then(|| dictionary.sublist()).transpose()?,
        dictionary,
        ids: Vec::new(),
        conditions: Vec::new(),
        limits: Vec::new(),
        keys: Vec::new(),
        is_sorted: false,
        columns: Vec::new(),
        layout: Default::default(),
        options,
        sample: None,
        stride: 1,
        from: 0,
        to: 0,
        only_ids,
        unique: false,
        requires_list: false,
        requires_index: false,
        shuns_indexes: false,
        processed: 0.into(),
    };
    let mut parser = Parser {
        words: Vec::new(),
        aliases: Vec::new(),
        query,
    };
    parser.clauses(words)?;
    parser.query.layout.to_printer |= parser.query.has_option(b'P');
    if has_defaults && parser.query.columns.is_empty() && !parser.query.only_ids {
        parser.default_columns()?;
    }
    Ok(parser.query)
}

impl Parser {
    pub fn peek(&self, ahead: usize) -> Option<&Word> {
        self.words.iter().rev().nth(ahead)
    }

    pub fn sees(&self, ahead: usize, keywords: &str) -> bool {
        self.peek(ahead).is_some_and(|word| word.is(keywords))
    }

    pub fn names_field(&self, ahead: usize) -> bool {
        self.peek(ahead).is_some_and(|word| {
            word.is("EVAL")
                || word.quote.is_none()
                    && !word.is(RESERVED)
                    && (self.alias(&word.text).is_some()
                        // A failure to read shows when the item is fetched.
                        || self.query.dictionary.has(&word.text).unwrap_or(true))
        })
    }

    fn alias(&self, name: &[u8]) -> Option<Rc<Field>> {
        self.aliases.iter().find(|it| it.item.name == name).cloned()
    }

    /// Takes a keyword, unless the dictionary has a meaning for the word.
    pub fn eat(&mut self, keywords: &str) -> bool {
        let is_repeated = self.peek(0).map(|it| &it.text) == self.peek(1).map(|it| &it.text);
        let found = self.sees(0, keywords) && (is_repeated || !self.names_field(0));
        if found {
            self.words.pop();
        }
        found
    }

    pub fn skip_throwaways(&mut self) {
        while self.eat(THROWAWAY) {}
    }

    pub fn expected(&self, what: &str) -> Error {
        Error::invalid(match self.peek(0) {
            Some(word) => format!("expected {what} before {}", shown(&word.text)),
            None => format!("expected {what} at the end"),
        })
    }

    pub fn word(&mut self, what: &str) -> Result<Vec<u8>> {
        let word = self.words.pop_if(|word| !word.is(RESERVED));
        word.map(|it| it.text).ok_or_else(|| self.expected(what))
    }

    fn quoted(&mut self) -> Option<Vec<u8>> {
        let word = self.words.pop_if(|word| word.quote.is_some());
        word.map(|it| it.text)
    }

    fn optional_number(&mut self) -> Option<usize> {
        let number = whole(&self.peek(0).filter(|it| it.quote.is_none())?.text)?;
        self.words.pop().map(|_| number)
    }

    fn number(&mut self, least: usize, most: usize) -> Result<usize> {
        let number = self.optional_number();
        let number = number.filter(|it| (least..=most).contains(it));
        number.ok_or_else(|| self.expected(&format!("a number from {least} to {most}")))
    }

    /// A name or an EVAL, with its qualifiers.
    pub fn field(&mut self) -> Result<Rc<Field>> {
        self.skip_throwaways();
        let mut field = if self.words.pop_if(|word| word.is("EVAL")).is_some() {
            let text = self.word("an expression")?;
            self.query.dictionary.expression(&text)?
        } else {
            let name = self.word("the name of a field")?;
            match self.alias(&name) {
                Some(field) => Field::clone(&field),
                None => self.query.dictionary.field(&name)?,
            }
        };
        let mut is_named = false;
        loop {
            if self.eat("AS") {
                let name = self.word("a name")?;
                if field.item.heading == field.item.name {
                    field.item.heading = name.clone();
                }
                (field.item.name, is_named) = (name, true);
            } else if !self.qualifier(&mut field)? {
                break;
            }
        }
        let field = Rc::new(field);
        self.aliases.extend(is_named.then(|| field.clone()));
        Ok(field)
    }

    fn qualifier(&mut self, field: &mut Field) -> Result<bool> {
        let item = &mut field.item;
        if self.eat("CONV CONVERSION") {
            field.conversion = self.word("a conversion code")?.into();
        } else if self.eat("FMT FORMAT") {
            item.format = self.word("a format")?;
            (item.justification, item.width) = item::layout(&item.format).ok_or_else(|| {
                Error::invalid(format!("{} is not a format", shown(&item.format)))
            })?;
            field.is_numeric |= item.justification == Justification::Right;
        } else if self.eat("COL-HDG DISPLAY-NAME") {
            let text = self.word("a heading")?;
            let lines = text.split(|&byte| byte == b'\'').filter(|it| *it != b"L");
            let between = match memchr::memmem::find(&text, b"'L'") {
                Some(_) => mark::VALUE,
                None => b'\'',
            };
            item.heading = lines.collect::<Vec<_>>().join(&between);
        } else if self.eat("MULTI-VALUE MULTIVALUED") {
            item.multivalued = true;
        } else if self.eat("SINGLE-VALUE SINGLEVALUED") {
            item.multivalued = false;
        } else if self.eat("ASSOC ASSOCIATION") {
            item.association = Association::Named(self.word("an association")?);
        } else if self.eat("ASSOC-WITH") {
            let name = self.word("the name of a field")?;
            item.association = self.query.dictionary.field(&name)?.item.association;
        } else if self.eat("DISPLAY-LIKE") {
            let name = self.word("the name of a field")?;
            let model = self.query.dictionary.field(&name)?;
            (item.justification, item.width) = (model.item.justification, model.item.width);
            (item.format, field.conversion) = (model.item.format, model.conversion);
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn clauses(&mut self, words: Vec<Word>) -> Result<()> {
        self.words = words::expand(words, &self.query.dictionary)?;
        self.words.reverse();
        while !self.words.is_empty() {
            if !(self.selection()? || self.order()? || self.setting()? || self.column()?) {
                self.ids()?;
            }
        }
        Ok(())
    }

    fn default_columns(&mut self) -> Result<()> {
        let dictionary = &self.query.dictionary;
        let printed = dictionary.phrase(b"@LPTR")?;
        let printed = printed.filter(|_| self.query.layout.to_printer);
        if let Some(phrase) = printed.or(dictionary.phrase(b"@")?) {
            return self.clauses(words::split(&phrase)?.0);
        }
        let fields = dictionary.numbered()?.into_iter();
        self.query.columns = fields.map(|it| Column::of(it.into())).collect();
        Ok(())
    }

    fn selection(&mut self) -> Result<bool> {
        if self.sees(0, "AND") && self.sees(1, "WITH IF WITHOUT WHEN") {
            self.words.pop();
        }
        if self.eat("WHEN") {
            loop {
                let criterion = self.criterion()?;
                self.query.limits.push(criterion.clone());
                self.query.conditions.push(Condition::Some(criterion));
                if !(self.names_field(1) && self.eat("AND")) {
                    return Ok(true);
                }
            }
        }
        let is_selection = self.sees(0, "WITH IF WITHOUT (");
        if is_selection {
            let condition = self.condition(0)?;
            self.query.conditions.push(condition);
        }
        Ok(is_selection)
    }

    /// Ids, or comparisons with the id. A bare word counts only if it is the id of a record.
    fn ids(&mut self) -> Result<()> {
        let quoted = self.words.iter().rev().take_while(|it| it.quote.is_some());
        let quoted = quoted.count();
        if self.sees_operator(quoted + usize::from(self.sees(quoted, "AND OR"))) {
            let field = self.query.id.clone();
            let test = self.test(&field)?;
            let criterion = Criterion { field, test };
            self.query.conditions.push(Condition::Some(criterion));
        } else if quoted > 0 {
            while let Some(id) = self.quoted() {
                self.query.ids.push(self.query.id.inward(&id).unwrap_or(id));
            }
        } else if self.peek(0).is_some_and(|it| it.text == b"*") {
            self.words.pop();
        } else if !self.eat(THROWAWAY) {
            let word = self.word("a clause")?;
            let file = &self.query.file;
            if file.driver().check_id(&word).is_err() || file.read(&word)?.is_none() {
                return Err(self.query.dictionary.lacks(&word));
            }
            self.query.ids.push(word);
        }
        Ok(())
    }

    fn sees_limiter(&self) -> bool {
        self.sees_operator(0) || self.peek(0).is_some_and(|it| it.quote == Some(b'"'))
    }

    fn order(&mut self) -> Result<bool> {
        let descends = self.sees(0, "BY-DSND BY-EXP-DSND");
        let explodes = self.sees(0, "BY-EXP BY-EXP-DSND");
        if !self.eat("BY BY-DSND BY-EXP BY-EXP-DSND") {
            return Ok(false);
        }
        let field = self.field()?;
        if explodes && self.sees_limiter() {
            let (test, field) = (self.test(&field)?, field.clone());
            self.query.limits.push(Criterion { field, test });
        }
        self.query.keys.push(Key {
            field,
            descends,
            explodes,
        });
        Ok(true)
    }

    fn column(&mut self) -> Result<bool> {
        let is_hidden = self.sees(0, "BREAK-SUP BREAK-SUPP");
        if self.eat("BREAK-ON BREAK-SUP BREAK-SUPP") {
            let before = self.quoted();
            let field = self.field()?;
            let label = Label(before.or_else(|| self.quoted()).unwrap_or_default());
            self.query.columns.push(Column {
                breaks: Some(label),
                is_hidden,
                ..Column::of(field)
            });
            return Ok(true);
        }
        let summary = SUMMARIES.iter().find(|it| self.eat(it.0)).map(|it| it.1);
        if summary.is_none() && self.eat("SAVING") {
            self.query.unique |= self.eat("UNIQUE");
        } else if summary.is_none() && !self.names_field(0) {
            return Ok(false);
        }
        let field = self.field()?;
        let mut limiter = self.sees_limiter().then(|| self.test(&field)).transpose()?;
        // The values that depend on a controlling value are hidden with it.
        let controls = matches!(field.item.association, Association::Controls(_));
        if let Some(test) = limiter.take_if(|_| controls) {
            let field = field.clone();
            self.query.limits.push(Criterion { field, test });
        }
        let skips_empty = self.eat("NO-NULLS");
        self.query.columns.push(Column {
            limiter,
            summary,
            skips_empty,
            ..Column::of(field)
        });
        Ok(true)
    }

    fn setting(&mut self) -> Result<bool> {
        type Switch = (&'static str, fn(&mut Query));
        #[rustfmt::skip]
        const SWITCHES: &[Switch] = &[
            ("ID-SUPP ID-SUP", |it| it.layout.hides_id = true),
            ("HDR-SUPP HDR-SUP SUPP", |it| it.layout.hides_heading = true),
            ("COL-SUPP COL-SUP", |it| it.layout.hides_column_headings = true),
            ("COL-HDR-SUPP COL-HDR-SUP", |it| it.layout.bare()),
            ("COUNT-SUPP COUNT-SUP NI-SUPP NI-SUP", |it| it.layout.hides_count = true),
            ("DET-SUPP DET-SUP", |it| it.layout.hides_details = true),
            ("DBL-SPC DBL-SPACE", |it| it.layout.double_spaced = true),
            ("NO-SPLIT", |it| it.layout.keeps_records_whole = true),
            ("NOPAGE NO-PAGE", |it| it.layout.never_pauses = true),
            ("LPTR", |it| it.layout.to_printer = true),
            ("TAPE", |it| it.layout.to_tape = true),
            ("VERT VERTICALLY", |it| it.layout.form = Form::Vertical),
            ("CSV", |it| it.layout.form = Form::Csv),
            ("JSON", |it| it.layout.form = Form::Json),
            ("ONLY ID-ONLY", |it| it.only_ids = true),
            ("REQUIRE-SELECT SELECT-ONLY", |it| it.requires_list = true),
            ("REQUIRE-INDEX", |it| it.requires_index = true),
            ("NO-INDEX", |it| it.shuns_indexes = true),
        ];
        if let Some((_, set)) = SWITCHES.iter().find(|it| self.eat(it.0)) {
            set(&mut self.query);
        } else if self.eat("HEADING HEADER") {
            if !self.eat("DEFAULT") {
                self.query.layout.heading = Some(self.word("a heading")?);
            }
        } else if self.eat("FOOTING FOOTER") {
            self.query.layout.footing = Some(self.word("a footing")?);
        } else if self.eat("GRAND-TOTAL CAPTION") {
            self.query.layout.grand_total = Label(self.word("a caption")?);
        } else if self.eat("COL-SPACES COL-SPCS") {
            self.query.layout.gap = Some(self.number(0, WIDEST_SPACE)?);
        } else if self.eat("MARGIN") {
            self.query.layout.margin = self.number(0, WIDEST_SPACE)?;
        } else if self.eat("SAMPLE FIRST") {
            self.query.sample = Some(self.optional_number().unwrap_or(10));
        } else if self.eat("SAMPLED") {
            self.query.stride = self.number(1, u32::MAX as usize)?;
        } else if self.eat("FROM") {
            self.query.from = self.number(0, lists::LAST)?;
            self.query.requires_list = true;
        } else if self.eat("TO") {
            self.query.to = self.number(0, lists::LAST)?;
        } else if self.eat("WITHIN") {
            self.query.within = Some(self.query.dictionary.sublist()?);
        } else {
            return Ok(false);
        }
        Ok(true)
    }
}
