//! Proves boxes near a point infeasible, by a weighted sum of the constraints and the bounds.

use super::region::Region;
use crate::Interval;
use crate::lanes::{Backend, Flags};
use crate::model::{OnBoxes, Order, Table};
use std::sync::Arc;

/// A constraint that is smooth on the neighbourhood, or a variable's bounds.
pub struct Limit {
    /// The constraint's position; `None` for bounds.
    pub constraint: Option<usize>,
    pub range: Interval,
    /// Enclosures of its value and its gradient at the point, and of its gradient on the neighbourhood.
    pub value: Interval,
    pub slopes: Vec<Interval>,
    gradient: Vec<Interval>,
}

/// A box around a point, within the domain.
pub struct Neighbourhood {
    point: Vec<f64>,
    ranges: Vec<Interval>,
    limits: Vec<Limit>,
    has_rough_row: bool,
}

/// A weighted sum of limits that is at most 0 at each feasible point of a neighbourhood.
pub struct Combination<'a> {
    around: &'a Neighbourhood,
    value: Interval,
    gradient: Vec<Interval>,
}

impl Neighbourhood {
    /// For the rows of `table` after the first. `ranges` must hold `point`, and lie in `domain`.
    pub fn new(
        ops: Backend,
        table: &Arc<Table>,
        point: &[f64],
        ranges: Vec<Interval>,
        domain: &[Interval],
    ) -> Self {
        let n = point.len();
        assert!((0..n).all(|i| ranges[i].contains(point[i]) && domain[i].encloses(ranges[i])));
        let [at_point, around] = [point.iter().map(|&x| x.into()).collect(), ranges.clone()].map(|ranges| {
            let mut evaluator = OnBoxes::new(ops, table);
            evaluator.on_one(ranges, Order::Gradient);
            evaluator.jacobian();
            evaluator
        });
        let dense = |evaluator: &OnBoxes, slot: u32| {
            let (mut dense, (support, slopes)) = (vec![Interval::ZERO; n], evaluator.slope(slot));
            support.iter().zip(slopes).for_each(|(&i, slope)| dense[i as usize] = slope.get(0));
            dense
        };
        let is_smooth =
            |k: usize| (around.row(k).has(Flags::ROUGH) | at_point.row(k).has(Flags::ROUGH)) & 1 == 0;
        let rows =
            table.rows.iter().enumerate().skip(1).filter(|row| is_smooth(row.0)).map(|(k, row)| Limit {
                constraint: Some(k - 1),
                range: row.range,
                value: at_point.row(k).get(0),
                slopes: dense(&at_point, row.slot),
                gradient: dense(&around, row.slot),
            });
        let bounds = (0..n).map(|i| {
            let unit: Vec<Interval> = (0..n).map(|j| f64::from(i == j).into()).collect();
            Limit {
                constraint: None,
                range: domain[i],
                value: point[i].into(),
                slopes: unit.clone(),
                gradient: unit,
            }
        });
        let has_rough_row = !(1..table.rows.len()).all(is_smooth);
        Self { point: point.to_vec(), limits: rows.chain(bounds).collect(), ranges, has_rough_row }
    }

    pub fn limits(&self) -> &[Limit] {
        &self.limits
    }

    pub fn has_rough_row(&self) -> bool {
        self.has_rough_row
    }

    /// Sums `y (c - b)` over the limits at these places, where `b` is the upper end of `c` for `y > 0` and
    /// else its lower end, so that no term is positive at a feasible point. A weight whose end is
    /// infinite becomes 0.
    pub fn combine(&self, places: &[usize], weights: &mut [f64]) -> Combination<'_> {
        let mut sum = Combination {
            around: self,
            value: Interval::ZERO,
            gradient: vec![Interval::ZERO; self.point.len()],
        };
        for (limit, y) in places.iter().map(|&place| &self.limits[place]).zip(weights) {
            let end = if *y > 0.0 { limit.range.hi } else { limit.range.lo };
            if *y == 0.0 || !y.is_finite() || !end.is_finite() {
                *y = 0.0;
                continue;
            }
            sum.value += (limit.value - end) * *y;
            sum.gradient.iter_mut().zip(&limit.gradient).for_each(|(sum, &slope)| *sum += slope * *y);
        }
        sum
    }
}

impl Combination<'_> {
    /// An enclosure of its value at the point.
    pub fn value(&self) -> Interval {
        self.value
    }

    /// An enclosure of its gradient on the neighbourhood.
    pub fn gradient(&self) -> &[Interval] {
        &self.gradient
    }

    /// The shell as a region, if it is proven infeasible.
    ///
    /// Sound because the shell and the point lie in the neighbourhood, where the sum is smooth with its
    /// gradient enclosed. So the mean-value form encloses it on the shell, and where it is above 0 some
    /// constraint is broken.
    pub fn refute(&self, shell: Vec<Interval>) -> Option<Region> {
        let Neighbourhood { point, ranges, .. } = self.around;
        let is_inside =
            shell.len() == ranges.len() && ranges.iter().zip(&shell).all(|(own, &x)| own.encloses(x));
        let rise: Interval =
            shell.iter().zip(point).zip(&self.gradient).map(|((&x, &p), &g)| g * (x - p)).sum();
        let value = self.value + rise;
        (is_inside && value.lo > 0.0 && !value.is_empty())
            .then_some(Region { ranges: shell, bound: f64::INFINITY })
    }
}
