//! Gives each term of a relaxation the planes that suit its kind.

use super::outline::{Curve, Outline};
use super::{Relaxation, planes, whole};
use crate::Interval;
use crate::block::whole_part;
use crate::model::{Class, Entry};

/// About how many operations the planes of a term take.
const WORK_PER_TERM: usize = 128;

impl Relaxation {
    /// Starts the program anew with the first planes of each term, until it is time to stop.
    /// `tilts` are added to the costs.
    pub fn build(&mut self, tilts: &[f64]) {
        let (table, bounds, program) = (&*self.table, &self.bounds, &mut self.program);
        program.cuts.clear();
        program.simplex.start(table, bounds, tilts);
        self.outlines.resize(table.slots(), Outline::default());
        let mut pace = self.budget.pace();
        let is_whole = |x: u32| self.steps.get(x as usize).is_some_and(|&step| step > 0.0);
        let defined = self.base.entries().filter(|entry| self.is_defined[entry.0 as usize]);
        for (w, entry) in defined {
            if pace.after(WORK_PER_TERM).is_err() {
                return;
            }
            let Entry::Term { kernel, inputs, constants } = entry else { continue };
            let (sides, x) = (self.sides[w as usize], inputs[0]);
            let range = bounds[x as usize];
            let (curve, rough) = (Curve { w, x, kernel, constants }, self.rough[w as usize]);
            let wholes = (inputs.len() == 1 && is_whole(x)).then(|| whole_part(range));
            if let Some(range) =
                wholes.filter(|&range| !range.is_empty() && whole::has_few_values(range, rough))
            {
                self.outlines[w as usize] = Outline::default();
                whole::hull(&mut self.runner, program, curve, range, sides);
                if pace.after(WORK_PER_TERM * range.width() as usize).is_err() {
                    return;
                }
                continue;
            }
            match kernel.class {
                Class::Bilinear => {
                    planes::product(program, [w, x, inputs[1]], bounds, sides, false);
                    if let Some([u, v]) = self.entropies[w as usize].filter(|_| sides[0]) {
                        let ratio = bounds[u as usize].mid() / bounds[v as usize].mid();
                        planes::entropy_tangent(program, w, [u, v], bounds, ratio);
                    }
                }
                Class::Fractional => planes::product(program, [x, w, inputs[1]], bounds, [true; 2], true),
                Class::Square => planes::square(program, w, x, range, sides),
                Class::Abs => {
                    [1.0, -1.0]
                        .into_iter()
                        .for_each(|slope| program.add(planes::line(w, x, 1.0, slope, 0.0)));
                    planes::chord(program, w, x, range, Interval::abs);
                }
                _ if inputs.len() == 1 => {
                    self.outlines[w as usize] =
                        Outline::draw(&mut self.runner, program, curve, range, rough, sides);
                }
                _ => {
                    if let Class::Min | Class::Max = kernel.class {
                        let sign = if kernel.class == Class::Max { 1.0 } else { -1.0 };
                        inputs.iter().for_each(|&x| program.add(planes::line(w, x, sign, 1.0, 0.0)));
                    }
                    let term = planes::Term { w, kernel, inputs, constants };
                    planes::general(&mut self.runner, program, &mut self.alpha, term, bounds);
                }
            }
        }
    }

    /// Adds the tangent to a term of one input at `at`, from above or else from below, if the term is
    /// proven to lie on the other side of it.
    pub fn add_tangent(&mut self, w: u32, is_above: bool, at: f64) {
        let entry = self.table.entry(w).filter(|_| self.is_defined[w as usize]);
        let Some(Entry::Term { kernel, inputs: &[x], constants }) = entry else { return };
        let outline = &self.outlines[w as usize];
        if kernel.class == Class::Square && !is_above {
            let secant = self.is_whole(x).then(|| whole::square_secant(w, x, at)).flatten();
            self.program.add(secant.unwrap_or(planes::square_tangent(w, x, at)));
        } else if outline.convex[usize::from(is_above)] {
            let (curve, sign) = (Curve { w, x, kernel, constants }, if is_above { -1.0 } else { 1.0 });
            outline.touch(&mut self.runner, &mut self.program, curve, sign, at);
        }
    }

    /// Adds the tangent to a slot that is `u ln(u / v)`, where `u / v` is `ratio`.
    pub fn add_entropy_tangent(&mut self, w: u32, ratio: f64) {
        if let Some(inputs) = self.entropies[w as usize].filter(|_| self.is_defined[w as usize]) {
            planes::entropy_tangent(&mut self.program, w, inputs, &self.bounds, ratio);
        }
    }
}
