//! The statements that make, read and save select lists.

use mvbc_core::context::option;
use mvbc_core::{Clauses, Opt, Outcome, Value, fatal, mark, scan};

use super::{Opened, conclude, default_file, finish, not_open};
use crate::files::driver::Direction;
use crate::files::index::Index;
use crate::files::lists::{self, FileCursor, Ids, IndexCursor, List, saved};
use crate::files::{Error, Result, or_fatal, transaction};

/// Where a program's own default list is kept under PICK.SELECT, apart from that of commands.
const INTERNAL: usize = 10;

/// What follows TO or FROM.
pub enum Place<'a> {
    Default,
    /// The number of a list, or else a list variable that need not change.
    Given(&'a Value),
    /// A list variable, unless it holds the number of a list.
    Either(&'a mut Value),
    Variable(&'a mut Value),
}

/// The place for a variable after TO.
pub fn to(variable: Option<&mut Value>) -> Place<'_> {
    match variable {
        Some(variable) if option(Opt::SelectAny) => Place::Given(variable),
        Some(variable) if option(Opt::VarSelect) => Place::Variable(variable),
        variable => from(variable),
    }
}

/// The place for a variable after FROM.
pub fn from(variable: Option<&mut Value>) -> Place<'_> {
    variable.map_or(Place::Default, Place::Either)
}

pub fn given(value: Option<&Value>) -> Place<'_> {
    value.map_or(Place::Default, Place::Given)
}

fn number(value: &Value) -> Result<usize> {
    let wrong = || Error::invalid(format!("{value:?} is not the number of a select list"));
    lists::number_of(value).ok_or_else(wrong)
}

impl Place<'_> {
    /// The number of its list, if it is not a variable.
    fn number(&self) -> Result<Option<usize>> {
        match self {
            Self::Default => Ok(Some(if option(Opt::PickSelect) { INTERNAL } else { 0 })),
            Self::Given(value) => number(value).map(Some),
            Self::Either(value) => Ok(lists::number_of(value)),
            Self::Variable(_) => Ok(None),
        }
    }

    pub fn put(self, list: List) -> Result<()> {
        match (self.number()?, self) {
            (None, Self::Either(variable) | Self::Variable(variable)) => *variable = list.into(),
            (number, _) => lists::activate(number.unwrap_or(0), list),
        }
        Ok(())
    }

    /// As `put`, but under LISTS.ARE.TEXT a variable gets a dynamic array.
    pub fn put_ids(self, ids: Ids) -> Result<()> {
        match (self.number()?, self) {
            (None, Self::Either(variable) | Self::Variable(variable))
                if option(Opt::ListsAreText) =>
            {
                *variable = ids.to_fields();
                // As text it would be taken for the number of a list.
                if lists::number_of(variable).is_some() {
                    *variable = List::from(ids).into();
                }
                Ok(())
            }
            (_, place) => place.put(ids.into()),
        }
    }

    fn with<R>(&self, work: impl FnOnce(&mut List) -> Result<R>) -> Result<R> {
        let value = match self {
            Self::Default => {
                if option(Opt::PickSelect)
                    && let Some(list) = lists::take(0)
                {
                    lists::activate(INTERNAL, list);
                }
                return lists::with_numbered(self.number()?.unwrap_or(0), work);
            }
            Self::Given(value) => &**value,
            Self::Either(value) | Self::Variable(value) => &**value,
        };
        match lists::in_variable(value) {
            Some(list) => work(&mut list.borrow_mut()),
            None if value.is_empty() || !value.is_assigned() => work(&mut List::default()),
            None => lists::with_numbered(number(value)?, work),
        }
    }

    /// A variable that holds a dynamic array in place of a list.
    fn text(&mut self) -> Option<&mut Value> {
        match self {
            Self::Either(value)
                if (value.as_bytes().is_some() || value.as_number().is_some())
                    && !value.is_empty()
                    && lists::number_of(value).is_none() =>
            {
                Some(value)
            }
            _ => None,
        }
    }
}

/// The ids that are left in a list variable, or the fields of anything else.
pub fn ids_of(source: &Value) -> Result<Ids> {
    match lists::in_variable(source) {
        Some(list) => list.borrow().clone().rest(),
        None => Ok(Ids::from_fields(&source.text())),
    }
}

fn selection(source: &Value, sorts: bool) -> Result<List> {
    if let Some(Opened { file, .. }) = source.as_object() {
        transaction::check_select(file)?;
        return match sorts {
            true => Ok(Ids::from_file(file)?.into()),
            false if option(Opt::Fselect) => Ok(FileCursor::snapshot(file)?.into()),
            false => List::of_file(file),
        };
    }
    if let Some(index) = source.as_object::<Index>() {
        return Ok(IndexCursor::new(index.clone(), None).into());
    }
    Ok(match lists::in_variable(source) {
        Some(_) if sorts => ids_of(source)?.sorted(option(Opt::SselectListsOnly)).into(),
        Some(list) => list.borrow().clone(),
        None if sorts && !option(Opt::SselectListsOnly) => ids_of(source)?.sorted(false).into(),
        None => ids_of(source)?.into(),
    })
}

/// SELECT and SSELECT.
pub fn select(
    source: Option<&Value>,
    place: Place,
    sorts: bool,
    setting: Option<&mut Value>,
    clauses: Clauses,
) -> Outcome {
    let work = || {
        let default = || Some(default_file()).filter(Value::is_object);
        let source = source
            .cloned()
            .or_else(default)
            .ok_or_else(|| not_open(None))?;
        if option(Opt::NoReselect)
            && matches!(place, Place::Default)
            && (source.is_object() || !option(Opt::ArrayReselect))
            && lists::active_count().is_some()
        {
            return Ok(());
        }
        form(selection(&source, sorts)?, place)
    };
    finish(work(), setting, clauses)
}

fn form(list: List, place: Place) -> Result<()> {
    lists::set_selected(list.at_hand());
    if matches!(place, Place::Default) {
        lists::take(0);
    }
    place.put(list)
}

/// FORMLIST, which always replaces the list.
pub fn form_list(source: &Value, place: Place, clauses: Clauses) -> Outcome {
    finish(
        selection(source, false).and_then(|list| form(list, place)),
        None,
        clauses,
    )
}

/// SELECTE.
pub fn select_external(variable: Option<&mut Value>) {
    let place = variable.map_or(Place::Default, Place::Variable);
    or_fatal(place.put(lists::take(0).unwrap_or_default()));
}

/// The variables that READNEXT and READPREV fill.
pub struct Element<'a> {
    pub key: Option<&'a mut Value>,
    pub id: &'a mut Value,
    pub value: Option<&'a mut Value>,
    pub subvalue: Option<&'a mut Value>,
}

pub fn element<'a>(
    id: &'a mut Value,
    value: Option<&'a mut Value>,
    subvalue: Option<&'a mut Value>,
) -> Element<'a> {
    Element {
        key: None,
        id,
        value,
        subvalue,
    }
}

pub fn keyed<'a>(
    key: &'a mut Value,
    id: &'a mut Value,
    value: Option<&'a mut Value>,
) -> Element<'a> {
    Element {
        key: Some(key),
        ..element(id, value, None)
    }
}

impl Element<'_> {
    fn fill(self, found: Option<Value>, list: &List) -> bool {
        let Some(found) = found else {
            if !option(Opt::ReadRetain) {
                *self.id = Value::EMPTY;
            }
            return false;
        };
        if let Some((key, position)) = list.index_key() {
            self.key.into_iter().for_each(|it| *it = key.clone());
            self.value.into_iter().for_each(|it| *it = position.into());
            *self.id = found;
            return true;
        }
        self.key.into_iter().for_each(|it| *it = Value::EMPTY);
        if self.value.is_none() && (!list.is_exploded || option(Opt::RnextExpl)) {
            *self.id = found;
            return true;
        }
        let text = found.text();
        let mut parts = text.split(|&byte| byte == mark::VALUE || byte == mark::SUBVALUE);
        for place in [Some(self.id), self.value, self.subvalue]
            .into_iter()
            .flatten()
        {
            *place = parts.next().map_or(Value::int(0), Value::from);
        }
        true
    }
}

/// The next field of a dynamic array, whose REMOVE pointer keeps the place.
fn next_field(array: &mut Value) -> Option<Value> {
    let start = array.remove_pointer();
    let text = array.text();
    let rest = text.get(start..)?;
    let field = &rest[..scan::find(rest, mark::FIELD).unwrap_or(rest.len())];
    let (field, next) = (Value::from(field), start + field.len() + 1);
    array.set_remove_pointer(next);
    Some(field)
}

/// READNEXT and READPREV.
pub fn read_next(
    element: Element,
    mut place: Place,
    direction: Direction,
    setting: Option<&mut Value>,
    clauses: Clauses,
) -> Outcome {
    let result = match (place.text(), direction) {
        (Some(array), Direction::Ascending) => {
            Ok(element.fill(next_field(array), &List::default()))
        }
        _ => place.with(|list| Ok(element.fill(list.step(direction)?, list))),
    };
    conclude(result, setting, clauses)
}

pub fn clear(mut place: Place) {
    match place.text() {
        Some(array) => *array = Value::EMPTY,
        None => drop(or_fatal(place.with(|list| Ok(std::mem::take(list))))),
    }
}

/// SELECTINFO.
pub fn info(list: &Value, key: i64) -> usize {
    or_fatal(Place::Given(list).with(|list| match key {
        1 => Ok(usize::from(list.at_hand() > 0)),
        3 => list.count(),
        _ => fatal!("SELECTINFO has no key {key}"),
    }))
}

/// READLIST, of an active list or else of a saved one.
pub fn read_list(array: &mut Value, source: Option<&Value>, count: Option<&mut Value>) -> bool {
    let is_saved = |name: &&Value| {
        let names_only = option(Opt::VarSelect) || option(Opt::ListsAreText);
        !name.is_object() && !name.is_empty() && (names_only || lists::number_of(name).is_none())
    };
    let ids = match source.filter(is_saved) {
        Some(name) => or_fatal(saved::read(&name.text())).map(|ids| Ids::from_fields(&ids.text())),
        None => {
            let place = given(source.filter(|source| !source.is_empty()));
            Some(or_fatal(place.with(List::rest)))
        }
    };
    let ids = ids.unwrap_or_default();
    count
        .into_iter()
        .for_each(|count| *count = ids.len().into());
    if !ids.is_empty() || !option(Opt::ReadRetain) {
        *array = ids.to_fields();
    }
    !ids.is_empty()
}

/// GETLIST. With no name it takes list 0.
pub fn get_list(name: &[u8], place: Place, count: Option<&mut Value>) -> bool {
    let ids = match name {
        [] => lists::take(0).map(|mut list| or_fatal(list.rest())),
        _ => or_fatal(saved::read(name)).map(|ids| Ids::from_fields(&ids.text())),
    };
    let Some(ids) = ids else {
        return false;
    };
    count
        .into_iter()
        .for_each(|count| *count = ids.len().into());
    lists::set_selected(ids.len());
    or_fatal(place.put_ids(ids));
    true
}

pub fn write_list(
    source: &Value,
    name: &[u8],
    setting: Option<&mut Value>,
    clauses: Clauses,
) -> Outcome {
    let result = ids_of(source).and_then(|ids| saved::write(name, &ids.to_fields()));
    finish(result, setting, clauses)
}

pub fn delete_list(name: &[u8]) {
    or_fatal(saved::delete(name));
}
