//! Ranges of ids or of index keys, in byte order.

/// From the first up to, but not including, the second.
pub type Span = (Vec<u8>, Option<Vec<u8>>);

/// The least key above this one.
pub fn just_after(key: &[u8]) -> Option<Vec<u8>> {
    Some([key, &[0]].concat())
}

pub fn exactly(key: &[u8]) -> Span {
    (key.into(), just_after(key))
}

pub fn is_exact((start, end): &Span) -> bool {
    end.as_ref().and_then(|end| end.strip_suffix(&[0])) == Some(start)
}

pub fn starting_with(prefix: &[u8]) -> Span {
    let last = prefix.iter().rposition(|&byte| byte < u8::MAX);
    let end = last.map(|last| [&prefix[..last], &[prefix[last] + 1]].concat());
    (prefix.into(), end)
}

/// The same keys, in spans that are in order and do not overlap.
pub fn merged(mut spans: Vec<Span>) -> Vec<Span> {
    spans.sort_unstable();
    spans.dedup_by(|(start, end), (_, reach)| {
        let overlaps = reach.as_ref().is_none_or(|reach| *start < *reach);
        if overlaps {
            *reach = reach.take().zip(end.take()).map(|(a, b)| a.max(b));
        }
        overlaps
    });
    spans
}

/// The keys that are in both.
pub fn shared(a: Vec<Span>, b: Vec<Span>) -> Vec<Span> {
    let pairs = a.iter().flat_map(|a| b.iter().map(move |b| (a, b)));
    let shared = pairs.map(|(a, b)| {
        let end = [&a.1, &b.1].into_iter().flatten().min();
        ((&a.0).max(&b.0), end)
    });
    let open = shared.filter(|(start, end)| end.is_none_or(|end| *start < end));
    merged(
        open.map(|(start, end)| (start.clone(), end.cloned()))
            .collect(),
    )
}
