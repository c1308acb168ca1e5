//! On seeded models and boxes, no sampled value is below the lower bound, however the search runs.

use crate::random::{self, Coefficients, Domain, Variant, at_most};
use abb::{Model, Status};
use fastrand::Rng;

const NODES: u64 = 600;

fn check<const N: usize>(
    model: fn(Coefficients) -> Model,
    f: fn([f64; N], Coefficients) -> f64,
    domain: Domain,
) {
    let mut proofs = 0;
    for seed in random::seeds() {
        let rng = &mut Rng::with_seed(seed ^ (N as u64) << 32);
        let (c, bounds) = ([(); 8].map(|()| random::number(rng, 2.0)), random::bounds::<N>(rng, domain));
        let (model, case) = (model(c), format!("seed {seed}, c = {c:?} on {bounds:?}"));
        let (least, best) = random::least_sample(rng, &bounds, |x| f(x, c));
        let runs = Variant::all().map(|variant| {
            let problem = abb::minimize(model.clone(), bounds.clone());
            let solution =
                variant.watch(&best, false, seed, || variant.solve(problem, NODES, &bounds, &case));
            let attained = solution.point().map_or(f64::INFINITY, |x| f(x.try_into().unwrap(), c));
            // Far out or beside a pole, `f64` is no reference.
            let extreme = solution.upper_bound() < -1e6;
            assert!(
                at_most(solution.lower_bound(), least)
                    && (solution.status() != Status::Infeasible || least == f64::INFINITY)
                    && (extreme || at_most(attained, solution.upper_bound())),
                "{case}, {variant:?}: sampled {least}, and {attained} at the point:\n{solution:.17}"
            );
            (variant, solution)
        });
        let runs: Vec<_> = runs.collect();
        random::assert_agree(&runs, &case);
        proofs += usize::from(runs[0].1.status() == Status::Optimal);

        let (least, best) = random::least_sample(rng, &bounds, |x| -f(x, c));
        let (most, problem) = (-least, abb::maximize(model, bounds).threads(1).node_limit(NODES));
        let solution = Variant::Usual.watch(&best, false, seed, || problem.solve().unwrap());
        assert!(at_most(most, solution.upper_bound()), "{case}: sampled {most}, maximizing:\n{solution:.17}");
    }
    assert!(proofs > 0, "bounds that never close would pass the checks above");
}

/// Defines a test on the models that a formula gives for random coefficients `c`.
macro_rules! families {
    ($($name:ident($x:ident: $n:tt, $c:ident, $domain:ident) $body:block)*) => {$(
        #[test]
        fn $name() {
            #[abb::objective]
            fn cost($x: [f64; $n], #[param] $c: [f64; 8]) -> f64 $body
            check(cost::model, cost, Domain::$domain);
        }
    )*};
}

families! {
    waves(x: 1, c, Bounded) {
        let x = x[0];
        c[0] * (3.0 * c[1] * x).sin() + c[2] * (5.0 * x + c[3]).cos() + c[4] * x * x + c[5] * (c[6] * x).exp()
    }

    polynomials(x: 2, c, Bounded) {
        let [x, y] = x;
        c[0] * x.powi(4) + c[1] * x * x * y + c[2] * y.powi(3) + c[3] * x * y + c[4] * x * x + c[5] * y
            + (x * y - c[6]).powi(2) * c[7]
    }

    quadratics(x: 4, c, Bounded) {
        (0..4).map(|i| c[i] * x[i] * x[i] + c[i + 4] * x[i] * x[(i + 1) % 4] + c[7 - i] * x[i]).sum::<f64>()
            + c[2] * x[0] * x[2]
    }

    kinks(x: 2, c, Bounded) {
        let [x, y] = x;
        c[0] * (x - c[1]).abs() + c[2] * (x * y).max(c[3] + y) + c[4] * x.min(y * y) + (x + y).abs() * c[5]
            + c[6] * x * x + y.clamp(-1.0, 0.5) * c[7]
    }

    branches(x: 2, c, Bounded) {
        let [x, y] = x;
        let first = if x > c[0] { (x - c[0]).sqrt() * c[1] + y } else { c[2] * x * y + c[3] };
        first + if y <= c[4] && x >= -1.0 { c[5] * y } else if y < 1.0 { c[6] } else { y.ln() * c[7] }
    }

    domain_edges(x: 2, c, Bounded) {
        let [x, y] = x;
        c[0] * (x + 1.0).sqrt() + c[1] * (y + 2.0) * (y + 2.0).ln() + c[2] * (x + y + 2.0).powf(1.5)
            + c[3] * (0.4 * x).asin() + c[4] * x * y + c[5] * (y - c[6]).cbrt() + c[7] * (0.3 * y).acos()
    }

    poles(x: 2, c, Bounded) {
        let [x, y] = x;
        c[0] / (x - 2.0 * c[1]) + c[2] * x / (y + 3.0) + c[3] * (0.4 * y).tan() + (x * y - c[4]).powi(-2)
            + c[5] * x
    }

    other_functions(x: 2, c, Bounded) {
        let [x, y] = x;
        c[0] * y.atan2(x + 1.0) + c[1] * x.hypot(y - c[2]) + c[3] * (x * y).tanh() + c[4] * (0.5 * x).cosh()
            + c[5] * (x * x).ln_1p() + c[6] * (1.0 + x * x).powf(0.3 * y) + c[7] * y.atan() * (0.3 * x).exp_m1()
    }

    free_variables(x: 2, c, Free) {
        let [x, y] = x;
        x.powi(4) + c[0] * x.powi(3) + c[1] * x * y + y * y + c[2] * x + c[3] * (2.0 * y).sin()
            + c[4] / (1.0 + x * x)
    }

    fading_wells(x: 2, c, Free) {
        let [x, y] = x;
        c[0] * (-(x - c[1]).powi(2) - y * y).exp() + c[2] * x.atan() + c[3] / (1.0 + (y - 3.0 * c[4]).powi(2))
    }

    least_squares(x: 3, c, Bounded) {
        (0..6).map(|i| (x[0] * (0.2 * x[1] * i as f64).exp() + x[2] * c[7] - c[i]).powi(2)).sum()
    }

    rough_least_squares(x: 2, c, Bounded) {
        let [x, y] = x;
        (x.abs() * y - c[0]).powi(2) + 3.0 * ((x + 2.0).sqrt() - c[1] * y).powi(2) + (x.max(y) - c[2]).powi(2)
            + (if x < c[3] { y } else { x * c[4] } - c[5]).powi(2) + c[6]
    }

    separate_blocks(x: 5, c, Bounded) {
        (0..3).map(|i| c[i] * (2.0 * x[i]).sin() + c[i + 3] * x[i].abs()).sum::<f64>()
            + c[6] * x[3] * x[4] + (x[3] + c[7]).powi(2)
    }

    short_chains(x: 3, c, Bounded) {
        (0..2).map(|i| c[i] * (x[i + 1] - x[i] * x[i]).abs() + c[i + 2] * (x[i] + 2.0).sqrt() * x[i + 1]).sum()
    }

    trees(x: 6, c, Bounded) {
        (1..6).map(|i| c[i] * (x[i] * x[(i - 1) / 2]).cos() + if x[i] < c[0] { c[6] } else { c[7] * x[i] }).sum()
    }

    long_chains(x: 8, c, Bounded) {
        (0..7).map(|i| (x[i + 1] - x[i] * x[i]).powi(2) + c[i] * (x[i] + x[i + 1]).sin() + c[7] * x[i]).sum()
    }
}
