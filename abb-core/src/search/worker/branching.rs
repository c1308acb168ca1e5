//! What becomes of the boxes that survive their examination.

use super::Worker;
use crate::Interval;
use crate::lanes::{LANES, lanes_of};
use crate::proof::Desk;
use crate::search::diver::Diver;

/// Where only the finest arithmetic has a bound, it could rescue one float after another for ever.
const MOST_LAST_WORDS: u64 = 1024;
/// A plunge goes on while its bound is within this share of the gap from the least.
const PLUNGE_DEPTH: f64 = 0.25;

impl Worker {
    /// Lets the pieces of a box wait for their turn if its bound has risen far above the least.
    pub(super) fn limit_plunges(&mut self, desk: &Desk) {
        if self.advice.urgent.iter().any(Option::is_some) && desk.batch.cutoff() < f64::INFINITY {
            let least = desk.frontier.load().lower;
            let is_high =
                |&lane: &usize| desk.batch.lower(lane) - least > PLUNGE_DEPTH * (desk.batch.cutoff() - least);
            (0..LANES).filter(is_high).for_each(|lane| self.advice.urgent[lane] = None);
        }
    }

    /// Closes each box that the cover accounts for, and splits the others.
    pub(super) fn branch(&mut self, desk: &mut Desk) {
        // While few boxes are open, finer splits cost nothing: the lanes would be idle.
        let open = desk.frontier.len() + 2 * desk.batch.live().count_ones() as usize;
        let depth =
            if self.block.is_constrained() { 1 } else { 1 + u32::from(open <= 5) + u32::from(open <= 2) };
        let is_depth_first = desk.frontier.is_depth_first;
        for lane in lanes_of(desk.batch.live()) {
            if let Some(collector) = &mut self.collector {
                collector.settle(&mut desk.batch, lane, &mut self.improver, &mut self.exclusions);
            }
            let reference = self.brancher.reference();
            let dives = self.diver.follows(desk.batch.lower(lane), self.nodes)
                && (self.advice.broken >> lane & 1 == 1 || Diver::is_lost(&desk.batch, lane, reference));
            let has_arrived = dives && Diver::steer(&mut self.advice, &desk.batch, lane, reference);
            let (advice, priority) = (&self.advice, self.advice.priority(lane));
            desk.frontier.is_depth_first = is_depth_first || dives;
            if !desk.batch.is_live(lane) {
                continue;
            } else if advice.exhausted >> lane & 1 == 1 || has_arrived {
                self.set_aside(desk, lane);
            } else if advice.again >> lane & 1 == 1 && depth == 1 {
                desk.put_back(lane, priority);
            } else if !desk.split(lane, depth, priority, &|ranges| self.brancher.choose(ranges, advice, lane))
            {
                self.set_aside(desk, lane);
            }
        }
        desk.frontier.is_depth_first = is_depth_first;
    }

    fn set_aside(&mut self, desk: &mut Desk, lane: usize) {
        if desk.batch.lower(lane) < desk.stuck() {
            self.inspector.take_last_look(&mut desk.batch, lane, self.brancher.reference());
        }
        self.given_up += 1;
        let ops = (self.given_up <= MOST_LAST_WORDS).then(|| self.settings.arithmetic.for_points());
        if desk.batch.is_live(lane) && desk.set_aside(lane, ops) {
            self.improver.try_point(desk.batch.ranges(lane).map(Interval::mid));
        }
    }
}
