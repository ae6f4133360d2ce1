//! The forms that only large text takes: windows, landmarks, rings and pieces. Several values share
//! their bytes, and each must behave as if it had its own.

use fastrand::Rng;

use super::{plain_change, plain_extract, split};
use crate::dynamic::{
    Change, append, change, concatenate, count, delimited, extract, pieces, replace,
};
use crate::nls::positions;
use crate::text::{search, substring};
use crate::value::Long;
use crate::{Value, mark};

/// Parts of characters are among these, so that bytes which meet at a seam may make one.
const PARTS: [&[u8]; 12] = [
    b"ab",
    b"<td>",
    b"12",
    b",",
    b"aaa",
    b"\xFE",
    b"\xFD",
    b"\xFC",
    "é".as_bytes(),
    "€".as_bytes(),
    b"\xC3",
    b"\xA9",
];

fn some_text(random: &mut Rng, kinds: usize, parts: usize) -> Vec<u8> {
    (0..parts)
        .flat_map(|_| PARTS[random.usize(..kinds)])
        .copied()
        .collect()
}

/// Where each character starts, and where the last ends.
fn boundaries(bytes: &[u8]) -> Vec<usize> {
    let mut all = vec![0];
    for chunk in bytes.utf8_chunks() {
        let whole = chunk.valid().chars().map(char::len_utf8);
        for len in whole.chain(chunk.invalid().iter().map(|_| 1)) {
            all.push(all[all.len() - 1] + len);
        }
    }
    all
}

fn occurrences(bytes: &[u8], wanted: &[u8]) -> Vec<usize> {
    let (mut all, mut at) = (Vec::new(), 0);
    while at < bytes.len() {
        let is_here = bytes[at..].starts_with(wanted);
        all.extend(is_here.then_some(at));
        at += if is_here { wanted.len() } else { 1 };
    }
    all
}

/// A start and a length: mostly nearly all of the text, or a little at one end.
fn some_span(random: &mut Rng, len: usize) -> (usize, usize) {
    let near = random.usize(..20).min(len);
    let (start, count) = match random.u32(..8) {
        0 => (near, random.usize(..9)),
        1 => (len - near, near),
        2 => (random.usize(..=len), random.usize(..=len)),
        3..6 => (near, len),
        _ => (0, len - near),
    };
    (start, count.min(len - start))
}

fn check_a_reading(random: &mut Rng, value: &Value, model: &[u8]) {
    let wanted = PARTS[random.usize(..PARTS.len())];
    match random.u32(..6) {
        0 => assert_eq!(value.text_len(), model.len()),
        1 => assert_eq!(positions::length_of(value), boundaries(model).len() - 1),
        2 => assert_eq!(
            search::count(value, wanted),
            occurrences(model, wanted).len()
        ),
        3 => {
            let all = occurrences(model, wanted);
            let skip = random.usize(..=all.len());
            assert_eq!(
                search::index(value, &wanted.into(), skip as i64 + 1),
                all.get(skip).map_or(0, |at| at + 1)
            );
        }
        4 => {
            let (all, bytes) = (split(model, wanted[0]), value.text());
            let skip = random.usize(..=all.len());
            let found = delimited(value, &bytes, wanted[0], skip).map(|at| bytes[at].to_vec());
            assert_eq!(found.ok().as_ref(), all.get(skip));
        }
        _ => {
            let path = [random.i64(1..200), random.i64(1..3)];
            assert_eq!(
                *extract(value, path[0], path[1], 0).text(),
                plain_extract(model, mark::FIELD, &path)
            );
        }
    }
}

#[test]
fn values_that_share_bytes_behave_as_their_own() {
    let mut windows = 0;
    for seed in 0..40 {
        let random = &mut Rng::with_seed(seed);
        let kinds = [5, 8, 10, 12][seed as usize % 4];
        let mut all = vec![(Value::EMPTY, Vec::new()); 3];
        for _ in 0..1500 {
            let (from, parts) = (random.usize(..3), random.usize(1..5));
            let to = if random.bool() {
                from
            } else {
                random.usize(..3)
            };
            let more = some_text(random, kinds, parts);
            let (value, model) = &mut all[from];
            let new = Value::from(&more[..]);
            let made = match random.u32(..16) {
                _ if !(1500..9000).contains(&model.len()) => {
                    let text = some_text(random, kinds, 1500);
                    (*value, *model) = (text.clone().into(), text);
                    continue;
                }
                0 => (value.clone(), model.clone()),
                1 => (concatenate(&[&new, value]), [&more[..], model].concat()),
                2 => (concatenate(&[value, &new]), [model, &more[..]].concat()),
                3 | 4 => {
                    let (start, count) = some_span(random, model.len());
                    let part = substring::of_value(value, start as i64 + 1, count as i64);
                    (part, model[start..][..count].to_vec())
                }
                5 | 6 => {
                    let starts = boundaries(model);
                    let (start, count) = some_span(random, starts.len() - 1);
                    let part = positions::substring(value, start as i64 + 1, count as i64);
                    (part, model[starts[start]..starts[start + count]].to_vec())
                }
                7 | 8 => {
                    append(value, &[&Value::EMPTY, &new]);
                    model.extend(more);
                    continue;
                }
                9 => {
                    let at = random.usize(..model.len());
                    substring::assign(value, at as i64 + 1, 1, &more[..1].into());
                    model[at] = more[0];
                    continue;
                }
                10 | 11 => {
                    let how = [Change::Replace, Change::Insert, Change::Delete][parts % 3];
                    let field = random.i64(1..60);
                    // Enough changes in a row leave it unpacked.
                    for _ in 0..[1, 1, 1, 40][random.usize(..4)] {
                        change(value, how, [field, 0, 0], &new);
                        *model = plain_change(model, mark::FIELD, &[field], how, &more);
                    }
                    continue;
                }
                _ => {
                    check_a_reading(random, value, model);
                    continue;
                }
            };
            windows += usize::from(made.0.as_long().is_some_and(Long::is_window));
            assert_eq!(*made.0.text(), made.1);
            all[to] = made;
        }
        for (value, model) in all {
            assert_eq!(*value.text(), model);
        }
    }
    assert!(windows > 5000);
}

#[test]
fn a_queue_behaves_as_its_bytes() {
    let mut rings = 0;
    for seed in 0..6 {
        let random = &mut Rng::with_seed(seed);
        let mut model: Vec<Vec<u8>> = (0..2000).map(|_| some_text(random, 5, 2)).collect();
        let mut array = Value::from(model.join(&mark::FIELD));
        let mut at = [0, 300][seed as usize % 2];
        for step in 0..3000 {
            let (new, position) = (some_text(random, 5, 2), at as i64 + 1);
            match random.u32(..5) {
                0 | 1 => {
                    change(&mut array, Change::Delete, [position, 0, 0], &Value::EMPTY);
                    model.remove(at);
                }
                2 => {
                    change(
                        &mut array,
                        Change::Insert,
                        [position, 0, 0],
                        &new[..].into(),
                    );
                    model.insert(at, new);
                }
                3 => {
                    replace(&mut array, -1, 0, 0, &new[..].into());
                    model.push(new);
                }
                _ => {
                    replace(&mut array, position, 0, 0, &new[..].into());
                    model[at] = new;
                    at += usize::from(at > 0);
                }
            }
            assert_eq!(*extract(&array, at as i64 + 1, 0, 0).text(), model[at]);
            let elements = array.as_long().and_then(Long::elements);
            rings += usize::from(elements.is_some_and(|(_, all)| all.as_slice().is_none()));
            if step % 41 == 0 {
                let bytes = model.join(&mark::FIELD);
                assert_eq!(array.text_len(), bytes.len());
                assert_eq!(*substring::of_value(&array, 3, 30).text(), bytes[2..32]);
                assert_eq!(
                    *substring::last(&array, 30).text(),
                    bytes[bytes.len() - 30..]
                );
            }
        }
        assert_eq!(*array.text(), model.join(&mark::FIELD));
    }
    assert!(rings > 5000);
}

#[test]
fn pieces_behave_as_their_bytes() {
    let mut divided = 0;
    for seed in 0..30 {
        let random = &mut Rng::with_seed(seed);
        let level = seed as usize % 3;
        let top = mark::FIELD - level as u8;
        let elements = Vec::from_iter((0..150).map(|_| some_text(random, 5, 3)));
        let (mut array, mut model) = (Value::EMPTY, elements.join(&top));
        for step in 0..400 {
            if step % 40 == 0 {
                array = model.clone().into();
                let long = array.as_long().unwrap();
                pieces::divide(long, split(&model, long.index().top.get()).len());
            }
            let len = split(&model, top).len() as i64;
            let mut path = vec![1; level];
            path.push([random.i64(1..=len), len, len + 1, -1][random.usize(..4)]);
            path.extend((level < 2 && random.bool()).then(|| random.i64(1..4)));
            let [f, v, s] = [0, 1, 2].map(|level| path.get(level).copied().unwrap_or(0));
            let (kinds, parts) = (if random.u32(..60) == 0 { 8 } else { 5 }, random.usize(..3));
            let new = some_text(random, kinds, parts);
            let kept = (random.u32(..60) == 0).then(|| (array.clone(), model.clone()));
            match random.u32(..60) {
                0 => assert_eq!(count(&array, top), len as usize - 1),
                1..20 => assert_eq!(
                    *extract(&array, f, v, s).text(),
                    plain_extract(&model, mark::FIELD, &path)
                ),
                _ if new.is_empty() && path.contains(&-1) => {}
                _ => {
                    replace(&mut array, f, v, s, &new[..].into());
                    model = plain_change(&model, mark::FIELD, &path, Change::Replace, &new);
                }
            }
            divided += usize::from(array.as_long().and_then(Long::pieces).is_some());
            assert_eq!(array.text_len(), model.len());
            if let Some((copy, before)) = kept {
                assert_eq!(*copy.text(), before, "a copy changed");
            }
            if step % 40 == 39 {
                assert_eq!(*array.text(), model);
            }
        }
    }
    assert!(divided > 4000);
}
