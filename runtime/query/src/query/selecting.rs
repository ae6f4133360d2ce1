//! The verbs that make a list or a figure: SELECT, BSELECT, ESEARCH, COUNT, SUM, STAT and CHECK-SUM.

use memchr::memmem::Finder;
use mvbc_core::fault::shown;
use mvbc_core::{Value, mark, scan};
use mvbc_storage::files::lists::{self, Ids, List};
use mvbc_storage::files::{Error, Result};
use mvbc_terminal::input;
use rustc_hash::FxHashSet;

use super::field::{Row, elements};
use super::pages::Pages;
use super::plan::{Query, Summary};
use super::totals::Tally;
use super::{counted, rows};
use crate::verb::say;

/// Shows a line where the query's report would go.
fn announce(query: &Query, line: &str) {
    Pages::new(query).write(format!("{line}\n").as_bytes());
}

/// The option C.
fn show_counters(query: &Query, count: usize) {
    if query.has_option(b'C') {
        let processed = counted(query.processed.get(), "processed");
        say(format_args!("{} {processed}", counted(count, "selected")));
    }
}

fn activate(query: &Query, ids: Ids, is_exploded: bool) -> usize {
    let count = ids.len();
    let mut list = List::from(ids);
    list.is_exploded = is_exploded;
    lists::activate(query.to, list);
    lists::set_selected(count);
    if !query.layout.hides_count {
        say(counted(count, "selected"));
    }
    count
}

pub fn select(query: &mut Query) -> Result<usize> {
    let (mut ids, mut is_exploded) = (Ids::default(), false);
    let mut seen = FxHashSet::default();
    let count = rows::each(query, !query.columns.is_empty(), &mut |row| {
        if query.columns.is_empty() && row.position > 0 {
            is_exploded = true;
            let position = row.position.to_string();
            ids.push(&[&row.id.text(), position.as_bytes()].join(&mark::VALUE));
        } else if query.columns.is_empty() {
            ids.push(&row.id.text());
        }
        for column in &query.columns {
            let skips_empty = column.skips_empty || column.limiter.is_some();
            for value in elements(&query.value(column, row).text()) {
                let is_wanted = !(skips_empty && value.is_empty());
                if is_wanted && (!query.unique || seen.insert(value.to_vec())) {
                    ids.push(value);
                }
            }
        }
        Ok(true)
    })?;
    show_counters(query, count);
    Ok(activate(query, ids, is_exploded))
}

pub fn select_values(query: &mut Query) -> Result<usize> {
    if query.columns.is_empty() {
        return Err(Error::invalid("expected the name of a field"));
    }
    (query.columns.iter_mut()).for_each(|column| column.skips_empty = true);
    select(query)
}

pub fn search(query: &mut Query) -> Result<usize> {
    let answers = std::iter::from_fn(|| input::answer(b"STRING: ").filter(|it| !it.is_empty()));
    let finders: Vec<_> = (answers.map(|it| Finder::new(&*it.text()).into_owned())).collect();
    if finders.is_empty() {
        return Err(Error::invalid("expected a string to search for"));
    }
    let [wants_all, lists_fields, wants_none] = b"ALN".map(|it| query.has_option(it));
    let has_any = |text: &[u8]| finders.iter().any(|it| it.find(text).is_some());
    let mut ids = Ids::default();
    rows::each(query, true, &mut |row| {
        let (record, mut entry) = (row.record.text(), row.id.text().to_vec());
        let is_wanted = match wants_all {
            _ if lists_fields => has_any(&record),
            true => finders.iter().all(|it| it.find(&record).is_some()) != wants_none,
            false => has_any(&record) != wants_none,
        };
        if !is_wanted {
            return Ok(true);
        }
        if query.has_option(b'I') || query.has_option(b'S') {
            say(shown(&entry));
        }
        let fields = scan::fields(&record, mark::FIELD).zip(1_usize..);
        for (_, number) in fields.filter(|it| lists_fields && has_any(it.0)) {
            entry.push(mark::VALUE);
            entry.extend(number.to_string().bytes());
        }
        ids.push(&entry);
        Ok(true)
    })?;
    Ok(match query.has_option(b'S') {
        true => ids.len(),
        false => activate(query, ids, lists_fields),
    })
}

pub fn count(query: &mut Query) -> Result<usize> {
    let count = rows::each(query, false, &mut |_| Ok(true))?;
    show_counters(query, count);
    announce(query, &counted(count, "counted"));
    Ok(count)
}

/// Shows `take` the values of each column in turn, or with no columns the whole record.
fn measure(query: &Query, mut take: impl FnMut(usize, &Value)) -> Result<usize> {
    rows::each(query, true, &mut |row| {
        if query.columns.is_empty() {
            take(0, &row.record);
        }
        for (at, column) in query.columns.iter().enumerate() {
            take(at, &query.value(column, row));
        }
        Ok(true)
    })
}

/// SUM, or with `in_full` STAT.
pub fn sum(query: &Query, in_full: bool) -> Result<usize> {
    let mut tallies = vec![Tally::default(); query.columns.len().max(1)];
    let count = measure(query, |at, value| match query.columns.get(at) {
        Some(column) => tallies[at].add(&value.text(), column.skips_empty),
        None => tallies[at].add(value.text().len().to_string().as_bytes(), false),
    })?;
    for (at, tally) in tallies.iter().enumerate() {
        let field = query.columns.get(at).map(|it| &it.field);
        let name = field.map_or("record length".into(), |it| shown(&it.item.name));
        let [total, average] = [Summary::Total, Summary::Average].map(|summary| {
            let figure = tally.figure(summary);
            let converted = field.map(|it| it.converted(&figure, &Row::default()));
            shown(&converted.unwrap_or(figure).text())
        });
        let count = tally.count;
        let line = match in_full {
            true => format!(
                "Statistics of {name}:\ntotal = {total} average = {average} count = {count}"
            ),
            false => format!("Total of {name} is {total}"),
        };
        announce(query, &line);
    }
    Ok(count)
}

/// The checksum is the sum of each record's CRC-32, so the order of the records does not matter.
pub fn check_sum(query: &mut Query) -> Result<usize> {
    static CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
    let (mut bytes, mut bits, mut sum) = (0, 0_u64, 0_u32);
    let count = measure(query, |_, value| {
        let text = value.text();
        bytes += text.len();
        bits += text
            .iter()
            .map(|it| u64::from(it.count_ones()))
            .sum::<u64>();
        sum = sum.wrapping_add(CRC.checksum(&text));
    })?;
    let average = bytes as f64 / count.max(1) as f64;
    let figures = format!("total = {bytes} average = {average:.2} count = {count}");
    let name = shown(&query.name);
    let text = format!("Byte statistics of {name}:\n{figures} checksum = {sum:08X} bits = {bits}");
    announce(query, &text);
    Ok(count)
}
