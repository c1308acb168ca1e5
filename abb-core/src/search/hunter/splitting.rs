//! Where to cut a box of a system.

use super::stages::Stage;
use crate::Interval;
use crate::guess::{Split, split_point};
use crate::lanes::{LANES, Lanes};
use crate::model::OnBoxes;
use std::array::from_fn;
use std::sync::Arc;

/// A range that is this many times as wide as its distance from 0, or as 1, is cut by its decades.
const MANY_DECADES: f64 = 1000.0;
/// So is one that reaches towards 0, once it is this share of the variable's unit.
const DEEP: f64 = 1e-9;
/// One that starts at 0 is then cut at this share of itself.
const LEAP: f64 = 1e-8;
/// Newton's step undoes what is linear, so a slope's size counts for this much beside its range's width.
const WEIGHT_OF_SIZE: f64 = 0.11;
/// A stage comes before the later ones until its ranges are this share of their sizes.
const SETTLED: f64 = 1e-6;
/// Infinite widths and slopes count as this.
const HUGE: f64 = 1e100;

/// A place strictly inside, if there is one.
fn middle(range: Interval, reference: f64) -> Option<f64> {
    let (least, most) = (range.mignitude(), range.magnitude());
    let wanted = if most > MANY_DECADES * (1.0 + least) {
        if range.lo < -1.0 && range.hi > 1.0 {
            0.0
        } else {
            (0.5 * (range.lo.asinh() + range.hi.asinh())).sinh()
        }
    } else if most < DEEP * reference.min(1.0) && most > MANY_DECADES * least {
        let inside = if least == 0.0 { LEAP * most } else { least.sqrt() * most.sqrt() };
        if range.lo < 0.0 && range.hi > 0.0 { 0.0 } else { inside.copysign(range.lo + range.hi) }
    } else {
        f64::NAN
    };
    split_point(range, wanted)
}

/// The places at which three rounds of halving would cut a range.
pub fn cuts(range: Interval) -> [f64; LANES - 1] {
    let mut ends = [range.lo; LANES + 1];
    ends[LANES] = range.hi;
    for step in [4, 2, 1] {
        for place in (step..LANES).step_by(2 * step) {
            let part = Interval { lo: ends[place - step], hi: ends[place + step] };
            ends[place] = middle(part, 0.0).unwrap_or(part.mid());
        }
    }
    from_fn(|place| ends[place + 1])
}

pub struct Splitter {
    stages: Arc<[Stage]>,
    /// For each variable, the sum of its shares in the changes of the rows.
    blame: Vec<[f64; LANES]>,
}

impl Splitter {
    pub fn new(stages: &Arc<[Stage]>) -> Self {
        let variables = stages.iter().map(|stage| stage.variables.len()).sum();
        Self { stages: stages.clone(), blame: vec![[0.0; LANES]; variables] }
    }

    /// By the slopes of the rows before `rows`, on the boxes `x`.
    pub fn weigh(&mut self, slopes: &OnBoxes, rows: usize, x: &[Lanes]) {
        self.blame.fill([0.0; LANES]);
        let change = |(&i, slope): (&u32, &Lanes)| -> [f64; LANES] {
            from_fn(|lane| {
                let (slope, x) = (slope.get(lane), x[i as usize].get(lane));
                (WEIGHT_OF_SIZE * slope.magnitude() + (slope.hi - slope.lo)).min(HUGE)
                    * (x.hi - x.lo).min(HUGE)
            })
        };
        for row in &slopes.table.rows[1..rows] {
            let (variables, slopes) = slopes.slope(row.slot);
            let changes = || variables.iter().zip(slopes).map(change);
            let total =
                changes().fold([f64::MIN_POSITIVE; LANES], |sum, own| from_fn(|lane| sum[lane] + own[lane]));
            for (&i, own) in variables.iter().zip(changes()) {
                let blame = &mut self.blame[i as usize];
                *blame = from_fn(|lane| blame[lane] + own[lane] / total[lane]);
            }
        }
    }

    /// The variable with the most blame, among those that are wider than `finest`; of the first stage that is not
    /// settled, if there is one.
    pub fn choose(
        &self,
        ranges: &[Interval],
        lane: usize,
        finest: &[f64],
        reference: &[f64],
    ) -> Option<Split> {
        let (width, size) = (
            |i: usize| ranges[i].hi - ranges[i].lo,
            |i: usize| ranges[i].mignitude() + reference[i].min(1.0),
        );
        let best = |variables: &mut dyn Iterator<Item = usize>| {
            let (mut most, mut chosen) = ((-1.0, 0.0), None);
            for i in variables.filter(|&i| width(i) > finest[i]) {
                let own = (self.blame[i][lane], 1.0 / (1.0 + size(i) / width(i)));
                if own > most
                    && let Some(at) = middle(ranges[i], reference[i])
                {
                    (most, chosen) = (own, Some(Split { variable: i, at, urgent: None }));
                }
            }
            chosen
        };
        let is_open =
            |stage: &&Stage| stage.variables.iter().any(|&i| width(i) > (SETTLED * size(i)).max(finest[i]));
        let first =
            self.stages.iter().find(is_open).and_then(|stage| best(&mut stage.variables.iter().copied()));
        first.or_else(|| best(&mut (0..ranges.len())))
    }
}
