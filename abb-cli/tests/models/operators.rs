const BOUNDS: [std::ops::RangeInclusive<f64>; 2] = [
    0.1..=0.9, // x[0]
    f64::NEG_INFINITY..=f64::INFINITY, // x[1]
];

#[abb::objective]
#[allow(unused_variables)]
fn objective(x: [f64; 2]) -> f64 {
    -1.5
}

#[abb::constraints]
fn constraints(x: [f64; 2]) -> [bool; 46] {
    let t1 = 1e-7 * x[1] - x[0] + 0.5;
    let t2 = x[1].hypot(1.0);
    let t3 = x[0] + 1.0;
    let t4 = (0.0 != 0.0 || x[1] < 0.0) || 0.0 != 0.0;
    [
        x[0] + x[1] <= 0.0,
        x[0] - (x[1] + 2.0) <= 0.0,
        (x[0] + 1.0) * (x[1] - 3.0) <= 0.0,
        x[0] / (4.0 * x[1]) <= 0.0,
        x[0] / (x[1] / 3.0) <= 0.0,
        (-x[0]).powi(2) <= 0.0,
        -x[0].powi(2) <= 0.0,
        x[1].powi(-3) <= 0.0,
        x[0].powf(0.5) <= 0.0,
        f64::powf(2.0, x[1]) <= 0.0,
        f64::powi(-2.0, 3) <= 0.0,
        x[0].powi(3) <= 0.0,
        x[1].powi(2) <= 0.0,
        f64::powf(0.5, x[0]) <= 0.0,
        (x[0] - x[1]).max(0.0) <= 0.0,
        x[0].min(x[1]).min(0.25) <= 0.0,
        f64::max(-1.0, x[0]).max(x[1]) <= 0.0,
        x[1].abs() <= 0.0,
        x[0] <= 0.0,
        x[0] - -(x[0] + x[1]) <= 0.0,
        x[1].tanh() <= 0.0,
        x[0].tan() <= 0.0,
        x[0].sqrt() <= 0.0,
        x[1].sinh() <= 0.0,
        f64::sin(2.0 * 3.0) <= 0.0,
        x[0].log10() <= 0.0,
        x[0].ln() <= 0.0,
        x[1].exp() <= 0.0,
        x[1].cosh() <= 0.0,
        x[1].cos() <= 0.0,
        0.5 * (x[0].ln_1p() - (-x[0]).ln_1p()) <= 0.0,
        x[1].atan2(x[0]) <= 0.0,
        x[1].atan() <= 0.0,
        (if x[1] >= -1.37 { (t2 + x[1]).ln() } else { -(t2 - x[1]).ln() }) <= 0.0,
        x[0].asin() <= 0.0,
        (t3 + (t3.powi(2) - 1.0).sqrt()).ln() <= 0.0,
        x[0].acos() <= 0.0,
        x[0] - (x[1] + 1.0) - 2.0 * x[1] - x[0] - x[1] <= 0.0,
        (if x[0] < x[1] { 1.0 } else { 2.0 }) + x[0] <= 0.0,
        (if x[0] <= 0.5 && (x[1] >= 0.0 || !(x[1] > -2.0)) { x[0] } else { x[1] }) <= 0.0,
        (if x[0] == 0.25 { x[0] } else { x[1] }) <= 0.0,
        (if (x[0] != x[1] && 1.0 != 0.0) && t4 { x[0] } else { x[1] }) <= 0.0,
        5.0 * (if x[0] < x[1] { 1.0 } else { 0.0 }) <= 0.0,
        (if x[1] != 0.0 { x[0] } else { 7.0 }) <= 0.0,
        (if x[1] > 0.0 { x[1].ln() } else { x[0] }) <= 0.0,
        t1.sin() * t1 <= 0.0,
    ]
}

fn main() -> Result<(), abb::Error> {
    let solution = abb::maximize(objective::model(), BOUNDS)
        .subject_to(constraints::model())
        .solve()?;
    println!("{solution}");
    Ok(())
}
