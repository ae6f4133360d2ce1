//! Holds every form of a dynamic array to a plain model that only splits and joins bytes.

mod large;

use fastrand::Rng;

use super::*;
use crate::Value;

fn split(bytes: &[u8], mark: u8) -> Vec<Vec<u8>> {
    bytes
        .split(|&byte| byte == mark)
        .map(<[u8]>::to_vec)
        .collect()
}

fn plain_extract(bytes: &[u8], mark: u8, path: &[i64]) -> Vec<u8> {
    let Some((&position, rest)) = path.split_first() else {
        return bytes.to_vec();
    };
    let element = split(bytes, mark).get((position - 1) as usize).cloned();
    plain_extract(&element.unwrap_or_default(), mark - 1, rest)
}

fn plain_change(bytes: &[u8], mark: u8, path: &[i64], how: Change, new: &[u8]) -> Vec<u8> {
    let mut elements = if bytes.is_empty() {
        Vec::new()
    } else {
        split(bytes, mark)
    };
    let at = if path[0] < 0 {
        elements.len()
    } else {
        path[0] as usize - 1
    };
    let exists = at < elements.len();
    if !exists && how == Change::Delete {
        return bytes.to_vec();
    }
    elements.resize(elements.len().max(at + 1), Vec::new());
    match how {
        _ if path.len() > 1 => {
            elements[at] = plain_change(&elements[at], mark - 1, &path[1..], how, new)
        }
        Change::Delete => drop(elements.remove(at)),
        Change::Insert if exists => elements.insert(at, new.to_vec()),
        _ => elements[at] = new.to_vec(),
    }
    elements.join(&mark)
}

fn plain_locate(list: &[u8], mark: u8, wanted: &[u8], code: &str) -> (bool, i64) {
    let elements = if list.is_empty() {
        Vec::new()
    } else {
        split(list, mark)
    };
    for (at, element) in elements.iter().enumerate() {
        let relation = match Order::parse(code.as_bytes()) {
            Some(order) => order.compare(&element[..].into(), &wanted.into()),
            None => (element == wanted).cmp(&true),
        };
        if relation.is_ge() {
            return (relation.is_eq(), at as i64 + 1);
        }
    }
    (false, elements.len() as i64 + 1)
}

fn some_value(random: &mut Rng, marks: bool) -> Value {
    match random.u32(..if marks { 40 } else { 36 }) {
        0..10 => Value::int(random.i64(-20..300)),
        10..14 => Value::float(random.i64(-999..999) as f64 / 8.0),
        14..20 => ["", "007", "1.50", "-0", "12", " 3"][random.usize(..6)].into(),
        20..32 => (0..random.usize(..4))
            .map(|_| random.u8(b'a'..b'e'))
            .collect::<Vec<_>>()
            .into(),
        32..36 => vec![b'x'; random.usize(10..90)].into(),
        _ => vec![b'1', random.u8(252..=254), b'q', random.u8(251..=253)].into(),
    }
}

#[test]
fn every_form_behaves_as_its_bytes() {
    for seed in 0..60 {
        let random = &mut Rng::with_seed(seed);
        let (mut array, mut model) = (Value::EMPTY, Vec::new());
        let mut kept = (Value::EMPTY, Vec::new());
        // Some runs stay within one field or one value, and some seldom ask for the whole text.
        let (fixed, span, calm) = (random.usize(..3), random.i64(3..40), random.u32(12..400));
        for _ in 0..1200 {
            let depth = random.usize(fixed + 1..=3);
            let path: Vec<i64> = (0..depth)
                .map(|level| match random.u32(..8) {
                    _ if level < fixed && random.u32(..2000) > 0 => 1,
                    0 => -1,
                    _ => random.i64(1..if level == fixed { span } else { 4 }),
                })
                .collect();
            let [f, v, s] = [0, 1, 2].map(|level| path.get(level).copied().unwrap_or(0));
            let new = some_value(random, seed % 2 == 0);
            let text = new.text().to_vec();
            let delimiter = [254, 253, 252, b'a'][random.usize(..if calm < 99 { 4 } else { 3 })];
            match random.u32(..11) {
                0..3 => assert_eq!(
                    *extract(&array, f, v, s).text(),
                    plain_extract(&model, 254, &path)
                ),
                3 => assert_eq!(count(&array, delimiter), split(&model, delimiter).len() - 1),
                4 => {
                    append(&mut array, &[&Value::EMPTY, &new]);
                    model.extend(text);
                }
                choice => {
                    let how = [Change::Delete, Change::Insert].get(choice as usize - 5);
                    let how = how.copied().unwrap_or(Change::Replace);
                    change(&mut array, how, [f, v, s], &new);
                    if !path.contains(&-1) || (how != Change::Delete && !text.is_empty()) {
                        model = plain_change(&model, 254, &path, how, &text);
                    }
                }
            }
            match random.u32(..calm) {
                0 => {
                    let (bytes, skip) = (array.text(), random.usize(..span as usize));
                    let found =
                        delimited(&array, &bytes, delimiter, skip).map(|at| bytes[at].to_vec());
                    assert_eq!(found.ok().as_ref(), split(&model, delimiter).get(skip));
                    assert_eq!(*bytes, model);
                }
                1 => {
                    assert_eq!(*kept.0.text(), kept.1, "a copy changed");
                    kept = (array.clone(), model.clone());
                }
                _ => assert_eq!(array.is_empty(), model.is_empty()),
            }
        }
        assert_eq!(*array.text(), model);
    }
}

#[test]
fn an_ordered_search_agrees_with_a_linear_one() {
    for seed in 0..80 {
        let random = &mut Rng::with_seed(seed);
        let codes = ["AL", "AR", "DL", "DR", "AN", ""];
        let (mut array, mut model) = (Value::EMPTY, Vec::new());
        for _ in 0..300 {
            let code = codes[if random.u32(..50) == 0 {
                random.usize(..6)
            } else {
                seed as usize % 6
            }];
            let wanted = match seed % 5 {
                0 if random.u32(..200) > 0 => Value::int(random.i64(-500..500)),
                1 if random.u32(..200) > 0 => format!("K{}", random.u32(..500)).into(),
                _ => some_value(random, false),
            };
            let (found, position) = locate(&wanted, &array, [0, 0], 1, &code.into());
            assert_eq!(
                (found, position as i64),
                plain_locate(&model, 254, &wanted.text(), code)
            );
            let how = [Change::Replace, Change::Delete].get(random.usize(..12));
            let how = how.copied().unwrap_or(Change::Insert);
            let at = if random.u32(..400) == 0 {
                random.i64(1..40)
            } else {
                position as i64
            };
            change(&mut array, how, [at, 0, 0], &wanted);
            model = plain_change(&model, 254, &[at], how, &wanted.text());
        }
    }
}
