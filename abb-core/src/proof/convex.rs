//! The largest box around a local minimizer on which a convexity argument bounds the objective.
//!
//! Let `φ = f + Σ yₖ (cₖ - bₖ)` be the Lagrangian, `d = x - p`, and `sₖ = |cₖ - bₖ|` the slack of an
//! active row. At a feasible point of a box, with `H` the Hessian of φ somewhere in it,
//!
//! `f = φ + Σ |yₖ| sₖ = φ(p) + ∇φ(p)·d + dᵀH d / 2 + Σ |yₖ| sₖ`.
//!
//! Each `|yₖ| sₖ` is at least `ρ sₖ²` for `ρ <= |yₖ| / max sₖ`, and for any ρ where the slack must be 0. A
//! slope that holds a variable at a face acts in the same way. These squares add curvature across
//! the active constraints, so the whole is convex wherever `H` is convex along them.

use super::region::Region;
use crate::Interval;
use crate::block::Block;
use crate::budget::{Budget, Reservation};
use crate::guess::decompose;
use crate::interval::round::{add_down, div_down, div_up, mul_up};
use crate::lanes::{Backend, Flags, LANES, Lanes, lanes_of};
use crate::linalg::{Ldl, Lists};
use crate::model::{Demand, OnBoxes, Order};
use rustc_hash::FxHashMap;

/// The radius of each lane's box, as a share of the variable's scale.
const RADII: [f64; LANES] = [f64::INFINITY, 0.3, 0.12, 0.05, 0.02, 5e-3, 1e-3, 5e-5];
/// With more products in a Hessian or its factors, and more for each slot, a try costs more than a region is
/// likely to save. A row with more variables adds no curvature, which would make the matrix dense.
const MOST_WORK: usize = 2_000_000;
const MOST_WORK_PER_SLOT: usize = 1000;
const LONGEST_ROW: usize = 64;
/// An entry in its lists, and in the map that finds it.
const BYTES_PER_ENTRY: usize = 80;
/// How much curvature to add across the active constraints, against the Hessian's own. More makes the
/// matrix convex sooner, and loses more to the constraints' curvature.
const STIFFNESSES: [f64; 3] = [0.0, 3.0, 300.0];
const STIFFNESS_OF_FACE: f64 = 1e6;
const LEAST_CURVATURE: f64 = 1e-8;
/// The shares of the diagonal to leave out of the factor, which become the margins: a strict claim, a
/// faint one, and none but for rounding. The more is left, the less a slope at the point costs.
const STRICT: f64 = 1e-3;
const FAINT: f64 = 1e-7;
const FLAT: f64 = -1e-13;

/// A fixed variable counts as this wide, so that an infinite radius times its scale is a number.
const LEAST_SCALE: f64 = 1e-100;

/// Which region to look for.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    /// The whole frame, or none.
    Whole,
    Largest,
    /// The largest on which the convexity is strict, so that [`Certificate::core`] is small.
    Strict,
}

/// Where a region is wanted.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub point: &'a [f64],
    /// One for each row. Any numbers are sound.
    pub multipliers: &'a [f64],
    pub frame: &'a [Interval],
    /// The region's bound must be above this.
    pub needed: f64,
    pub wanted: Wanted,
}

/// A region, with the quadratic that bounds the objective on it.
pub struct Certificate<'a> {
    region: Region,
    point: &'a [f64],
    slopes: &'a [Interval],
    margins: &'a [f64],
}

impl Certificate<'_> {
    pub fn region(&self) -> &Region {
        &self.region
    }

    /// A box that holds the region's points with a value up to `level`. No term of the quadratic can
    /// exceed its own least value by more than `level - bound`.
    pub fn core(&self, level: f64) -> Vec<Interval> {
        let room = (Interval::point(level) - self.region.bound).max(Interval::ZERO);
        let narrow = |(i, &range): (usize, &Interval)| {
            let (slope, margin) = (self.slopes[i], self.margins[i]);
            if margin <= 0.0 {
                return range;
            }
            // Its least value is at most 0, so margin d² / 2 + slope d <= room.
            let depth = (slope.square() + room * margin * 2.0).sqrt().hi;
            range.intersect((Interval::new(-depth, depth) - slope) / margin + self.point[i])
        };
        self.region.ranges.iter().enumerate().map(narrow).collect()
    }
}

pub struct Certifier {
    budget: Budget,
    on_box: OnBoxes,
    at_point: OnBoxes,
    factors: Ldl,
    /// The entries of the matrix, those of the Hessian first.
    entries: Vec<(u32, u32)>,
    matrix: Vec<Interval>,
    /// For each row that is not too long, the entry of each pair of its variables.
    pairs: Lists<u32>,
    _memory: Reservation,
    offsets: Vec<Interval>,
    slopes: Vec<Interval>,
    scales: Vec<f64>,
    margins: Vec<f64>,
    /// The active rows, each with its multiplier and its limit.
    active: Vec<(usize, f64, f64)>,
}

/// The least value of `slope * d + margin * d² / 2`.
fn least(slope: Interval, margin: f64, d: Interval) -> f64 {
    if margin == f64::NEG_INFINITY {
        return margin;
    }
    let natural = (slope * d + d.square() * margin * 0.5).lo;
    if margin > 0.0 { natural.max((-(slope.square() / margin) * 0.5).lo) } else { natural }
}

impl Certifier {
    /// `None` if the matrices would be too large, or if all variables are integers. A region holds for all real
    /// points, and so for those with whole integers.
    pub fn new(ops: Backend, block: &Block) -> Option<Self> {
        let (table, budget) = (&block.terms, &block.budget);
        let (n, pattern) = (table.variables, table.slope_pattern_within(budget).ok()?);
        let most_work = MOST_WORK + MOST_WORK_PER_SLOT * table.slots();
        (pattern.hessian_work <= most_work && block.integers.len() < n).then_some(())?;
        let mut entries = table.hessian_pattern_within(budget).ok()?.entries.clone();
        let supports = table.rows[1..].iter().map(|row| pattern.support(row.slot));
        let supports = supports.map(|support| if support.len() > LONGEST_ROW { &[] } else { support });
        let most = entries.len() + supports.clone().map(|support| support.len().pow(2) / 2).sum::<usize>();
        let (_memory, mut pace) = (budget.reserve(most * BYTES_PER_ENTRY).ok()?, budget.pace());
        // A map for each row, so that none grows large enough to hold up a stop as it moves.
        let (mut places, mut pairs) =
            (vec![FxHashMap::default(); if block.is_constrained() { n } else { 0 }], Lists::default());
        for (place, &(i, j)) in (0..).zip(&entries).filter(|_| block.is_constrained()) {
            pace.after(1).ok()?;
            places[i as usize].insert(j, place);
        }
        for support in supports {
            pace.after(support.len().pow(2)).ok()?;
            let all = (0..support.len()).flat_map(|p| support[..=p].iter().map(move |&j| (support[p], j)));
            pairs.push(all.map(|(i, j)| {
                *places[i.max(j) as usize].entry(i.min(j)).or_insert_with(|| {
                    entries.push((i.max(j), i.min(j)));
                    entries.len() as u32 - 1
                })
            }));
        }
        Some(Self {
            budget: budget.clone(),
            on_box: OnBoxes::within(ops, table, Demand::Hessian, budget).ok()?,
            at_point: OnBoxes::within(ops, table, Demand::Jacobian, budget).ok()?,
            factors: Ldl::new(n, &entries, most_work, budget)?,
            matrix: vec![Interval::ZERO; entries.len()],
            entries,
            pairs,
            _memory,
            offsets: vec![Interval::ZERO; n],
            slopes: vec![Interval::ZERO; n],
            scales: vec![0.0; n],
            margins: vec![0.0; n],
            active: vec![],
        })
    }

    pub fn certify<'a>(&'a mut self, request: Request<'a>) -> Option<Certificate<'a>> {
        let Request { point, multipliers, frame, needed, wanted } = request;
        assert!(point.len() == self.scales.len() && frame.len() == point.len());
        let table = self.on_box.table.clone();
        let boxes: Vec<Lanes> = (point.iter().zip(frame))
            .map(|(&x, frame)| {
                let scale = (frame.hi - frame.lo).min(4.0 * (1.0 + x.abs())).max(LEAST_SCALE);
                Lanes::from_fn(|lane| {
                    Interval::new(x - RADII[lane] * scale, x + RADII[lane] * scale)
                        .intersect(frame.hull(x.into()))
                })
            })
            .collect();
        self.on_box.on(&boxes, Order::Hessian);
        self.at_point.on_one(point.iter().map(|&x| x.into()), Order::Gradient);

        self.active.clear();
        let mut weights = vec![0.0; table.rows.len()];
        weights[0] = 1.0;
        let (mut value, mut rough) = (self.at_point.row(0).get(0), self.on_box.row(0).has(Flags::ROUGH));
        for (k, row) in table.rows.iter().enumerate().skip(1) {
            let y = multipliers.get(k).copied().filter(|y| y.is_finite()).unwrap_or(0.0);
            let limit = if y > 0.0 { row.range.hi } else { row.range.lo };
            if limit.is_finite() && (y != 0.0 || row.range.is_point()) {
                weights[k] = y;
                self.active.push((k, y, limit));
                value += (self.at_point.row(k).get(0) - limit) * y;
                rough |= self.on_box.row(k).has(Flags::ROUGH);
            }
        }
        rough |= if wanted == Wanted::Whole { !1 } else { 0 };
        if value.lo <= needed || rough == !0 {
            return None;
        }
        for evaluator in [&mut self.on_box, &mut self.at_point] {
            evaluator.weighted_gradient(weights.iter().map(|&y| Lanes::splat(y.into())));
            evaluator.jacobian();
        }
        self.on_box.weighted_hessian();

        let stiffnesses = &STIFFNESSES[..if self.active.is_empty() { 1 } else { STIFFNESSES.len() }];
        for lane in lanes_of(!rough) {
            for (i, x) in boxes.iter().enumerate() {
                self.offsets[i] = x.get(lane) - point[i];
                let reach = self.offsets[i].magnitude();
                self.scales[i] = if reach.is_finite() { reach } else { 1.0 + point[i].abs() };
            }
            for &stiffness in stiffnesses {
                let constant = self.assemble(lane, stiffness)?;
                // The weakest claim comes first, since it fails fastest.
                if !self.decompose(FLAT) {
                    continue;
                }
                for kept in if wanted == Wanted::Strict { [STRICT, FAINT] } else { [FAINT, FLAT] } {
                    if self.decompose(kept) {
                        self.verify()?;
                        let terms = (0..point.len()).map(|i| {
                            Interval::at_least(least(self.slopes[i], self.margins[i], self.offsets[i]))
                        });
                        let bound = (value + constant + terms.sum::<Interval>()).lo;
                        if bound > needed {
                            let region =
                                Region { ranges: boxes.iter().map(|x| x.get(lane)).collect(), bound };
                            return Some(Certificate {
                                region,
                                point,
                                slopes: &self.slopes,
                                margins: &self.margins,
                            });
                        }
                    }
                }
            }
        }
        None
    }

    /// Fills `slopes` and `matrix` so that `f >= φ(p) + result + slopes·d + dᵀ matrix d / 2`.
    /// `None` if it is time to stop.
    fn assemble(&mut self, lane: usize, stiffness: f64) -> Option<Interval> {
        let mut pace = self.budget.pace();
        pace.after(self.matrix.len()).ok()?;
        let table = &*self.on_box.table;
        let scales = &self.scales;
        self.matrix.fill(Interval::ZERO);
        let mut size = LEAST_CURVATURE;
        for (place, (&(i, j), entry)) in self.entries.iter().zip(&self.on_box.hessian).enumerate() {
            self.matrix[place] = entry.get(lane);
            size = size.max(entry.get(lane).mid().abs() * scales[i as usize] * scales[j as usize]);
        }
        for (i, d) in self.offsets.iter().enumerate() {
            // Where slope * d >= 0 throughout, nine tenths of it are at least a multiple of d².
            let slope = self.at_point.adjoints[i].get(0);
            let held = (slope * *d).lo >= 0.0 && d.is_bounded() && d.magnitude() > 0.0 && slope.is_bounded();
            self.slopes[i] = if held { slope * 0.09 } else { slope };
            if held {
                self.matrix[i] += div_down(1.8 * slope.mignitude(), d.magnitude())
                    .min(STIFFNESS_OF_FACE * size / (scales[i] * scales[i]));
            }
        }
        let mut constant = Interval::ZERO;
        for &(k, y, limit) in self.active.iter().filter(|_| stiffness > 0.0) {
            let (row, mut pairs) = (table.rows[k], self.pairs[k - 1].iter());
            if pairs.len() == 0 {
                continue;
            }
            let ((variables, centre), (_, spread)) =
                (self.at_point.slope(row.slot), self.on_box.slope(row.slot));
            pace.after(variables.len() * variables.len()).ok()?;
            let length: f64 = variables
                .iter()
                .zip(centre)
                .map(|(&i, slope)| (slope.lo[0] * scales[i as usize]).powi(2))
                .sum();
            let slack = (self.on_box.row(k).get(lane).intersect(row.range) - limit).magnitude();
            let weight = (stiffness * size / length).min(if slack > 0.0 {
                div_down(y.abs(), slack)
            } else {
                f64::INFINITY
            });
            if !(weight > 0.0 && weight.is_finite()) {
                continue;
            }
            // The slack is |a + e + r|, with a = J·d for a fixed J, e = (∇c - J)·d, and r its value at p.
            // So its square is at least a² / 2 - 2 e² - 2 r².
            constant -= (self.at_point.row(k).get(0) - limit).square() * weight * 2.0;
            let split = |place: usize| {
                let middle = centre[place].get(0).mid();
                (Interval::point(middle), (spread[place].get(lane) - middle).magnitude())
            };
            for p in 0..variables.len() {
                for (q, &place) in (0..=p).zip(&mut pairs) {
                    let ((a, e), (b, f)) = (split(p), split(q));
                    let error = Interval::new(-e, e) * Interval::new(-f, f) * 4.0;
                    self.matrix[place as usize] += (a * b + error) * weight;
                }
            }
        }
        Some(constant)
    }

    fn decompose(&mut self, kept: f64) -> bool {
        decompose(&mut self.factors, &self.entries, &self.matrix, &self.scales, kept, &self.budget)
    }

    /// For any `L`, and `D >= 0`, `dᵀM d >= dᵀ(M - L D Lᵀ) d`. That is at least `Σ margin d²`, since
    /// `2 |dᵢ dⱼ| <= dᵢ² sⱼ / sᵢ + dⱼ² sᵢ / sⱼ` for any scales above 0, and a variable of scale 0 is fixed.
    /// `None` if it is time to stop.
    fn verify(&mut self) -> Option<()> {
        let (factors, mut pace) = (&self.factors, self.budget.pace());
        // A pivot that is left out takes nothing.
        let pivot =
            |step: usize| Some(factors.pivots[step]).filter(|&d| d > f64::MIN_POSITIVE && d.is_finite());
        let (mut rest, mut touched) = (vec![None::<Interval>; self.scales.len()], vec![]);
        self.margins.fill(0.0);
        for row in 0..self.scales.len() {
            let mut add = |column: usize, x: Interval| {
                rest[column].is_none().then(|| touched.push(column));
                rest[column] = Some(rest[column].map_or(x, |sum| sum + x));
            };
            factors.entries(row).for_each(|(column, number)| add(column, self.matrix[number]));
            for (step, l) in factors.row(row).chain([(row, 1.0)]).filter(|entry| entry.1 != 0.0) {
                let Some(d) = pivot(step) else { continue };
                l.is_finite().then_some(())?;
                let (weight, mut count) = (-(Interval::point(l) * d), 1);
                add(step, weight);
                for (column, other) in factors.column(step).take_while(|entry| entry.0 <= row) {
                    add(column, weight * other);
                    count += 8;
                }
                pace.after(count).ok()?;
            }
            for column in touched.drain(..) {
                let (i, j, entry) =
                    (factors.order[row] as usize, factors.order[column] as usize, rest[column].take()?);
                let (scales, margins) = (&self.scales, &mut self.margins);
                if i == j && scales[i] > 0.0 {
                    margins[i] = add_down(margins[i], entry.lo);
                } else if scales[i] > 0.0 && scales[j] > 0.0 {
                    for (own, other) in [(i, j), (j, i)] {
                        margins[own] = add_down(
                            margins[own],
                            -div_up(mul_up(entry.magnitude(), scales[other]), scales[own]),
                        );
                    }
                }
            }
        }
        Some(())
    }
}
