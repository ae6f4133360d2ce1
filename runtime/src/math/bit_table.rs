//! The process's table of 128 flags: BITCHECK, BITSET, BITRESET, BITCHANGE and BITLOAD.

use super::bits::hexadecimal_digits;
use super::illegal_value;
use crate::Value;
use crate::global::Global;

/// Flag 1 is the highest bit.
static TABLE: Global<u128> = Global::new(0);
/// The flags -1 to -3, which on older systems steer the break key and restarts.
static SPECIAL: Global<u128> = Global::new(0);

/// Gives a flag's old value, after `change` has made the new table of the old one and a mask.
fn update(flag: i64, change: fn(u128, u128) -> u128) -> bool {
    let (table, mask) = match flag {
        1..=128 => (&TABLE, 1 << (128 - flag)),
        -3..=-1 => (&SPECIAL, 1 << -flag),
        _ => {
            illegal_value(format_args!("the bit table has no bit {flag}"), "zero");
            return false;
        }
    };
    let old = table.get();
    table.set(change(old, mask));
    old & mask != 0
}

pub fn check(flag: i64) -> bool {
    update(flag, |table, _| table)
}

pub fn toggle(flag: i64) -> bool {
    update(flag, |table, mask| table ^ mask)
}

/// BITSET and BITRESET. Flag 0 stands for them all.
pub fn set(flag: i64, on: bool) -> bool {
    match (flag, on) {
        (0, _) => {
            TABLE.set(if on { u128::MAX } else { 0 });
            on
        }
        (_, true) => update(flag, |table, mask| table | mask),
        (_, false) => update(flag, |table, mask| table & !mask),
    }
}

/// BITLOAD: gives the table in hexadecimal, and replaces it unless `new` is empty.
pub fn load(new: &[u8]) -> Value {
    let old = format!("{:032X}", TABLE.get());
    if !new.is_empty() {
        let placed = hexadecimal_digits(new).zip((0..32).rev());
        TABLE.set(
            placed
                .map(|(digit, place)| u128::from(digit) << (4 * place))
                .sum(),
        );
    }
    old.trim_end_matches('0').into()
}
