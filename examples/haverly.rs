//! Haverly's pooling problem: blend three crude oils into two products for the most profit.
//!
//! Crudes A and B must share one tank, the pool. Its sulphur content multiplies the flows that leave it,
//! so the problem is not convex. It has a local maximum of 100 beside the global one of 400.

/// The flows are `a` and `b` into the pool, and those from the pool and from crude C to products X and Y.
#[abb::objective]
fn profit(a: f64, b: f64, [pool_x, pool_y]: [f64; 2], [c_x, c_y]: [f64; 2], _sulphur: f64) -> f64 {
    let sales = 9.0 * (pool_x + c_x) + 15.0 * (pool_y + c_y);
    let purchases = 6.0 * a + 16.0 * b + 10.0 * (c_x + c_y);
    sales - purchases
}

/// Crudes A, B and C hold 3%, 1% and 2% of sulphur, and the pool holds `sulphur` percent.
#[abb::constraints]
fn blending(a: f64, b: f64, [pool_x, pool_y]: [f64; 2], [c_x, c_y]: [f64; 2], sulphur: f64) -> [bool; 6] {
    let (x, y) = (pool_x + c_x, pool_y + c_y);
    [
        // What enters the pool leaves it.
        a + b == pool_x + pool_y,
        3.0 * a + b == sulphur * pool_x + sulphur * pool_y,
        // Product X may hold 2.5% of sulphur, and product Y 1.5%.
        sulphur * pool_x + 2.0 * c_x <= 2.5 * x,
        sulphur * pool_y + 2.0 * c_y <= 1.5 * y,
        // Demand.
        x <= 100.0,
        y <= 200.0,
    ]
}

fn main() -> Result<(), abb::Error> {
    let flows = std::iter::repeat_n(0.0..=300.0, 6);
    let bounds = flows.chain([1.0..=3.0]);
    let solution = abb::maximize(profit::model(), bounds).subject_to(blending::model()).solve()?;
    println!("{solution}");
    Ok(())
}
