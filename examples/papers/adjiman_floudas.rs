//! "Rigorous Convex Underestimators for General Twice-Differentiable Problems".

use crate::problems::{self, pseudoethane};
use crate::{Outcome, iterations, table};
use abb::AlphaMethod::Hertz;
use abb::methods::sampled_bound;
use abb::{Error, Interval, Problem};

/// Table I: the exact and the calculated α on each part of the first four levels.
const TABLE_1: [(f64, f64); 15] = [
    (10.7, 3.8e4),
    (10.7, 9.5e3),
    (10.7, 8.6e3),
    (10.7, 944.2),
    (10.4, 298.9),
    (7.9, 262.0),
    (10.7, 869.2),
    (10.7, 56.8),
    (0.0, 93.5),
    (10.4, 41.3),
    (5.5, 87.0),
    (4.0, 75.8),
    (7.9, 34.5),
    (0.0, 84.4),
    (10.7, 56.7),
];
/// Table III: the largest separations that go with them.
const TABLE_3: [(f64, f64); 15] = [
    (105.6, 3.8e5),
    (26.4, 2.3e4),
    (26.4, 2.1e4),
    (6.6, 582.4),
    (6.4, 184.4),
    (4.9, 161.6),
    (6.6, 536.2),
    (1.7, 8.8),
    (0.0, 14.4),
    (1.6, 6.4),
    (0.8, 13.4),
    (0.6, 11.7),
    (1.2, 5.3),
    (0.0, 13.0),
    (1.7, 8.7),
];
/// Tables II and IV: the ranges of the same four figures on levels 5 to 8.
const DEEPER: [[&str; 4]; 4] = [
    ["0 to 10.7", "10.2 to 23.5", "0 to 0.413", "0.393 to 0.906"],
    ["0 to 10.7", "2.8 to 14.0", "0 to 0.103", "0.027 to 0.135"],
    ["0 to 10.7", "0 to 10.7", "0 to 0.026", "0 to 0.026"],
    ["0 to 10.7", "0 to 10.7", "0 to 0.006", "0 to 0.006"],
];

/// The exact α from a fine grid, the α of the interval Hessian, and their largest separations.
fn alphas(piece: u32, pieces: u32) -> Result<[f64; 4], Error> {
    let case = pseudoethane(piece, pieces);
    let (exact, proven) =
        (sampled_bound(&case.model, &case.ranges, 2001, None)?.alpha, case.alpha(Hertz)?[0]);
    let area = 0.25 * case.widths()[0].powi(2);
    Ok([exact, proven, exact * area, proven * area])
}

fn print_pseudoethane() -> Outcome {
    let columns = "Exact α | Interval α | Exact separation | Interval separation";
    table("Tables I and III: pseudoethane (paper / ours)", &format!("Level | Part | {columns}"));
    for (node, (alpha, gap)) in (1u32..).zip(TABLE_1.into_iter().zip(TABLE_3)) {
        let pieces = 1 << node.ilog2();
        let cells = [alpha.0, alpha.1, gap.0, gap.1].into_iter().zip(alphas(node - pieces, pieces)?);
        let cells: Vec<_> = cells.map(|(paper, ours)| format!("{paper} / {ours:.2}")).collect();
        println!("| {} | {} of {pieces} | {} |", node.ilog2() + 1, node - pieces + 1, cells.join(" | "));
    }
    table("Tables II and IV: deeper levels (paper / ours)", &format!("Level | {columns}"));
    for (level, paper) in (5..).zip(DEEPER) {
        let pieces = 1 << (level - 1);
        let all = (0..pieces).map(|piece| alphas(piece, pieces)).collect::<Result<Vec<_>, _>>()?;
        let cell = |k: usize| {
            let range = all.iter().fold(Interval::EMPTY, |range, row| range.hull(row[k].into()));
            format!("{} / {:.3$} to {:.3$}", paper[k], range.lo(), range.hi(), [1, 1, 3, 3][k])
        };
        println!("| {level} | {} |", [0, 1, 2, 3].map(cell).join(" | "));
    }
    Ok(())
}

pub fn print() -> Outcome {
    table("Examples", "Figure | Paper | Ours");
    for (case, paper) in problems::hessian_examples().into_iter().zip(["-1 - √5 = -3.2361", "-1.925"]) {
        println!("| {}, least eigenvalue | {paper} | {:.4} |", case.name, -2.0 * case.alpha(Hertz)?[0]);
    }
    for (third, paper) in (0..).zip(["-0.7973 at 61.42°", "-1.0711 at 183.45°", "-1.0399 at 296.12°"]) {
        let solution = pseudoethane(third, 3).problem().solve()?;
        let angle = solution.point().ok_or("no point")?[0].to_degrees();
        println!(
            "| Pseudoethane, minimum {} | {paper} | {:.4} at {angle:.2}° |",
            third + 1,
            solution.upper_bound()
        );
    }
    print_pseudoethane()?;

    let columns =
        "Problem | Paper | Classic, gap 1e-6 | Classic, gap 1e-3 | Minimum | Nodes of the full solver";
    table("Table V: iterations", columns);
    let rows: [(_, _, fn() -> Problem<'static>); 7] = [
        ("Pseudoethane", 21, || pseudoethane(0, 1).problem()),
        ("Haverly", 17, problems::haverly),
        ("Branin", 44, || problems::isolated()[2].problem()),
        ("Goldstein-Price", 1092, || problems::goldstein_price().problem()),
        ("CNC", 587, problems::cnc),
        ("HEN", 286, problems::heat_exchangers),
        ("RN", 24, problems::reactor_network),
    ];
    for (name, paper, problem) in rows {
        let classic =
            |gap| problem().abs_tol(gap).rel_tol(gap).alpha(Hertz).node_limit(200_001).classic().solve();
        let (fine, coarse) = (iterations(&classic(1e-6)?), iterations(&classic(1e-3)?));
        let full = problem().threads(1).solve()?;
        println!("| {name} | {paper} | {fine} | {coarse} | {:.5} | {} |", full.upper_bound(), full.nodes());
    }
    Ok(())
}
