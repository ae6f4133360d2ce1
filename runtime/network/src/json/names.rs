//! The names of an object's members, in order, and the position of each.

use std::cell::OnceCell;
use std::collections::HashMap;

use mvbc_core::Value;
use mvbc_storage::files::Id;

use super::counts::Counts;
use super::sequence::Sequence;

/// An object with more members than this finds them through a table.
const MAX_SEARCHED: usize = 16;

#[derive(Default)]
pub struct Names {
    list: Sequence<Value>,
    table: OnceCell<Box<Table>>,
}

struct Table {
    /// The position that each name would have if none had been removed.
    places: HashMap<Id, usize>,
    /// One for each place whose name has been removed.
    removed: Counts,
}

impl Names {
    pub fn iter(&self) -> impl Iterator<Item = &Value> {
        self.list.iter()
    }

    pub fn get(&self, position: usize) -> Option<&Value> {
        self.list.get(position)
    }

    pub fn position(&self, name: &[u8]) -> Option<usize> {
        if let (Sequence::Whole(names), None) = (&self.list, self.table.get())
            && names.len() <= MAX_SEARCHED
        {
            return names.iter().position(|it| *it.text() == *name);
        }
        let table = self.table.get_or_init(|| {
            let mut places = HashMap::with_capacity(self.list.len());
            places.extend(self.iter().map(|it| Id::new(&it.text())).zip(0..));
            let removed = Counts::default();
            Table { places, removed }.into()
        });
        let place = *table.places.get(name)?;
        Some(place - table.removed.before(place))
    }

    /// Adds a name that is new.
    pub fn push(&mut self, name: &Value) {
        if let Some(table) = self.table.get_mut() {
            let place = self.list.len() + table.removed.total();
            table.places.insert(Id::new(&name.text()), place);
        }
        self.list.push(name.spell());
    }

    pub fn remove(&mut self, position: usize) {
        let name = self.list.remove(position);
        if let Some(table) = self.table.get_mut()
            && let Some(place) = table.places.remove(&*name.text())
        {
            table.removed.add(place, 1);
            // Or an object that is used as a queue would grow for ever.
            if table.removed.total() > 8 * self.list.len() {
                self.table.take();
            }
        }
    }
}
