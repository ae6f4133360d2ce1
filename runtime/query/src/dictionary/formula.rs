//! An item that is made ready to be worked out for many records.

use std::collections::BTreeMap;

use mvbc_core::Value;
use mvbc_storage::files::{File, Result};

use super::Meaning;
use super::itype::{self, Current, Expression, Leaf};

/// Names that are deeper than this are looked up for each record, which also catches a circle.
const DEPTH_LIMIT: usize = 16;

/// An item with the items that it names in their places, as they were when it was made.
pub struct Formula {
    expression: Expression,
    dictionary: Option<File>,
    /// Whether anything in it may look at @ID, @RECORD or the dictionary by itself.
    looks_around: bool,
}

impl Formula {
    pub fn new(item: &Value, dictionary: Option<File>) -> Result<Self> {
        let mut binder = Binder {
            dictionary: dictionary.as_ref(),
            bound: BTreeMap::new(),
            looks_around: false,
        };
        Ok(Self {
            expression: binder.item(item, 0)?,
            looks_around: binder.looks_around,
            dictionary,
        })
    }

    /// The value for a record, before the item's conversion.
    pub fn value(&self, id: &Value, record: &Value) -> Value {
        if !self.looks_around {
            return itype::value(&self.expression, &[], Some(&Current { id, record }));
        }
        super::with_record(id.clone(), record.clone(), || {
            let work = || itype::value(&self.expression, &[], None);
            super::within(self.dictionary.clone(), work)
        })
    }
}

/// Whatever it cannot make sense of is left as it is, to fail if a record comes to need it.
struct Binder<'a> {
    dictionary: Option<&'a File>,
    bound: BTreeMap<Vec<u8>, Expression>,
    looks_around: bool,
}

impl Binder<'_> {
    fn item(&mut self, item: &Value, depth: usize) -> Result<Expression> {
        match Meaning::of(item) {
            Some(Meaning::Stored(position)) => match super::field_number(&position) {
                Some(0) => return Ok(Expression::Leaf(Leaf::Id)),
                Some(number @ 1..9998) => return Ok(Expression::Leaf(Leaf::Field(number))),
                _ => {}
            },
            Some(Meaning::Computed(source)) => {
                if let Ok(mut steps) = itype::steps(&source.text()) {
                    steps.iter_mut().try_for_each(|it| self.bind(it, depth))?;
                    return Ok(Expression::Leaf(Leaf::Steps(steps.into())));
                }
            }
            Some(Meaning::Correlated(..)) | None => {}
        }
        self.looks_around = true;
        Ok(Expression::Leaf(Leaf::Item(item.clone())))
    }

    fn name(&mut self, name: &[u8], depth: usize) -> Result<Expression> {
        if let Some(known) = self.bound.get(name) {
            return Ok(known.clone());
        }
        let dictionary = self.dictionary.filter(|_| depth < DEPTH_LIMIT);
        let Some(item) = dictionary.map(|it| it.read(name)).transpose()?.flatten() else {
            self.looks_around = true;
            return Ok(Expression::Leaf(Leaf::Name(name.into())));
        };
        let expression = self.item(&item, depth + 1)?;
        self.bound.insert(name.into(), expression.clone());
        Ok(expression)
    }

    fn bind(&mut self, expression: &mut Expression, depth: usize) -> Result<()> {
        match expression {
            Expression::Leaf(Leaf::Name(name)) => {
                *expression = self.name(name, depth)?;
                return Ok(());
            }
            Expression::Apply { looks_around, .. } => self.looks_around |= *looks_around,
            _ => {}
        }
        let parts = expression.parts();
        parts.iter_mut().try_for_each(|it| self.bind(it, depth))
    }
}
