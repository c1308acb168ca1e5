//! Kearfott's infeasible shells around a constrained optimizer, and when a search looks for them.

mod faces;
mod site;

pub use faces::{ExclusionRegion, Face, Unqualified};
pub use site::Site;

use crate::Interval;
use crate::block::Candidate;
use crate::lanes::Backend;
use crate::model::Table;
use crate::proof::Region;
use std::sync::Arc;

/// The analysis is dense and reads no clock. These keep it to a few milliseconds and a few megabytes.
const MOST_VARIABLES: usize = 40;
const MOST_ROWS: usize = 100;
const MOST_SLOTS: usize = 2000;
/// Each shell costs a little at every node.
const MOST_SHELLS: usize = 4;
/// The analysis waits until the search has cost far more: these nodes, and two for each entry of a matrix.
/// A second one waits for a better point, and for so many times the nodes.
const FIRST_NODES: u64 = 400;
const GROWTH_BETWEEN_TRIES: u64 = 4;
/// The units to try, as shares of the frame. Larger shells cut more, but curvature spoils them.
const UNITS: [f64; 3] = [1e-2, 1e-3, 1e-4];
const MAX_FACTOR: f64 = 10.0;

#[derive(Default)]
pub struct Shells {
    /// The incumbent's value and the count of nodes at the last try.
    tried: Option<(f64, u64)>,
}

impl Shells {
    /// Proven infeasible shells within `frame` around `best`, if it is time to look for them.
    pub fn around(
        &mut self,
        ops: Backend,
        table: &Arc<Table>,
        best: &Candidate,
        frame: &[Interval],
        nodes: u64,
    ) -> Vec<Region> {
        let (n, point) = (frame.len(), &best.point);
        let is_due = nodes >= FIRST_NODES + 2 * (n * n) as u64
            && self.tried.is_none_or(|(value, at)| best.value < value && nodes >= GROWTH_BETWEEN_TRIES * at);
        let is_small = n <= MOST_VARIABLES && table.rows.len() <= MOST_ROWS && table.slots() <= MOST_SLOTS;
        if !is_due || table.rows.len() == 1 || !is_small || point.len() != n {
            return vec![];
        }
        self.tried = Some((best.value, nodes));
        let domain: Vec<Interval> = frame.iter().zip(point).map(|(range, &x)| range.hull(x.into())).collect();
        let size = |(range, x): (&Interval, &f64)| {
            if range.width().is_finite() { range.width() } else { 1.0 + x.abs() }
        };
        let sizes: Vec<f64> = domain.iter().zip(point).map(size).collect();
        let smallest = sizes.iter().copied().filter(|&size| size > 0.0).fold(f64::INFINITY, f64::min);
        // How oblique a face is depends on the units, so the last try has the same for all variables.
        let shells = |(share, most): (f64, f64)| {
            let units: Vec<f64> = sizes.iter().map(|size| share * size.min(most)).collect();
            let found =
                Site { point, units: &units, domain: &domain, max_factor: MAX_FACTOR }.analyse(ops, table);
            found
                .faces
                .into_iter()
                .filter_map(|face| Some(face.outcome.ok()?.shell))
                .take(MOST_SHELLS)
                .collect::<Vec<_>>()
        };
        UNITS
            .into_iter()
            .zip([f64::MAX, f64::MAX, smallest])
            .map(shells)
            .find(|shells| !shells.is_empty())
            .unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::{FIRST_LANE, Flags};
    use crate::model::{Builder, Part};

    #[test]
    fn a_long_search_gets_its_shells_once() {
        // The lines x + y = 1 and x - y = 0 meet in the middle of the unit square.
        let mut builder = Builder::new(2, false);
        for (slope, range) in [(0.0, Interval::ENTIRE), (1.0, Interval::ONE), (-1.0, Interval::ZERO)] {
            let parts = [(0, 1.0), (1, slope)].map(|(slot, c)| Part { slot, coefficient: c.into() });
            let slot = builder.sum(Interval::ZERO, &parts, Flags::NONE);
            builder.row(slot, range);
        }
        let (table, frame) = (Arc::new(builder.finish()), [Interval::new(0.0, 1.0); 2]);
        let (mut shells, best) = (Shells::default(), Candidate { value: 0.5, point: vec![0.5; 2] });
        let mut after = |nodes| shells.around(FIRST_LANE, &table, &best, &frame, nodes);
        assert!(after(100).is_empty());
        let found = after(1000);
        assert_eq!(found.len(), 4);
        assert!(found.iter().all(|shell| shell.is_above(f64::INFINITY) && !shell.encloses([0.5.into(); 2])));
        assert!(after(10_000).is_empty());
    }
}
