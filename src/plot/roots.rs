//! The roots of a system, seen along two of its variables.

use super::canvas::{self, AZURE, Axis, Point, RUST, SCALE, TEAL};
use crate::{Error, Interval, Roots};
use plotters::prelude::*;

/// A box is drawn at least this share of each axis wide, so that a tiny one shows.
const LEAST_SIDE: f64 = 0.015;

/// Plots each proven root with the box in which it is the only one, and the undecided boxes. `axes` are the
/// positions of two variables; with the same one twice, all lies on the diagonal.
///
/// ```
/// #[abb::constraints]
/// fn crossing(x: f64, y: f64) -> [bool; 2] {
///     [x * x + y * y == 4.0, y == x.exp()]
/// }
///
/// let found = abb::roots(crossing::model(), [-5.0..=5.0, -5.0..=5.0]).solve()?;
/// assert_eq!(abb::plot::roots(&found, [0, 1])?.matches("<circle").count(), 2);
/// # Ok::<(), abb::Error>(())
/// ```
pub fn roots(found: &Roots, axes: [usize; 2]) -> Result<String, Error> {
    let axis = |i: usize| {
        let variables = found.variables().len();
        let name = found.variables().nth(i).ok_or(Error::Position { position: i, variables })?;
        let ends = found.undecided().flat_map(|sides| [sides[i].lo(), sides[i].hi()]);
        Ok::<_, Error>(Axis::around(name, found.proven().map(|root| root.point()[i]).chain(ends)))
    };
    let (x, y) = (axis(axes[0])?, axis(axes[1])?);
    let outline = |sides: &[Interval], least: f64| -> [Point; 2] {
        let [across, up] = [(&x, sides[axes[0]]), (&y, sides[axes[1]])].map(|(axis, side)| {
            let (lo, hi) = (axis.clamp(side.lo()), axis.clamp(side.hi()));
            let more = 0.5 * (least * (axis.range.end - axis.range.start) - (hi - lo)).max(0.0);
            (axis.clamp(lo - more), axis.clamp(hi + more))
        });
        [(across.0, up.1), (across.1, up.0)]
    };
    let isolations = found.proven().map(|root| (outline(root.isolation(), 0.1 * LEAST_SIDE), TEAL));
    let boxes = isolations.chain(found.undecided().map(|sides| (outline(sides, LEAST_SIDE), AZURE)));

    Ok(canvas::page((640, 620), |page| {
        let entries = [("roots", RUST), ("no other root", TEAL), ("undecided", AZURE)];
        let page = canvas::legend(page, &entries.map(|(label, colour)| (label.to_owned(), colour)))?;
        let mut chart = canvas::chart(&page, "Where the roots are", &x, &y)?;
        chart.draw_series(boxes.flat_map(|(corners, colour)| {
            [colour.mix(0.1).filled(), colour.stroke_width(SCALE)].map(|style| Rectangle::new(corners, style))
        }))?;
        let place = |point: &[f64]| (x.clamp(point[axes[0]]), y.clamp(point[axes[1]]));
        let dots = found.proven().map(|root| Circle::new(place(root.point()), 7 * SCALE / 2, RUST.filled()));
        chart.draw_series(dots).map(drop)
    }))
}
