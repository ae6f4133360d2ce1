//! Verbs that make one list from several. Ids keep the order in which they first appear.

use mvbc_query::verb::{Sentence, is_one_of, question};
use mvbc_storage::files::lists::{self, Ids};
use mvbc_storage::files::{self, Result};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    activate, activate_quietly, list_number, read_list, read_record, record_named, take_clause,
    take_number, write_list,
};

#[derive(Clone, Copy)]
pub enum Operation {
    Union,
    Intersection,
    /// What is in the first list alone.
    Difference,
    /// What is in exactly one list.
    Exclusion,
}

fn combine(lists: &[Ids], operation: Operation) -> Ids {
    let mut holders: FxHashMap<&[u8], usize> = FxHashMap::default();
    for list in lists {
        for id in list.iter().collect::<FxHashSet<_>>() {
            *holders.entry(id).or_default() += 1;
        }
    }
    let sources = match operation {
        Operation::Difference => 1,
        _ => lists.len(),
    };
    let is_wanted = |holders| match operation {
        Operation::Union => true,
        Operation::Intersection => holders == lists.len(),
        Operation::Difference | Operation::Exclusion => holders == 1,
    };
    let ids = lists.iter().take(sources).flat_map(Ids::iter);
    ids.filter(|id| holders.remove(id).is_some_and(is_wanted))
        .collect()
}

fn save_or_activate(name: &[u8], ids: Ids) -> Result<i64> {
    match name.is_empty() {
        true => Ok(activate(0, ids)),
        false => write_list(name, &ids),
    }
}

/// AND-LISTS, OR-LISTS and XOR-LISTS.
pub fn saved_lists(sentence: &Sentence, operation: Operation) -> Result<i64> {
    let mut names = sentence.words.clone();
    let to = take_number(&mut names, "TO")?;
    if names.is_empty() {
        return Err(sentence.misuse());
    }
    let lists: Result<Vec<_>> = names.iter().map(|name| read_list(name)).collect();
    Ok(activate(to, combine(&lists?, operation)))
}

/// LIST.UNION, LIST.INTER and LIST.DIFF.
pub fn pair(sentence: &Sentence, operation: Operation) -> Result<i64> {
    let (first, second, target) = match &sentence.words[..] {
        [first] => (first, question("With: ")?, question("To: ")?),
        [first, second] => (first, second.clone(), Vec::new()),
        [first, second, target] => (first, second.clone(), target.clone()),
        _ => return Err(sentence.misuse()),
    };
    let lists = [read_list(first)?, read_list(&second)?];
    save_or_activate(&target, combine(&lists, operation))
}

/// MERGE.LIST.
pub fn numbered(sentence: &Sentence) -> Result<i64> {
    let mut words = sentence.words.clone();
    words.retain(|word| !is_one_of(word, &["COUNT.SUP"]));
    let is_quiet = words.len() < sentence.words.len();
    let to = take_number(&mut words, "TO")?;
    let [first, word, second] = &words[..] else {
        return Err(sentence.misuse());
    };
    let operation = match &word.to_ascii_uppercase()[..] {
        b"UNION" => Operation::Union,
        b"INTERSECT" | b"INTERSECTION" => Operation::Intersection,
        b"DIFF" | b"DIFFERENCE" => Operation::Difference,
        _ => return Err(sentence.misuse()),
    };
    let numbers = [list_number(first)?, list_number(second)?];
    let [first, second] = numbers.map(|it| lists::with_numbered(it, |list| list.clone()).rest());
    let ids = combine(&[first?, second?], operation);
    for number in numbers {
        lists::take(number);
    }
    Ok(if is_quiet {
        activate_quietly(to, ids)
    } else {
        activate(to, ids)
    })
}

/// DIFF-LIST, whose lists are records. It keeps the repeats of the first.
pub fn records(sentence: &Sentence) -> Result<i64> {
    let (name, words) = sentence.file()?;
    let mut words = words.to_vec();
    let target = take_clause(&mut words, "TO").unwrap_or_default();
    words.pop_if(|word| word == b"TO");
    let [id] = &words[..] else {
        return Err(sentence.misuse());
    };
    let first = read_record(&files::open(&name)?, id)?;
    let answer = question("Less:")?;
    let (name, id) = match record_named(&answer)? {
        Some((name, other)) => (name, other.unwrap_or_else(|| id.clone())),
        None => (name, answer.trim_ascii().to_vec()),
    };
    let second = Ids::from_fields(&read_record(&files::open(&name)?, &id)?.text());
    let unwanted: FxHashSet<_> = second.iter().collect();
    let first = Ids::from_fields(&first.text());
    let ids = first.iter().filter(|id| !unwanted.contains(id));
    save_or_activate(&target, ids.collect())
}
