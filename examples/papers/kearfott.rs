//! "Some Observations on Exclusion Regions in Branch and Bound Algorithms".

use crate::{Outcome, problems, table};
use abb::methods::exclusion_region;

pub fn print() -> Outcome {
    table("Examples", "Example | Paper | Ours");
    let first = exclusion_region(&problems::kearfott_1(), &[-1.0, 0.0], 1e-6, 100.0)?;
    println!("| 1, at (-1, 0) | K = 1 will do | {first} |");
    println!("| 1, minimum | -1 | {:.6} |", problems::kearfott_1().solve()?.upper_bound());
    let second = exclusion_region(&problems::kearfott_2(), &[0.0, 1.0], 1e-3, 100.0)?;
    println!("| 2, at (0, 1) | no K exists | {second} |");

    table("Like Table 1, at our optimizers", "Problem | Variables | Active constraints | Region");
    let rows: [(_, fn() -> abb::Problem<'static>); 4] = [
        ("Haverly", problems::haverly),
        ("CNC", problems::cnc),
        ("HEN", problems::heat_exchangers),
        ("RN", problems::reactor_network),
    ];
    for (name, problem) in rows {
        let solution = problem().threads(1).solve()?;
        let point = solution.point().ok_or("no point")?;
        let region = exclusion_region(&problem(), point, 1e-3, 10.0)?;
        println!("| {name} | {} | {} | {region} |", point.len(), region.active_constraints());
    }
    Ok(())
}
