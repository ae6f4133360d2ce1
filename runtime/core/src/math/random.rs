//! RND and RANDOMIZE. The numbers are not fit for keys or passwords.

use fastrand::Rng;

use crate::context::option;
use crate::global::Global;
use crate::{Opt, Value};

static GENERATOR: Global<Option<Rng>> = Global::new(None);

/// Processes that start in the same instant still differ.
fn unpredictable() -> Rng {
    Rng::with_seed(fastrand::u64(..) ^ u64::from(std::process::id()))
}

/// RND: an integer from 0 up to, but not including, `limit`.
#[inline]
pub fn below(limit: i64) -> i64 {
    let range = ..limit.unsigned_abs().max(1);
    let size = GENERATOR.with(|it| it.get_or_insert_with(unpredictable).u64(range)) as i64;
    if limit < 0 && !option(Opt::RndPositive) {
        -size
    } else {
        size
    }
}

/// RANDOMIZE.
pub fn seed(seed: Option<&Value>) {
    let seed = seed.filter(|seed| !seed.is_null());
    let seeded = seed.map(|seed| Rng::with_seed(seed.operand_number(0).to_f64().to_bits()));
    GENERATOR.with(|generator| *generator = seeded);
}
