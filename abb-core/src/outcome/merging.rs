//! Replaces boxes that touch by their hull.

use crate::Interval;

pub fn touch(x: &[Interval], y: &[Interval]) -> bool {
    x.iter().zip(y).all(|(x, &y)| !x.intersect(y).is_empty())
}

/// Boxes that hold these, and of which no two touch, in lexicographic order.
pub fn merged(mut boxes: Vec<Vec<Interval>>) -> Vec<Vec<Interval>> {
    loop {
        let count = boxes.len();
        boxes = sweep(boxes);
        if boxes.len() == count {
            let ends = |ranges: &[Interval]| Vec::from_iter(ranges.iter().map(|range| range.lo));
            boxes.sort_by(|x, y| ends(x).partial_cmp(&ends(y)).expect("ends are numbers"));
            return boxes;
        }
    }
}

/// Passes along the variable that separates the boxes best. A hull may then touch a box that has been passed.
fn sweep(mut boxes: Vec<Vec<Interval>>) -> Vec<Vec<Interval>> {
    let gaps = |i: &usize| {
        let mut ranges = Vec::from_iter(boxes.iter().map(|ranges| ranges[*i]));
        ranges.sort_by(|x, y| x.lo.total_cmp(&y.lo));
        ranges.windows(2).filter(|pair| pair[0].hi < pair[1].lo).count()
    };
    let Some(axis) = (0..boxes.first().map_or(0, Vec::len)).max_by_key(gaps) else { return boxes };
    boxes.sort_by(|x, y| x[axis].lo.total_cmp(&y[axis].lo));
    let (mut passed, mut near): (Vec<_>, Vec<Vec<Interval>>) = Default::default();
    for mut ranges in boxes {
        passed.extend(near.extract_if(.., |other| other[axis].hi < ranges[axis].lo));
        while let Some(place) = near.iter().position(|other| touch(other, &ranges)) {
            ranges.iter_mut().zip(near.swap_remove(place)).for_each(|(own, other)| *own = own.hull(other));
        }
        near.push(ranges);
    }
    passed.extend(near);
    passed
}
