//! α for a matrix that the user supplies.

use crate::alpha::{Alpha, AlphaMethod, HAYNSWORTH_LIMIT, HERTZ_LIMIT};
use crate::outcome::require;
use crate::{Error, Interval};

/// One α for each variable, such that `H + 2 diag(α)` is proven positive semidefinite for every
/// symmetric `H` in `hessian`. Each is at least 0, and may be +∞ if an entry is unbounded.
///
/// `widths` are those of the box, by which `ScaledGerschgorin` and `Haynsworth` scale. A variable of
/// width 0 is fixed: its row and column are left out, and its α is 0. For `Gerschgorin` and `Hertz`,
/// `-2α` is a lower bound on the eigenvalues.
///
/// # Errors
///
/// If the matrix is not square and symmetric or has an empty entry, if a width is negative or not
/// finite, or if more variables are free than [`HERTZ_LIMIT`] or [`HAYNSWORTH_LIMIT`] allows.
///
/// ```
/// use abb::{AlphaMethod, Interval, methods};
///
/// let (wide, low) = (Interval::new(0.0, 6.0), Interval::new(-2.0, 0.0));
/// let hessian = [[wide, low], [low, low]];
/// assert_eq!(methods::alpha(AlphaMethod::Gerschgorin, &hessian, &[1.0, 1.0])?, [2.0, 2.0]);
/// assert_eq!(methods::alpha(AlphaMethod::ScaledGerschgorin, &hessian, &[1.0, 1.0])?, [1.0, 2.0]);
/// let hertz = methods::alpha(AlphaMethod::Hertz, &hessian, &[1.0, 1.0])?;
/// assert!((2.0 * hertz[0] - (1.0 + 5f64.sqrt())).abs() < 1e-12);
/// # Ok::<(), abb::Error>(())
/// ```
pub fn alpha(
    method: AlphaMethod,
    hessian: &[impl AsRef<[Interval]>],
    widths: &[f64],
) -> Result<Vec<f64>, Error> {
    let rows: Vec<&[Interval]> = hessian.iter().map(AsRef::as_ref).collect();
    let n = rows.len();
    let lengths = rows.iter().map(|row| ("entries in a row", row.len())).chain([("widths", widths.len())]);
    if let Some((what, given)) = lengths.into_iter().find(|length| length.1 != n) {
        return Err(Error::Count { what, expected: n, given });
    }
    widths
        .iter()
        .try_for_each(|&w| require(w >= 0.0 && w.is_finite(), "widths", w, "finite and at least 0"))?;
    let below = (0..n as u32).flat_map(|i| (0..i).map(move |j| (i, j)));
    let entries: Vec<(u32, u32)> = (0..n as u32).map(|i| (i, i)).chain(below).collect();
    let get = |(i, j): (u32, u32)| rows[i as usize][j as usize];
    if let Some((i, j)) = entries.iter().find(|&&(i, j)| get((i, j)).is_empty() || get((i, j)) != get((j, i)))
    {
        return Err(Error::Unsupported(format!(
            "entry ({i}, {j}) of the matrix is empty or differs from entry ({j}, {i})"
        )));
    }
    let limit = match method {
        AlphaMethod::Hertz => HERTZ_LIMIT,
        AlphaMethod::Haynsworth(_) => HAYNSWORTH_LIMIT,
        _ => usize::MAX,
    };
    let free = widths.iter().filter(|&&width| width > 0.0).count();
    if free > limit {
        return Err(Error::Unsupported(format!(
            "{method:?} takes at most {limit} variables, not {free}; ScaledGerschgorin takes any number"
        )));
    }
    let mut alpha = vec![0.0; n];
    Alpha::new(method).compute(&entries, &|k| get(entries[k]), &|i| widths[i], &mut alpha);
    Ok(alpha)
}
