//! αBB underestimators of the μ-subenergy transform, with sampled α.

use crate::problems::{self, Case, functions};
use crate::{Outcome, table};
use abb::methods::{Subenergy, sampled_bound, sampled_search};

const MU: f64 = 10.0;

/// The sampled bounds of the function and of its transform.
fn estimates(case: &Case, side: usize, best: f64) -> Result<[f64; 2], abb::Error> {
    let estimate = |subenergy| sampled_bound(&case.model, &case.ranges, side, subenergy).map(|b| b.estimate);
    Ok([estimate(None)?, estimate(Some(Subenergy::new(best, MU)?))?])
}

pub fn print() -> Outcome {
    table("Tables 1 to 3: sin 5x + x² + 2 (paper / ours)", "Box | Samples | αBB | Subenergy");
    for (range, side, paper) in [
        ((-2.0, -1.0), 3, [0.54, 3.30]),
        ((-2.0, -1.0), 12, [0.54, 3.01]),
        ((-2.0, -1.0), 100_002, [0.54, 3.00]),
        ((-1.0, 0.0), 3, [-1.39, 0.95]),
        ((-1.0, 0.0), 12, [-1.47, 0.23]),
        ((-1.0, 0.0), 100_002, [-1.51, 0.09]),
        ((-1.0, 2.0), 3, [-22.16, 2.14]),
        ((-1.0, 2.0), 5, [-22.16, 2.14]),
        ((-1.0, 2.0), 7, [-22.16, 0.12]),
        ((-1.0, 2.0), 9, [-22.28, 1.53]),
        ((-1.0, 2.0), 12, [-22.45, -6.64]),
        ((-1.0, 2.0), 100_002, [-23.30, -7.85]),
    ] {
        let case = Case::new("", functions::wavy_parabola::model(), &[range]);
        let [plain, flat] = estimates(&case, side, 1.09)?;
        println!(
            "| {} | {side} | {:.2} / {plain:.3} | {:.2} / {flat:.3} |",
            case.ranges[0], paper[0], paper[1]
        );
    }

    let columns = "Function | Box | Proven minimum | 10 × 10 samples | 100 × 100 samples";
    table("Like Tables 4 to 7: our αBB bound, then our subenergy bound", columns);
    for (best, boxes) in problems::subenergy_boxes() {
        for (case, kind) in boxes.iter().zip(["optimal", "suboptimal"]) {
            print!("| {} | {kind} | {:.2} |", case.name, case.problem().solve()?.upper_bound());
            for side in [10, 100] {
                let [plain, flat] = estimates(case, side, best)?;
                print!(" {plain:.2}, {flat:.2} |");
            }
            println!();
        }
    }

    table(
        "Sampled searches with 10 × 10 samples: value, and nodes in brackets",
        "Function | αBB | Subenergy",
    );
    for case in problems::isolated().into_iter().chain([problems::goldstein_price()]) {
        print!("| {} |", case.name);
        for mu in [None, Some(MU)] {
            let estimate = sampled_search(case.problem().node_limit(20_000), 10, mu)?;
            let note = estimate.stopped.map_or(String::new(), |status| format!(", {status}"));
            print!(" {:.4} ({}{note}) |", estimate.value.ok_or("no point")?, estimate.nodes);
        }
        println!();
    }
    Ok(())
}
