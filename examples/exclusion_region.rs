//! Kearfott's exclusion region: boxes beside an optimizer that are proven infeasible without a search.
//!
//! `cargo run --example exclusion_region`

use abb::methods::exclusion_region;

#[abb::objective]
fn height(_x: f64, _y: f64, z: f64) -> f64 {
    z
}

/// A tilted plane cuts a circle out of a sphere.
#[abb::constraints]
fn circle(x: f64, y: f64, z: f64) -> [bool; 2] {
    [x * x + y * y + z * z == 1.0, x + z == 0.5]
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let problem = || abb::minimize(height::model(), vec![-2.0..=2.0; 3]).subject_to(circle::model());
    let solution = problem().solve()?;
    let point = solution.point().ok_or("no feasible point was found")?;
    let region = exclusion_region(&problem(), point, 1e-3, 10.0)?;
    println!("around {point:.6?}: {region}");

    // The circle runs along y at its lowest point, so those two faces cannot be closed.
    for face in region.faces() {
        let side = if face.is_upper() { "upper" } else { "lower" };
        print!("{side} face of {}: ", circle::model().variables()[face.variable()]);
        match face.shell() {
            Ok(shell) => {
                let ranges: Vec<String> = shell.iter().map(|range| format!("{range:.5}")).collect();
                println!("weights {:.3?} rule out {}", face.combination(), ranges.join(" × "));
            }
            Err(reason) => println!("{reason}"),
        }
    }
    Ok(())
}
