//! The most stable shape of pseudoethane: an ethane molecule whose hydrogens are replaced by C, N and O.
//!
//! The energy has three minima in the dihedral angle. From Adjiman and Floudas's paper on αBB with
//! interval Hessians.

use std::f64::consts::TAU;

/// The potential energy in kcal/mol, at the dihedral angle `t` in radians.
#[abb::objective]
fn energy(t: f64) -> f64 {
    let r0: f64 = 1.54; // the bond length in Å
    let (sin, cos) = 109.5_f64.to_radians().sin_cos(); // of the bond angle

    // The Lennard-Jones potential between two atoms at opposite ends of the molecule.
    let pair = |repulsion: f64, attraction: f64, angle: f64| {
        let squared_distance = r0 * r0 * (3.0 - 4.0 * cos - 2.0 * (sin * sin * angle.cos() - cos * cos));
        repulsion / squared_distance.powi(6) - attraction / squared_distance.powi(3)
    };
    pair(588_600.0, 1079.1, t - TAU / 3.0)
        + pair(600_800.0, 1071.5, t)
        + pair(481_300.0, 1064.6, t + TAU / 3.0)
}

fn main() -> Result<(), abb::Error> {
    let solution = abb::minimize(energy::model(), [0.0..=TAU]).solve()?;
    println!("{solution}");

    if let Some(&[t]) = solution.point() {
        println!("\nThe least energy is {:.4} kcal/mol, at {:.2}°.", energy(t), t.to_degrees());
    }
    Ok(())
}
