//! Finds the places in a box towards which a function's leading behaviour may bound it.

use super::charts::{Chart, EXTREME_EXPONENT};
use super::piece::{Form, Origin, Piece};
use crate::Interval;
use crate::interval::decimal::roundest;
use crate::model::blueprint::Handle;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// With more variables, the directions are too many to halve, unless a look has so many cases for each.
const MOST_TOGETHER: usize = 4;
pub const CASES_PER_VARIABLE: u32 = 40;

/// A last look goes to round numbers this near to the box, for their size.
const LAST_REACH: f64 = 1e-7;
/// No look has the cases for more spots of one kind.
const MOST_OF_A_KIND: usize = 64;
const MOST_TEMPERING: i32 = 2;

pub struct Spot {
    pub(super) place: Place,
    pub(super) chart: Chart,
}

#[derive(Clone)]
pub enum Place {
    /// Where these variables, in order, have these finite values.
    Point(Vec<(usize, f64)>),
    /// Where the largest of these variables, in order, grows without limit.
    Infinity(Vec<usize>),

    /// Where the result of this call of the kernels is 0.
    Zero(u32),
}

#[derive(Default)]
pub struct Finder {
    /// The variables below a singular value, and below an explosive one.
    singular: BTreeSet<usize>,
    explosive: BTreeSet<usize>,
    /// The calls below a singular value whose results may be 0 of their own accord.
    zeros: BTreeSet<usize>,
}

/// The values that `roots` are made of, and they themselves.
fn below<F: Form>(piece: &Piece<F>, roots: &[Handle]) -> FxHashSet<Handle> {
    let (mut pending, mut found) = (roots.to_vec(), FxHashSet::default());
    while let Some(x) = pending.pop() {
        if found.insert(x) {
            pending.extend(piece[x].origin.operands());
        }
    }
    found
}

impl Finder {
    pub fn search<F: Form>(&mut self, piece: &Piece<F>) {
        for x in below(piece, &piece.singular) {
            match piece[x].origin {
                Origin::Variable(variable) => _ = self.singular.insert(variable as usize),
                Origin::Sum(..) | Origin::Function(..) if piece[x].range.contains(0.0) => {
                    _ = self.zeros.insert(piece[x].call as usize)
                }
                _ => {}
            }
        }
        for x in below(piece, &piece.explosive) {
            if let Origin::Variable(variable) = piece[x].origin {
                self.explosive.insert(variable as usize);
            }
        }
    }

    /// Those of one variable first, since the others build on what they find.
    pub fn spots(self, ranges: &[Interval], last: bool, most_cases: u32) -> Vec<Spot> {
        let (all, extreme) = (0..ranges.len(), 2f64.powi(EXTREME_EXPONENT));
        let centre = |i: usize| match ranges[i] {
            range if !range.is_bounded() || range == Interval::ZERO => None,
            range if range.magnitude() < 1.0 / extreme && (last || !self.singular.contains(&i)) => {
                Some((i, 0.0))
            }
            range if last => Some((i, roundest(range * Interval::new(1.0 - LAST_REACH, 1.0 + LAST_REACH)))),
            range => (self.singular.contains(&i) && !range.is_point()).then(|| (i, roundest(range))),
        };
        let centres: Vec<(usize, f64)> = all.clone().filter_map(centre).take(MOST_OF_A_KIND).collect();
        let far: Vec<usize> = all.filter(|&i| ranges[i].magnitude() > extreme).take(MOST_OF_A_KIND).collect();
        let mut places: Vec<(Place, bool)> =
            centres.iter().map(|&centre| (Place::Point(vec![centre]), false)).collect();
        places.extend(far.iter().map(|&i| (Place::Infinity(vec![i]), false)));
        for &i in self.explosive.iter().take(MOST_OF_A_KIND) {
            places.extend([(Place::Infinity(vec![i]), true), (Place::Point(vec![(i, 0.0)]), true)]);
        }
        places.extend(self.zeros.iter().take(MOST_OF_A_KIND).map(|&call| (Place::Zero(call as u32), false)));
        let is_few = |count: usize| {
            (2..=MOST_TOGETHER.max((most_cases / CASES_PER_VARIABLE) as usize)).contains(&count)
        };
        places.extend(is_few(far.len()).then_some((Place::Infinity(far), false)));
        places.extend(is_few(centres.len()).then_some((Place::Point(centres), false)));
        let spots = |(place, is_logarithmic): (Place, bool)| {
            let most = if last || !matches!(place, Place::Zero(_)) { MOST_TEMPERING } else { 0 };
            (0..=most).map(move |tempering| Spot {
                place: place.clone(),
                chart: Chart { is_logarithmic, tempering },
            })
        };
        places.into_iter().flat_map(spots).collect()
    }
}
