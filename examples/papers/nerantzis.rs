//! The refinement of scaled Gerschgorin α by Haynsworth's theorem.

use crate::problems::{functions, matrix_13};
use crate::{Outcome, table};
use abb::AlphaMethod::{Haynsworth, ScaledGerschgorin};
use abb::Reduction::{self, ExtraWeighted, Shared, Weighted};
use abb::methods::alpha;
use abb::{Error, Interval};
use fastrand::Rng;

type Sample = (Vec<Vec<Interval>>, Vec<f64>);

/// The mean percentage by which the largest separation falls, over the matrices that need any α.
fn mean_gain(reduction: Reduction, samples: &[Sample]) -> Result<f64, Error> {
    let mut gains = vec![];
    for (hessian, widths) in samples {
        let separation = |method| {
            alpha(method, hessian, widths).map(|a| a.iter().zip(widths).map(|(a, w)| a * w * w).sum::<f64>())
        };
        let (before, after) = (separation(ScaledGerschgorin)?, separation(Haynsworth(reduction))?);
        gains.extend((before > 0.0).then_some(100.0 * (1.0 - after / before)));
    }
    Ok(gains.iter().sum::<f64>() / gains.len() as f64)
}

fn between(random: &mut Rng, lo: f64, hi: f64) -> f64 {
    lo + (hi - lo) * random.f64()
}

fn random_matrix(random: &mut Rng, n: usize) -> Sample {
    let mut entry = |diagonal: bool| {
        let lo = between(random, -10.0, 10.0);
        Interval::new(lo, if diagonal { lo } else { between(random, lo, 10.0) })
    };
    let lower: Vec<Vec<Interval>> = (0..n).map(|i| (0..=i).map(|j| entry(i == j)).collect()).collect();
    ((0..n).map(|i| (0..n).map(|j| lower[i.max(j)][i.min(j)]).collect()).collect(), vec![1.0; n])
}

pub fn print() -> Outcome {
    table("Matrix (13)", "Method | Paper | Ours");
    for (method, paper) in [(ScaledGerschgorin, "8, 6, 8.5"), (Haynsworth(Shared), "5.665, 4.605, 7.45")] {
        let ours: Vec<_> =
            alpha(method, &matrix_13(), &[1.0; 3])?.iter().map(|a| format!("{a:.4}")).collect();
        println!("| `{method:?}` | {paper} | {} |", ours.join(", "));
    }

    let random = &mut Rng::with_seed(0);
    table(
        "Table 1: mean gain in % on random matrices (paper / ours)",
        "Reduction | n = 3 | n = 4 | n = 5 | n = 7",
    );
    let groups = [3, 4, 5, 7].map(|n| (0..10_000).map(|_| random_matrix(random, n)).collect::<Vec<_>>());
    for (reduction, paper) in [
        (Shared, [6.9, 10.8, 12.8, 15.3]),
        (ExtraWeighted, [7.4, 11.3, 13.3, 16.3]),
        (Weighted, [6.2, 9.3, 10.5, 11.2]),
    ] {
        print!("| `{reduction:?}` |");
        for (paper, group) in paper.iter().zip(&groups) {
            print!(" {paper:.1} / {:.1} |", mean_gain(reduction, group)?);
        }
        println!();
    }

    table("Table 2: mean gain in % on random boxes (paper / ours)", "Function | L = 2 | L = 1 | L = 0.2");
    for (name, model, paper) in [
        ("Griewank", functions::griewank::model(), [14.2, 14.0, 14.1]),
        ("Levy", functions::levy::model(), [0.5, 3.3, 11.5]),
        ("Himmelblau", functions::himmelblau::model(), [21.5, 27.4, 32.6]),
    ] {
        print!("| {name} |");
        for (paper, longest) in paper.into_iter().zip([2.0, 1.0, 0.2]) {
            let mut side = || {
                let (centre, radius) = (between(random, -5.0, 5.0), between(random, 0.0, 0.5 * longest));
                Interval::new(centre - radius, centre + radius)
            };
            let sample = |_| {
                let ranges: Vec<_> = model.variables().iter().map(|_| side()).collect();
                Ok((model.hessian_on(&ranges)?, ranges.iter().map(|range| range.width()).collect()))
            };
            let samples = (0..10_000).map(sample).collect::<Result<Vec<_>, Error>>()?;
            print!(" {paper:.1} / {:.1} |", mean_gain(ExtraWeighted, &samples)?);
        }
        println!();
    }
    Ok(())
}
