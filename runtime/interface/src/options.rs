//! Options, and the dialects and flavors that are named sets of them.

include!(concat!(env!("OUT_DIR"), "/options.rs"));

/// The declaration of an option.
pub struct OptionRow {
    pub option: Opt,
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    /// It belongs to the dialect, and `$OPTIONS flavor` leaves it alone.
    pub platform: bool,
    /// The dialects and flavors that turn it on.
    pub flavors: &'static [&'static str],
    pub doc: &'static str,
    /// Why turning it on changes nothing.
    pub unsupported: Option<&'static str>,
}

/// The values of `--dialect`; the first is the default.
pub const DIALECTS: [&str; 8] = [
    "jbase",
    "universe",
    "datastage",
    "reality",
    "cache",
    "pick",
    "d3",
    "unidata",
];

/// Every set of options. Positions are part of the ABI.
pub const FLAVORS: [&str; 11] = [
    "jbase",
    "universe",
    "datastage",
    "reality",
    "cache",
    "pick",
    "d3",
    "unidata",
    "information",
    "in2",
    "piopen",
];

/// Other words that `$OPTIONS` and `$BASICTYPE` take for a flavor.
pub const FLAVOR_ALIASES: [(&str, &str); 7] = [
    ("IDEAL", "universe"),
    ("PRIME", "information"),
    ("R83", "pick"),
    ("MVBASE", "pick"),
    ("POWER95", "pick"),
    ("ULTIMATE", "pick"),
    ("UDPICK", "unidata"),
];

/// What each of those words changes in its flavor.
const ALIAS_SWITCHES: [(&[&str], &str); 4] = [
    (
        &["R83", "MVBASE", "POWER95", "ULTIMATE"],
        "MATBUILD.UNASSIGNED.ERROR ARRAY.RESELECT CONVERT.STRING.FIRST",
    ),
    (&["R83", "MVBASE", "POWER95"], "PICK.SELECT"),
    (&["ULTIMATE"], "ULT.FORMAT"),
    (&["UDPICK"], "-FSELECT"),
];

/// Under PRIME.EMULATION, the options that PRIME takes from neither the dialect nor INFORMATION.
const NOT_IN_PRIME: [Opt; 6] = [
    Opt::StaticDim,
    Opt::ConvertStringFirst,
    Opt::StopMsg,
    Opt::UseErrmsg,
    Opt::CountOvlp,
    Opt::EndWarn,
];

const WORDS: usize = 7;

/// The options of one routine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(C)]
pub struct Options {
    bits: [u64; WORDS],
    dialect: u32,
    flavor: u32,
}

impl Options {
    pub const NONE: Self = Self {
        bits: [0; WORDS],
        dialect: 0,
        flavor: 0,
    };

    pub fn of_dialect(name: &str) -> Option<Self> {
        let dialect = DIALECTS.iter().position(|known| *known == name)? as u32;
        let mut options = Self {
            dialect,
            flavor: dialect,
            ..Self::NONE
        };
        for row in OPTIONS {
            options.set(row.option, row.flavors.contains(&name));
        }
        Some(options)
    }

    #[inline]
    pub fn has(&self, option: Opt) -> bool {
        self.bits[option as usize / 64] >> (option as usize % 64) & 1 != 0
    }

    pub fn set(&mut self, option: Opt, on: bool) {
        let (word, bit) = (&mut self.bits[option as usize / 64], option as usize % 64);
        *word = *word & !(1 << bit) | u64::from(on) << bit;
    }

    /// The dialect's name, for passing to another process.
    pub fn dialect(&self) -> &'static str {
        DIALECTS[self.dialect as usize]
    }

    /// The flavor's name, for reporting only: behaviour depends on options.
    pub fn flavor(&self) -> &'static str {
        FLAVORS[self.flavor as usize]
    }

    /// Applies one word of `$OPTIONS`: a flavor, `OPTION` or `-OPTION`. False if it is unknown.
    pub fn apply(&mut self, word: &str) -> bool {
        let word = word.to_ascii_uppercase();
        if let Some(flavor) = self.flavor_named(&word) {
            self.flavor = flavor as u32;
            let adds = word == "PRIME" && self.has(Opt::PrimeEmulation);
            let own = if adds { self.dialect as usize } else { flavor };
            for row in OPTIONS.iter().filter(|row| !row.platform) {
                let is_on = [flavor, own]
                    .iter()
                    .any(|&it| row.flavors.contains(&FLAVORS[it]));
                self.set(
                    row.option,
                    is_on && !(adds && NOT_IN_PRIME.contains(&row.option)),
                );
            }
            let changes = ALIAS_SWITCHES
                .iter()
                .filter(|(aliases, _)| aliases.contains(&&*word));
            for switch in changes.flat_map(|(_, switches)| switches.split(' ')) {
                self.apply(switch);
            }
            return true;
        }
        let (name, on) = word
            .strip_prefix('-')
            .map_or((&*word, true), |name| (name, false));
        for row in OPTIONS {
            let opposite = row
                .aliases
                .iter()
                .any(|alias| alias.strip_prefix('-') == Some(name));
            if opposite || row.name == name || row.aliases.contains(&name) {
                self.set(row.option, on != opposite);
                return true;
            }
        }
        false
    }

    fn flavor_named(&self, word: &str) -> Option<usize> {
        if word == "DEFAULT" {
            return Some(self.dialect as usize);
        }
        let alias = FLAVOR_ALIASES.iter().find(|(alias, _)| *alias == word);
        let name = alias.map_or(word, |(_, flavor)| flavor);
        FLAVORS
            .iter()
            .position(|known| known.eq_ignore_ascii_case(name))
    }

    /// The words of this structure, as generated code stores them.
    pub fn to_words(&self) -> [u64; WORDS + 1] {
        let mut words = [u64::from(self.dialect) | u64::from(self.flavor) << 32; WORDS + 1];
        words[..WORDS].copy_from_slice(&self.bits);
        words
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flavor_replaces_switches_and_keeps_the_platform() {
        let mut options = Options::of_dialect("universe").unwrap();
        assert!(options.apply("pick") && options.apply("-COUNT.OVLP") && options.apply("-CASE"));
        assert!(options.has(Opt::StaticDim) && options.has(Opt::SqlNull));
        assert!(options.has(Opt::NoCase) && !options.has(Opt::CountOvlp));
        assert!(options.apply("DEFAULT"));
        assert_eq!(options, Options::of_dialect("universe").unwrap());
        assert!(!options.apply("NO.SUCH.OPTION"));
    }

    #[test]
    fn aliases_differ_from_their_flavors() {
        let under = |dialect, word| {
            let mut options = Options::of_dialect(dialect).unwrap();
            assert!(options.apply(word));
            options
        };
        assert!(under("cache", "R83").has(Opt::PickSelect));
        assert!(!under("cache", "ULTIMATE").has(Opt::PickSelect));
        assert_eq!(under("cache", "PRIME"), under("cache", "INFORMATION"));
        let prime = under("jbase", "PRIME");
        assert!(
            prime.has(Opt::LoopBreak) && prime.has(Opt::InfoLocate) && !prime.has(Opt::StaticDim)
        );
    }

    #[test]
    fn rows_name_known_flavors_and_fit() {
        assert!(OPTIONS.len() <= WORDS * 64);
        for row in OPTIONS {
            assert!(
                row.flavors.iter().all(|name| FLAVORS.contains(name)),
                "{}",
                row.name
            );
        }
    }
}
