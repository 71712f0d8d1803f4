//! `r[12]` and `r[1-3]` in a `regular` regulation: any label that fits.

use std::ops::RangeInclusive;

use bcsl_syntax::Name;

/// For each character of a label, what it may be.
fn places(class: &str) -> Vec<Vec<RangeInclusive<char>>> {
    let mut places = Vec::new();
    let mut characters = class.chars();
    while let Some(first) = characters.next() {
        if first != '[' {
            places.push(vec![first..=first]);
            continue;
        }
        let inside: Vec<char> = characters.by_ref().take_while(|&character| character != ']').collect();
        let mut ranges = Vec::new();
        let mut rest = &inside[..];
        loop {
            rest = match rest {
                [low, '-', high, rest @ ..] => {
                    ranges.push(*low..=*high);
                    rest
                }
                [only, rest @ ..] => {
                    ranges.push(*only..=*only);
                    rest
                }
                [] => break,
            };
        }
        places.push(ranges);
    }
    places
}

/// The class cut into stretches, each as long as it can be, with the labels that fit each. None if no labels fit.
pub fn fitting_labels(class: &str, labels: &[&str]) -> Option<Vec<Vec<Name>>> {
    let places = places(class);
    // For each start, the labels that fit there and leave a rest that others fit.
    let mut fitting: Vec<Vec<&str>> = vec![Vec::new(); places.len()];
    for start in (0..places.len()).rev() {
        let fits = |label: &&str| {
            let end = start + label.chars().count();
            let has_way_on = end == places.len() || fitting.get(end).is_some_and(|next| !next.is_empty());
            has_way_on
                && label
                    .chars()
                    .zip(&places[start..])
                    .all(|(character, ranges)| ranges.iter().any(|range| range.contains(&character)))
        };
        fitting[start] =
            itertools::Itertools::max_set_by_key(labels.iter().copied().filter(fits), |label| label.chars().count());
    }
    let mut choices = Vec::new();
    let mut start = 0;
    while let Some(labels) = fitting.get(start) {
        start += labels.first()?.chars().count();
        choices.push(labels.iter().map(|label| Name::new(label)).collect());
    }
    Some(choices)
}
