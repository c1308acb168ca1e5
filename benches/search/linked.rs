//! Oscillating terms over neighbouring variables in [-512, 512]: in a ring, under constraints, and in a long chain.

use abb::Problem;

#[abb::module]
mod terms {
    fn egg_holder(a: f64, b: f64) -> f64 {
        -(b + 47.0) * (b + 47.0 + a / 2.0).abs().sqrt().sin() - a * (a - b - 47.0).abs().sqrt().sin()
    }

    fn rana(a: f64, b: f64) -> f64 {
        let (p, q) = ((a + b + 1.0).abs().sqrt(), (b - a + 1.0).abs().sqrt());
        (b + 1.0) * p.sin() * q.cos() + a * p.cos() * q.sin()
    }

    #[abb::objective]
    pub fn egg_chain(x: &[f64]) -> f64 {
        x.windows(2).map(|pair| egg_holder(pair[0], pair[1])).sum()
    }

    #[abb::objective]
    pub fn rana_chain(x: &[f64]) -> f64 {
        x.windows(2).map(|pair| rana(pair[0], pair[1])).sum()
    }

    #[abb::objective]
    pub fn egg_ring(x: [f64; 10]) -> f64 {
        (0..10).map(|i| egg_holder(x[i], x[(i + 1) % 10])).sum()
    }

    #[abb::objective]
    pub fn rana_ring(x: [f64; 10]) -> f64 {
        (0..10).map(|i| rana(x[i], x[(i + 1) % 10])).sum()
    }

    #[abb::constraints]
    pub fn apart(x: [f64; 12]) -> [bool; 11] {
        std::array::from_fn(|i| (x[i] - x[i + 1]).abs() >= 50.0)
    }
}

fn on_box(model: abb::Model) -> Problem<'static> {
    let bounds = vec![-512.0..=512.0; model.variables().len()];
    abb::minimize(model, bounds)
}

pub fn egg_holder(variables: usize) -> Problem<'static> {
    on_box(terms::egg_chain::model(variables))
}

pub fn rana(variables: usize) -> Problem<'static> {
    on_box(terms::rana_chain::model(variables))
}

pub fn egg_holder_ring() -> Problem<'static> {
    on_box(terms::egg_ring::model())
}

pub fn rana_ring() -> Problem<'static> {
    on_box(terms::rana_ring::model())
}

/// Rana in 12 variables, with neighbours at least 50 apart.
pub fn rana_apart() -> Problem<'static> {
    rana(12).subject_to(terms::apart::model())
}
