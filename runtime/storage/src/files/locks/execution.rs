//! Execution locks: the names that LOCK and UNLOCK share among the processes of an account.

use std::rc::Rc;

use mvbc_core::fault;
use mvbc_core::global::Global;

use super::{LockService, Mode, Target, held};
use crate::files::{Error, Result, account};

struct Taken {
    name: Vec<u8>,
    service: Rc<dyn LockService>,
}

static TAKEN: Global<Vec<Taken>> = Global::new(Vec::new());

fn target(name: &[u8]) -> Target<'_> {
    let id = Some(name);
    Target { file: 0, id }
}

pub fn take(name: &[u8], wait: bool) -> Result<()> {
    if TAKEN.with(|taken| taken.iter().any(|lock| lock.name == name)) {
        return Ok(());
    }
    let service = account::home()?.driver.locks(true)?;
    let service = service.ok_or_else(|| Error::invalid("the account has no locks"))?;
    held::acquire(&*service, target(name), Mode::Update, wait)?;
    let name = name.to_vec();
    TAKEN.with(|taken| taken.push(Taken { name, service }));
    Ok(())
}

/// Releases one of this process's execution locks, or all of them.
pub fn release(name: Option<&[u8]>) {
    let chosen = |lock: &mut Taken| name.is_none_or(|name| lock.name == name);
    for lock in TAKEN.with(|taken| taken.extract_if(.., chosen).collect::<Vec<_>>()) {
        if let Err(error) = lock.service.lower(target(&lock.name), None) {
            fault::report(error);
        }
    }
}
