//! Finds the faults of a dictionary item without a record to try it on.

use std::collections::BTreeSet;

use mvbc_core::context::{set_status, status};
use mvbc_core::fault::shown;
use mvbc_core::{Value, conversion};
use mvbc_storage::files::{Error, File, Result};

use super::item::{Item, Source};
use super::itype::{self, Expression, Leaf};

fn gather_names(expression: &mut Expression, names: &mut Vec<Vec<u8>>) {
    match expression {
        Expression::Leaf(Leaf::Name(name)) => names.push(name.clone()),
        other => (other.parts().iter_mut()).for_each(|it| gather_names(it, names)),
    }
}

/// A code that is not built in may be one of the program's own.
fn is_code(code: &[u8]) -> bool {
    conversion::is_known(&code.into()) || {
        let before = status();
        conversion::output(&Value::int(0), &code.into());
        let is_taken = status() != conversion::BAD_CODE;
        set_status(before);
        is_taken
    }
}

/// Checks its codes and its expression, and those of every item that the expression names.
pub fn check(item: &Item, dictionary: Option<&File>) -> Result<()> {
    let (mut waiting, mut seen) = (vec![item.clone()], BTreeSet::new());
    while let Some(item) = waiting.pop() {
        let fault = |why| Error::invalid(format!("cannot evaluate {}: {why}", shown(&item.name)));
        let mut codes =
            conversion::chain(&item.correlative).chain(conversion::chain(&item.conversion));
        if let Some(code) = codes.find(|code| !is_code(code)) {
            return Err(fault(format!("{} is not a conversion code", shown(code))));
        }
        let Source::Expression(source) = &item.source else {
            continue;
        };
        let mut names = Vec::new();
        for mut step in itype::steps(source).map_err(fault)? {
            gather_names(&mut step, &mut names);
        }
        for name in names.into_iter().filter(|it| seen.insert(it.clone())) {
            let found = dictionary.map(|it| Item::read(it, &name)).transpose()?;
            let missing = || fault(format!("{} is not in the dictionary", shown(&name)));
            waiting.push(found.flatten().ok_or_else(missing)?);
        }
    }
    Ok(())
}
