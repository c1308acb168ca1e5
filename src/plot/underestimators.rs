//! A function of one variable, and the convex functions that αBB puts below it.

use super::canvas::{self, AZURE, Axis, INK, Point, RUST, TEAL};
use crate::{Error, Interval, Model};
use std::ops::RangeInclusive;

const SAMPLES: usize = 600;
const MAX_PIECES: usize = 256;

/// Plots a function of one variable with its αBB underestimators. For each number in `pieces`, of which
/// there may be three, the range is cut into that many equal parts.
///
/// On a part `[a, b]` the underestimator is `f(x) - α (x - a) (b - x)`, where α comes from the interval
/// enclosure of `f''` there. A part on which `f` is not proven smooth has none.
///
/// ```
/// #[abb::objective]
/// fn wave(x: f64) -> f64 {
///     x.sin() + (10.0 * x / 3.0).sin()
/// }
///
/// let svg = abb::plot::underestimators(&wave::model(), 2.7..=7.5, &[2, 4])?;
/// assert!(svg.contains("4 pieces"));
/// # Ok::<(), abb::Error>(())
/// ```
pub fn underestimators(model: &Model, range: RangeInclusive<f64>, pieces: &[usize]) -> Result<String, Error> {
    let colours = [AZURE, RUST, TEAL];
    if pieces.len() > colours.len() {
        let value = pieces.len() as f64;
        return Err(Error::Setting { name: "pieces.len()", value, requirement: "at most 3" });
    }
    if let Some(&count) = pieces.iter().find(|&count| !(1..=MAX_PIECES).contains(count)) {
        return Err(Error::Setting { name: "pieces", value: count as f64, requirement: "between 1 and 256" });
    }
    let [name] = canvas::variables(model)?;
    let x = Axis::of_variable(name, &range)?;
    let function = sample(model, (x.at(0.0), x.at(1.0)), 0.0, SAMPLES)?;
    let families = pieces.iter().map(|&count| family(model, &x, count)).collect::<Result<Vec<_>, _>>()?;

    // A deep underestimator is cut off, so that it does not flatten the function.
    let own = Axis::around("", function.iter().map(|point| point.1));
    let values = families.iter().flatten().chain(&function).map(|point| point.1);
    let y = Axis::around("objective", values.filter(|&y| y >= own.at(-2.0)));

    let mut entries = vec![("function".to_owned(), INK)];
    let label = |count| if count == 1 { "1 piece".to_owned() } else { format!("{count} pieces") };
    entries.extend(pieces.iter().copied().map(label).zip(colours));
    Ok(canvas::page((720, 440), |page| {
        let page = canvas::legend(page, &entries)?;
        let mut chart = canvas::chart(&page, "Convex αBB underestimators", &x, &y)?;
        for (points, colour) in families.iter().zip(colours) {
            canvas::curve(&mut chart, &y, points, colour)?;
        }
        canvas::curve(&mut chart, &y, &function, INK)
    }))
}

/// The underestimators on `count` equal parts of the axis, with an undefined point between each two.
fn family(model: &Model, x: &Axis, count: usize) -> Result<Vec<Point>, Error> {
    let mut points = vec![];
    for piece in 0..count {
        let [a, b] = [piece, piece + 1].map(|end| x.at(end as f64 / count as f64));
        let part = [Interval::new(a, b)];
        if model.is_smooth_on(&part)? {
            let alpha = (-0.5 * model.hessian_on(&part)?[0][0].lo()).max(0.0);
            points.extend(sample(model, (a, b), alpha, (SAMPLES / count).max(8))?);
            points.push((b, f64::NAN));
        }
    }
    Ok(points)
}

/// Points of `f(x) - α (x - a) (b - x)`.
fn sample(model: &Model, (a, b): (f64, f64), alpha: f64, steps: usize) -> Result<Vec<Point>, Error> {
    let places = (0..=steps).map(|step| a + (b - a) * step as f64 / steps as f64);
    places.map(|x| Ok((x, model.value(&[x])? - alpha * (x - a) * (b - x)))).collect()
}
