//! Three heat exchangers in series warm a stream from 100 to 500 degrees. What is their least total area?
//!
//! Each has a hot stream of its own, which flows against the cold one at the same heat capacity rate.
//! This is Avriel and Williams's design problem; its minimum is 7049.25.

#[abb::module]
mod network {
    const COLD_IN: f64 = 100.0;
    const COLD_OUT: f64 = 500.0;
    const HOT_IN: [f64; 3] = [300.0, 400.0, 600.0];
    /// The heat transfer coefficient of each exchanger.
    const TRANSFER: [f64; 3] = [120.0, 80.0, 40.0];
    /// The flow rate times the heat capacity, of every stream.
    const CAPACITY: f64 = 100_000.0;

    /// `_between` holds the cold stream's temperatures after the first and the second exchanger.
    #[abb::objective]
    pub fn total_area(area: [f64; 3], _between: [f64; 2], _hot_out: [f64; 3]) -> f64 {
        area.iter().sum()
    }

    /// The cold stream gains no more heat than the hot one loses.
    #[abb::constraints]
    pub fn balances(_area: [f64; 3], between: [f64; 2], hot_out: [f64; 3]) -> [bool; 3] {
        let cold = cold_stream(between);
        std::array::from_fn(|i| cold[i + 1] - cold[i] <= HOT_IN[i] - hot_out[i])
    }

    /// Each exchanger is large enough to pass that heat.
    #[abb::constraints]
    pub fn transfers(area: [f64; 3], between: [f64; 2], hot_out: [f64; 3]) -> [bool; 3] {
        let cold = cold_stream(between);
        std::array::from_fn(|i| {
            CAPACITY / TRANSFER[i] * (cold[i + 1] - cold[i]) <= area[i] * (hot_out[i] - cold[i])
        })
    }

    fn cold_stream(between: [f64; 2]) -> [f64; 4] {
        [COLD_IN, between[0], between[1], COLD_OUT]
    }
}

fn main() -> Result<(), abb::Error> {
    let areas = [100.0..=10_000.0, 1000.0..=10_000.0, 1000.0..=10_000.0];
    let temperatures = std::iter::repeat_n(10.0..=1000.0, 5);
    let solution = abb::minimize(network::total_area::model(), areas.into_iter().chain(temperatures))
        .subject_to(network::balances::model())
        .subject_to(network::transfers::model())
        .solve()?;
    println!("{solution}");
    Ok(())
}
