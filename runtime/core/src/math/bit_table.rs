//! The process's table of 128 flags: BITCHECK, BITSET, BITRESET, BITCHANGE and BITLOAD.

use super::bits::hexadecimal_digits;
use super::illegal_value;
use crate::Value;
use crate::global::Global;

/// Flag 1 is the highest bit.
static TABLE: Global<u128> = Global::new(0);
/// The flags -2 and -3, which on older systems ask for a restart. Here they are only kept.
static RESTART: Global<u128> = Global::new(0);

/// How to read and set whether the break key is on. Flag -1 inhibits it.
pub type BreakKey = (fn() -> bool, fn(bool));

/// Gives a flag's old value, and sets it to what `change` makes of that.
pub fn update(flag: i64, change: impl Fn(bool) -> bool, (is_on, turn): BreakKey) -> bool {
    let (table, mask) = match flag {
        1..=128 => (&TABLE, 1 << (128 - flag)),
        -3..=-2 => (&RESTART, 1 << -flag),
        -1 => {
            let inhibited = !is_on();
            // Turning the key off may have been counted.
            while is_on() == change(inhibited) {
                turn(!change(inhibited));
            }
            return inhibited;
        }
        _ => {
            illegal_value(format_args!("the bit table has no bit {flag}"), "zero");
            return false;
        }
    };
    let old = table.get() & mask != 0;
    table.set(table.get() & !mask | if change(old) { mask } else { 0 });
    old
}

/// BITSET and BITRESET. Flag 0 stands for them all.
pub fn set(flag: i64, on: bool, key: BreakKey) -> bool {
    if flag != 0 {
        return update(flag, |_| on, key);
    }
    TABLE.set(if on { u128::MAX } else { 0 });
    on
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
