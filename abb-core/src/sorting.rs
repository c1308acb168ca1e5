//! One stable sort for all lists that are seldom sorted.
//!
//! The standard sort is compiled anew for each comparison, at about 8 KB a time, and every user waits for that.

use std::cmp::Ordering;

/// The numbers below `count`, in order.
fn places(count: usize, order: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut places = Vec::from_iter(0..count);
    places.sort_by(|&p, &q| order(p, q));
    places
}

pub fn sort_by<T>(items: &mut [T], order: impl Fn(&T, &T) -> Ordering) {
    let mut sources = places(items.len(), &|p, q| order(&items[p], &items[q]));
    // Each cycle of the permutation is followed once.
    for start in 0..items.len() {
        let mut place = start;
        while sources[place] != start && sources[place] != place {
            let source = std::mem::replace(&mut sources[place], place);
            items.swap(place, source);
            place = source;
        }
        sources[place] = place;
    }
}

/// The values of each key as they came, in order of the keys. That spares a `BTreeMap`, which is as slow to compile.
pub fn grouped<K: Ord, V>(mut pairs: Vec<(K, V)>) -> Vec<(K, Vec<V>)> {
    sort_by(&mut pairs, |x, y| x.0.cmp(&y.0));
    let mut groups: Vec<(K, Vec<V>)> = vec![];
    for (key, value) in pairs {
        match groups.last_mut() {
            Some(last) if last.0 == key => last.1.push(value),
            _ => groups.push((key, vec![value])),
        }
    }
    groups
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_agrees_with_the_standard_sort() {
        let mut rng = fastrand::Rng::with_seed(0);
        for count in 0..200 {
            let mut items = Vec::from_iter((0..count).map(|place| (rng.u8(..20), place)));
            let mut expected = items.clone();
            expected.sort_by_key(|item| item.0);
            super::sort_by(&mut items, |x, y| x.0.cmp(&y.0));
            assert_eq!(items, expected);
        }
    }
}
