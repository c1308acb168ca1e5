//! The points and boxes of `solve_all`. Sorting a million takes tenths of a second, so that waits for their
//! first reader, and a search that is told to stop need not.

use crate::Interval;
use std::sync::OnceLock;

#[derive(Clone, Debug, Default)]
pub struct Listing {
    points: Vec<Vec<f64>>,
    /// The box of each point, and then any others.
    boxes: Vec<Vec<Interval>>,
    order: OnceLock<Vec<usize>>,
}

impl Listing {
    /// The points are finite, and in any order.
    pub fn new(points: Vec<Vec<f64>>, boxes: Vec<Vec<Interval>>) -> Self {
        Self { points, boxes, order: OnceLock::new() }
    }

    fn order(&self) -> &[usize] {
        self.order.get_or_init(|| {
            // With its first coordinate at hand, sorting seldom has to fetch a point.
            let first = |(index, point): (usize, &Vec<f64>)| (point.first().map_or(0.0, |x| x + 0.0), index);
            let mut order: Vec<(f64, usize)> = self.points.iter().enumerate().map(first).collect();
            order.sort_by(|a, b| {
                let rest = || self.points[a.1].partial_cmp(&self.points[b.1]).expect("points are finite");
                a.0.total_cmp(&b.0).then_with(rest)
            });
            order.into_iter().map(|(_, index)| index).collect()
        })
    }

    /// In lexicographic order.
    pub fn points(&self) -> impl ExactSizeIterator<Item = &[f64]> + Clone {
        (0..self.points.len()).map(|place| self.points[self.order()[place]].as_slice())
    }

    pub fn boxes(&self) -> impl ExactSizeIterator<Item = &[Interval]> + Clone {
        let paired = if self.boxes.len() < self.points.len() { 0 } else { self.points.len() };
        let index = move |place: usize| if place < paired { self.order()[place] } else { place };
        (0..self.boxes.len()).map(move |place| self.boxes[index(place)].as_slice())
    }
}

impl PartialEq for Listing {
    fn eq(&self, other: &Self) -> bool {
        self.points().eq(other.points()) && self.boxes().eq(other.boxes())
    }
}
