//! "A modification of the αBB method for box-constrained optimization and an application to inverse
//! kinematics".

use crate::problems::{self, Case};
use crate::{Outcome, iterations, table};
use abb::AlphaMethod::{Gerschgorin, ScaledGerschgorin};
use abb::AlphaUpdate::{EachBox, Once};

const COLUMNS: &str = "Problem | Global α | Local α | Local, scaled α | Nodes and points of the full solver";

/// One row: the paper's iterations and points beside ours, for each variant. The paper gave up after
/// 100,000 iterations, and so do we.
fn row(case: &Case, paper: [&str; 3]) -> Outcome {
    print!("| {} |", case.name);
    let variants = [(Gerschgorin, Once), (Gerschgorin, EachBox), (ScaledGerschgorin, EachBox)];
    for (paper, (method, update)) in paper.into_iter().zip(variants) {
        let problem = case.problem().abs_tol(1e-3).alpha(method).alpha_update(update).node_limit(200_001);
        let all = problem.classic().solve_all(0.1)?;
        let points =
            if all.status().is_optimal() { format!(" ({})", all.points().len()) } else { String::new() };
        print!(" {paper} / {}{points} |", iterations(all.solution()));
    }
    let all = case.problem().abs_tol(1e-3).threads(1).solve_all(0.1)?;
    println!(" {} ({}) |", all.nodes(), all.points().len());
    Ok(())
}

pub fn print() -> Outcome {
    table("Example 3.1, and α on the whole box", "Figure | Paper | Ours");
    let minimum = problems::two_dips().problem().abs_tol(1e-12).rel_tol(0.0).solve()?;
    let enclosure = abb::Interval::new(minimum.lower_bound(), minimum.upper_bound());
    println!("| Example 3.1, minimum | -8.34274122196571 | {enclosure:.15} |");
    for (case, paper) in problems::isolated().iter().zip([196.39, 42965.32, 16.98, 5075.0]) {
        println!("| {}, α | {paper:.2} | {:.2} |", case.name, case.alpha(Gerschgorin)?[0]);
    }

    table("Table 1: iterations, and points in brackets (paper / classic mode)", COLUMNS);
    let paper = [
        ["766 (4)", "641 (4)", "580 (4)"],
        ["unfinished", "86 (1)", "n.a."],
        ["821 (47)", "112 (6)", "n.a."],
        ["10458 (132)", "4305 (18)", "n.a."],
    ];
    problems::isolated().iter().zip(paper).try_for_each(|(case, paper)| row(case, paper))?;

    table("Table 4: iterations, and points in brackets (paper / classic mode)", COLUMNS);
    let paper = [
        ["27783 (10875)", "1267 (554)", "1271 (562)"],
        ["unfinished", "1130 (437)", "n.a."],
        ["5353 (2483)", "969 (395)", "n.a."],
        ["13118 (6468)", "676 (315)", "n.a."],
    ];
    problems::curves().iter().zip(paper).try_for_each(|(case, paper)| row(case, paper))
}
