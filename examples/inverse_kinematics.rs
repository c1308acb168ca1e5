//! Every way in which an arm of five joints can reach a point, or a proof of how far it stays away.
//!
//! `cargo run --release --example inverse_kinematics [x y z]`, with the target in metres.

use std::ops::RangeInclusive;

/// A small industrial arm. With all joints at 0° it points straight up.
#[abb::module]
pub mod arm {
    const BASE_HEIGHT: f64 = 0.33;
    const SHOULDER_OFFSET: f64 = 0.05;
    const UPPER_ARM: f64 = 0.40;
    const FOREARM: f64 = 0.35;
    const TOOL: f64 = 0.15;

    /// Turns a point about the z axis.
    fn turn([x, y, z]: [f64; 3], degrees: f64) -> [f64; 3] {
        let (sin, cos) = degrees.to_radians().sin_cos();
        [cos * x - sin * y, sin * x + cos * y, z]
    }

    /// Tilts a point about the y axis.
    fn tilt([x, y, z]: [f64; 3], degrees: f64) -> [f64; 3] {
        let (sin, cos) = degrees.to_radians().sin_cos();
        [cos * x + sin * z, y, cos * z - sin * x]
    }

    /// Where the tool's tip is, worked out from the wrist back to the base.
    pub fn tip([base, shoulder, elbow, roll, wrist]: [f64; 5]) -> [f64; 3] {
        let [x, y, z] = turn(tilt([0.0, 0.0, TOOL], wrist), roll);
        let [x, y, z] = tilt([x, y, z + FOREARM], elbow);
        let [x, y, z] = tilt([x, y, z + UPPER_ARM], shoulder);
        turn([x + SHOULDER_OFFSET, y, z + BASE_HEIGHT], base)
    }

    /// The squared distance from the tip to the target.
    #[abb::objective]
    pub fn miss(joints: [f64; 5], #[param] target: [f64; 3]) -> f64 {
        tip(joints).iter().zip(target).map(|(tip, target)| (tip - target).powi(2)).sum()
    }
}

/// The arm's present pose, in degrees.
pub const POSE: [f64; 5] = [20.0, 35.0, 60.0, 30.0, 40.0];

/// A point that the arm reaches from a few degrees beside that pose.
pub const TARGET: [f64; 3] = [0.66, 0.30, 0.52];

/// A range of this many degrees around the pose for each joint.
pub fn ranges(degrees: f64) -> [RangeInclusive<f64>; 5] {
    POSE.map(|angle| angle - 0.5 * degrees..=angle + 0.5 * degrees)
}

fn reach(target: [f64; 3]) -> Result<(), abb::Error> {
    let settings = abb::minimize(arm::miss::model(target), ranges(20.0)).abs_tol(1e-5).solve_all(1.0)?;
    println!("target {target:?}: {} after {:.1?}", settings.status(), settings.solution().elapsed());
    if settings.lower_bound() > 0.0 {
        let distance = abb::Interval::new(settings.lower_bound(), settings.upper_bound()).sqrt();
        println!("  out of reach: the least distance is proven to lie in {distance:.5} m");
    } else {
        let families = settings.clusters(&[2.0; 5])?.len();
        println!(
            "  {} settings in {families} cluster(s); each exact one is within 1°",
            settings.points().len()
        );
    }
    let effort = |joints: &[f64]| joints.iter().zip(POSE).map(|(to, from)| (to - from).powi(2)).sum::<f64>();
    if let Some(nearest) = settings.points().min_by(|a, b| effort(a).total_cmp(&effort(b))) {
        let tip = arm::tip(std::array::from_fn(|joint| nearest[joint]));
        println!("  the smallest move is to {nearest:.1?}, with the tip at {tip:.3?}");
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let given = std::env::args().skip(1).map(|text| text.parse()).collect::<Result<Vec<f64>, _>>()?;
    match given[..] {
        [] => [TARGET, [1.0, 0.3, 0.5]].into_iter().try_for_each(reach)?,
        [x, y, z] => reach([x, y, z])?,
        _ => return Err("give the target as three numbers: x y z".into()),
    }
    Ok(())
}
