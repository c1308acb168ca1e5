//! A water main: choose each section's pipe from a catalogue, and whether to build a booster pump.

#[abb::module]
mod main_line {
    /// The length of each section in metres, and its flow in m³/s.
    const SECTIONS: [(f64, f64); 3] = [(1200.0, 0.11), (800.0, 0.07), (1500.0, 0.04)];
    /// The head that the reservoir gives, in metres.
    const FALL: f64 = 14.0;

    pub struct Pipe {
        /// In metres.
        pub bore: f64,
        /// For each metre.
        pub price: f64,
    }

    /// Hazen and Williams's formula, for smooth pipe.
    fn loss(length: f64, flow: f64, bore: f64) -> f64 {
        10.67 * length * (flow / 140.0).powf(1.852) / bore.powf(4.87)
    }

    #[abb::objective]
    pub fn cost(size: [usize; 3], has_pump: bool, lift: f64, #[param] catalogue: &[Pipe]) -> f64 {
        let pipes: f64 = (0..3).map(|i| SECTIONS[i].0 * catalogue[size[i]].price).sum();
        pipes + if has_pump { 20_000.0 + 900.0 * lift + 6.0 * lift * lift } else { 0.0 }
    }

    #[abb::constraints]
    pub fn delivery(size: [usize; 3], has_pump: bool, lift: f64, #[param] catalogue: &[Pipe]) -> [bool; 2] {
        let losses: f64 = (0..3).map(|i| loss(SECTIONS[i].0, SECTIONS[i].1, catalogue[size[i]].bore)).sum();
        [losses <= FALL + lift, has_pump || lift <= 0.0]
    }
}

fn main() -> Result<(), abb::Error> {
    use main_line::{Pipe, cost, delivery};
    let catalogue = [(0.15, 48.0), (0.2, 71.0), (0.25, 104.0), (0.3, 139.0), (0.4, 226.0)];
    let catalogue = catalogue.map(|(bore, price)| Pipe { bore, price });
    let bounds = [0.0..=4.0, 0.0..=4.0, 0.0..=4.0, 0.0..=1.0, 0.0..=80.0];
    let design =
        abb::minimize(cost::model(&catalogue), bounds).subject_to(delivery::model(&catalogue)).solve()?;
    println!("{design}");
    Ok(())
}
