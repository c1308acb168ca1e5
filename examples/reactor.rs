//! Every steady state of a cooled, stirred tank in which A turns into B and gives off heat.

#[abb::constraints]
fn steady(concentration: f64, temperature: f64, #[param] coolant: f64) -> [bool; 2] {
    // In moles, litres, minutes and kelvins. The tank's contents are replaced once a minute.
    let rate = 7.2e10 * (-8750.0 / temperature).exp() * concentration;
    [1.0 - concentration == rate, 350.0 - temperature + 209.2 * rate == 2.092 * (temperature - coolant)]
}

fn main() -> Result<(), abb::Error> {
    for coolant in [290.0, 300.0, 310.0] {
        let states = abb::roots(steady::model(coolant), [0.0..=1.0, 0.0..=f64::INFINITY]).solve()?;
        println!("With the coolant at {coolant} K:\n{states}\n");
    }
    Ok(())
}
