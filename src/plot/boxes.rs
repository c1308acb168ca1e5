//! The boxes and the minimizers of a search in two variables.

use super::canvas::{self, AZURE, Axis, INK, Point, RUST, SCALE};
use crate::{Error, Minimizers, Model};
use plotters::prelude::*;
use std::ops::RangeInclusive;

/// The objective is sampled on a grid with this many cells each way.
const GRID: usize = 150;
const SHADES: usize = 9;

/// Plots the [`boxes`](Minimizers::boxes) of each result, and the points of the last, over a map of the
/// objective that is darker where it is lower.
///
/// To see a search close in, pass the results of `solve_all` under rising node limits: the boxes of each
/// are all that had not been ruled out by then.
///
/// ```
/// #[abb::objective]
/// fn himmelblau(x: f64, y: f64) -> f64 {
///     (x * x + y - 11.0).powi(2) + (x + y * y - 7.0).powi(2)
/// }
///
/// let bounds = [-5.0..=5.0, -5.0..=5.0];
/// let search = |nodes| abb::minimize(himmelblau::model(), bounds.clone()).node_limit(nodes).solve_all(0.01);
/// let svg = abb::plot::boxes(&himmelblau::model(), bounds.clone(), &[search(20)?, search(10_000)?])?;
/// assert_eq!(svg.matches("<circle").count(), 4);
/// # Ok::<(), abb::Error>(())
/// ```
pub fn boxes(model: &Model, view: [RangeInclusive<f64>; 2], results: &[Minimizers]) -> Result<String, Error> {
    let names = canvas::variables::<2>(model)?;
    let (x, y) = (Axis::of_variable(names[0], &view[0])?, Axis::of_variable(names[1], &view[1])?);
    if let Some(given) = results.iter().map(|result| result.solution().variables().len()).find(|&n| n != 2) {
        return Err(Error::Count { what: "variables of a result", expected: 2, given });
    }
    let map = map(model, &x, &y)?;
    let in_view = |point: &&[f64]| view[0].contains(&point[0]) && view[1].contains(&point[1]);
    let mut outlines: Vec<[Point; 2]> = results
        .iter()
        .flat_map(Minimizers::boxes)
        .filter_map(|sides| {
            let [across, up] = [0, 1].map(|i| sides[i].intersect(view[i].clone().into()));
            (!across.is_empty() && !up.is_empty()).then(|| [(across.lo(), up.hi()), (across.hi(), up.lo())])
        })
        .collect();
    // A box that several results share would be tinted once for each.
    outlines.sort_by_key(|corners| corners.map(|(x, y)| (x.to_bits(), y.to_bits())));
    outlines.dedup();

    Ok(canvas::page((640, 620), |page| {
        let entries = [("boxes not yet ruled out".to_owned(), AZURE), ("optimizers".to_owned(), RUST)];
        let page = canvas::legend(page, &entries)?;
        let mut chart = canvas::chart(&page, "Where the optimizers can still be", &x, &y)?;
        chart.draw_series(map)?;
        chart.draw_series(outlines.into_iter().flat_map(|corners| {
            [AZURE.mix(0.06).filled(), AZURE.stroke_width(3 * SCALE / 4)]
                .map(|style| Rectangle::new(corners, style))
        }))?;
        let points = results.last().into_iter().flat_map(Minimizers::points).filter(in_view);
        chart.draw_series(
            points.map(|point| Circle::new((point[0], point[1]), 7 * SCALE / 2, RUST.filled())),
        )?;
        let frame = [(x.at(0.0), y.at(1.0)), (x.at(1.0), y.at(0.0))];
        chart.draw_series([Rectangle::new(frame, INK.stroke_width(SCALE))]).map(drop)
    }))
}

/// Runs of grid cells of one shade. Each shade covers an equal area, so that a few huge values cannot
/// wash out the rest. Where the objective is undefined the map is white.
fn map(model: &Model, x: &Axis, y: &Axis) -> Result<Vec<Rectangle<Point>>, Error> {
    let at = |column: f64, row: f64| (x.clamp(x.at(column / GRID as f64)), y.clamp(y.at(row / GRID as f64)));
    let centres = (0..GRID * GRID).map(|cell| at((cell % GRID) as f64 + 0.5, (cell / GRID) as f64 + 0.5));
    let values = centres.map(|(x, y)| model.value(&[x, y])).collect::<Result<Vec<_>, _>>()?;
    let mut sorted: Vec<f64> = values.iter().copied().filter(|value| !value.is_nan()).collect();
    sorted.sort_by(f64::total_cmp);
    let grey = |&value: &f64| match value.is_nan() {
        true => 255,
        false => (190 + 7 * (SHADES * sorted.partition_point(|&other| other < value) / sorted.len())) as u8,
    };
    let greys: Vec<u8> = values.iter().map(grey).collect();

    let mut runs = vec![];
    for (row, cells) in greys.chunks(GRID).enumerate() {
        let (row, mut column) = (row as f64, 0.0);
        for run in cells.chunk_by(|a, b| a == b) {
            let (end, grey) = (column + run.len() as f64, run[0]);
            // Each run reaches under those drawn after it, or antialiasing would leave seams.
            let corners = [at(column, row + 1.5), at(end + 0.5, row)];
            runs.push(Rectangle::new(corners, RGBColor(grey, grey, grey).filled()));
            column = end;
        }
    }
    Ok(runs)
}
