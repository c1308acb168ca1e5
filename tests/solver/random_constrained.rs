//! Seeded constrained problems, each built around a point that is known to be feasible.

use crate::random::{self, Bounds, Coefficients, Domain, Variant, at_most};
use abb::{Constraints, Interval, Model, Status};
use fastrand::Rng;

const NODES: u64 = 60;

/// The objective and the left sides of the constraints, as functions and as models.
struct Family<const N: usize> {
    cost: fn([f64; N], Coefficients) -> f64,
    model: fn(Coefficients) -> Model,
    sides: fn([f64; N], Coefficients) -> [f64; 2],
    /// The sides are at most their values at the given point plus some room; or else, for the first
    /// `equalities` of them, equal to those values.
    limits: fn(Coefficients, [f64; N], f64) -> Constraints,
    equalities: usize,
    domain: Domain,
}

/// A lower bound by bisection and plain interval evaluation, with none of the search's steps.
fn brute_force(model: &Model, limits: &Constraints, equalities: usize, whole: Vec<Interval>) -> f64 {
    let mut open = vec![(f64::NEG_INFINITY, whole)];
    for _ in 0..500 {
        let (_, parent) = open.pop().expect("the planted point is in some box");
        let widest =
            (0..parent.len()).max_by(|&i, &j| parent[i].width().total_cmp(&parent[j].width())).unwrap();
        let range = parent[widest];
        for (lo, hi) in [(range.lo(), range.mid()), (range.mid(), range.hi())] {
            let mut half = parent.clone();
            half[widest] = Interval::new(lo, hi);
            let sides = limits.values_on(&half).unwrap();
            if sides
                .iter()
                .enumerate()
                .all(|(k, side)| side.lo() <= 0.0 && (k >= equalities || side.hi() >= 0.0))
            {
                let lower = model.value_on(&half).unwrap().lo();
                open.insert(open.partition_point(|other| other.0 > lower), (lower, half));
            }
        }
    }
    open.last().expect("the planted point is in some box").0
}

impl<const N: usize> Family<N> {
    /// A point where everything is defined, if one is found.
    fn plant(&self, rng: &mut Rng, bounds: &Bounds<N>, c: Coefficients) -> Option<[f64; N]> {
        let mut points = (0..100).map(|_| random::point(rng, bounds));
        points.find(|&x| (self.sides)(x, c).iter().chain(&[(self.cost)(x, c)]).all(|value| value.abs() < 1e4))
    }

    /// Returns whether the usual search closed the gap.
    fn check_seed(&self, seed: u64) -> bool {
        let rng = &mut Rng::with_seed(seed ^ (N as u64) << 40);
        let (c, bounds) = ([(); 8].map(|()| random::number(rng, 2.0)), random::bounds::<N>(rng, self.domain));
        let Some(planted) = self.plant(rng, &bounds, c) else { return false };
        let room = if rng.bool() { 0.0 } else { rng.f64() };
        let case = format!("seed {seed}, c = {c:?}, p = {planted:?}, room = {room} on {bounds:?}");
        let (model, limits) = ((self.model)(c), (self.limits)(c, planted, room));
        let violation = |x| {
            let excess = |k: usize| (self.sides)(x, c)[k] - (self.sides)(planted, c)[k];
            [0, 1].map(|k| if k < self.equalities { excess(k).abs() } else { excess(k) - room })
        };
        let (sampled, _) = random::least_sample(rng, &bounds, |x| {
            if violation(x).iter().all(|&by| by < -1e-9) { (self.cost)(x, c) } else { f64::NAN }
        });
        let above = sampled.min((self.cost)(planted, c));
        let below = brute_force(&model, &limits, self.equalities, bounds.clone().map(Interval::from).into());

        let runs = Variant::all().map(|variant| {
            let problem = abb::minimize(model.clone(), bounds.clone()).subject_to(limits.clone());
            let solution =
                variant.watch(&planted, false, seed, || variant.solve(problem, NODES, &bounds, &case));
            let point = solution.point().filter(|x| x.iter().all(|x| x.abs() < 1e3));
            let point_fits = point.map(|x| x.try_into().unwrap()).is_none_or(|x| {
                violation(x).iter().all(|&by| by < 2e-8) && at_most((self.cost)(x, c), solution.upper_bound())
            });
            assert!(
                solution.status() != Status::Infeasible
                    && at_most(solution.lower_bound(), above)
                    && solution.upper_bound() >= below
                    && point_fits,
                "{case}, {variant:?}: the minimum is in [{below}, {above}]:\n{solution:.17}"
            );
            (variant, solution)
        });
        let runs: Vec<_> = runs.collect();
        random::assert_agree(&runs, &case);
        runs[0].1.status().is_optimal()
    }

    fn check(&self) {
        let proofs = random::seeds().filter(|&seed| self.check_seed(seed)).count();
        assert!(proofs > 0, "bounds that never close would pass the other checks");
    }
}

/// The number of `==` among the relations.
macro_rules! equalities {
    (== ==) => {
        2
    };
    (== <=) => {
        1
    };
    (<= <=) => {
        0
    };
}

/// Defines a test for each objective with two constraints. The model itself evaluates the right
/// sides at the planted point `p`, so that point is feasible over the real numbers.
macro_rules! families {
    ($($name:ident($x:ident: $n:tt, $c:ident, $domain:ident) {
        $cost:expr; [$first:tt] $g:expr; [$second:tt] $h:expr;
    })*) => {$(
        #[test]
        fn $name() {
            #[abb::objective]
            fn cost($x: [f64; $n], #[param] $c: [f64; 8]) -> f64 {
                $cost
            }
            #[abb::constraints]
            fn limits(at: [f64; $n], #[param] $c: [f64; 8], #[param] p: [f64; $n], #[param] room: [f64; 2]) -> [bool; 2] {
                let sides = |$x: [f64; $n]| [$g, $h];
                let (left, right) = (sides(at), sides(p));
                [left[0] $first right[0] + room[0], left[1] $second right[1] + room[1]]
            }
            const EQUALITIES: usize = equalities!($first $second);
            let family = Family {
                cost,
                model: cost::model,
                sides: |$x, $c| [$g, $h],
                limits: |c, p, room| limits::model(c, p, [0, 1].map(|k| if k < EQUALITIES { 0.0 } else { room })),
                equalities: EQUALITIES,
                domain: Domain::$domain,
            };
            family.check();
        }
    )*};
}

families! {
    quadratic_inequalities(x: 2, c, Bounded) {
        c[0] * x[0] + c[1] * x[1] + c[2] * x[0] * x[0];
        [<=] c[3] * x[0] * x[0] + c[4] * x[1] * x[1] + x[0] * x[1];
        [<=] c[5] * (x[0] - c[6]).powi(2) + c[7] * x[1];
    }

    bilinear_equalities(x: 4, c, Bounded) {
        c[0] * x[0] * x[1] + c[1] * x[2] + c[2] * x[3] + c[7] * x[0] * x[2] * x[3];
        [==] x[0] * x[2] + c[3] * x[1] * x[3] + c[4] * x[0];
        [==] c[5] * x[0] + x[1] + c[6] * x[2] - x[3];
    }

    square_systems(x: 2, c, Bounded) {
        c[0] * x[0] + c[1] * x[1];
        [==] x[0] * x[0] + c[2] * x[1] * x[1] + c[3] * x[0];
        [==] (2.0 * x[0]).sin() + c[4] * x[0] * x[1] + c[5] * x[1].powi(3);
    }

    fractions(x: 3, c, Bounded) {
        c[0] * x[0] / (x[1] + 6.0) + c[1] * x[2] + c[2] * x[1];
        [==] x[0] / x[2] + c[3] * x[1];
        [<=] (x[0] + c[4] * x[1]) / (1.0 + x[2] * x[2]) + c[5] / x[1];
    }

    logarithms_and_powers(x: 3, c, Bounded) {
        c[0] * (x[0] + 2.0) * (x[0] + 2.0).ln() + c[1] * (x[1] + 2.0).powf(0.6) + c[2] * x[2];
        [==] (x[0] + x[1] + 3.0).ln() + c[3] * (0.5 * x[2]).exp() + c[4] * x[0];
        [<=] c[5] * (x[2] + 1.0).sqrt() + c[6] * x[1].powi(3) + c[7] * x[0].cos();
    }

    kinks(x: 2, c, Bounded) {
        c[0] * (x[0] - c[1]).abs() + c[2] * x[0].max(x[1]) + c[3] * x[1];
        [<=] c[4] * x[0].abs() + c[5] * (x[1] - 0.5).abs();
        [<=] (x[0] * x[1]).min(c[6] * x[0]) + c[7] * x[1].max(0.0);
    }

    kinked_equalities(x: 3, c, Bounded) {
        c[0] * x[0] + c[1] * x[1] * x[2] + c[2] * x[2].abs();
        [==] x[0].abs() + c[3] * x[1].max(x[2]) + c[4] * x[1];
        [<=] c[5] * x[0] * x[0] + c[6] * x[1].min(c[7]);
    }

    branches(x: 2, c, Bounded) {
        if x[0] < c[0] { c[1] * x[1] } else { c[2] * x[0] * x[1] + c[3] };
        [<=] if x[1] > 0.0 { c[4] * x[1].ln() + x[0] } else { x[0] * x[0] + c[5] };
        [<=] c[6] * x[0] + if x[0] + x[1] >= c[7] { 1.0 } else { x[1] };
    }

    smooth_wells(x: 3, c, Bounded) {
        (0..3).map(|i| (x[i] - c[i]).powi(2) + c[i + 3] * (x[i] * x[(i + 1) % 3]).sin()).sum::<f64>();
        [==] x[0] * x[0] + x[1] * x[1] + c[6] * x[2];
        [<=] x[0] * x[1] * x[2] + c[7] * x[0].tanh();
    }

    signomials(x: 3, c, Positive) {
        x[0].powf(c[0]) * x[1] * x[1] / x[2] + c[1] * x[0] * x[1].sqrt() + c[2] * x[2];
        [<=] x[0] * x[1].powf(c[3]) * x[2] + c[4] * x[1] / x[0];
        [<=] (2.0 * x[2]).powf(c[5]) / (x[0] * x[0]) + c[6] * x[0] * x[1] * x[2] + c[7] * x[1];
    }

    relative_entropies(x: 3, c, Positive) {
        x[0] * (c[0] + (x[0] / (x[0] + x[1])).ln()) + c[1] * x[1] * (x[1] / x[2]).ln() + c[2] * x[2];
        [==] x[0] + c[3] * x[1] + c[4] * x[2];
        [<=] c[5] * x[2] * (x[2] / x[0]).ln() + c[6] * x[1];
    }

    redundant_balances(x: 3, c, Bounded) {
        c[0] * x[0] * x[1] + c[1] * x[2] * x[2] + c[2] * x[0];
        [==] x[0] + x[1] - c[3] * x[2];
        [==] 2.0 * c[3] * x[2] - 2.0 * x[0] - 2.0 * x[1];
    }

    blends(x: 4, c, Bounded) {
        x[3] * (c[0] * x[0] + c[1] * x[1] + c[2] * x[2] + c[3]) + c[4] * x[0];
        [==] x[0] + x[1] + x[2];
        [<=] c[5] * x[3] * x[0] + c[6] * x[3] * x[1] + c[7] * x[2];
    }

    rows_times_variables(x: 3, c, Free) {
        c[0] * x[0] * x[1] + c[1] * x[0] * x[0] + c[2] * x[0] * x[2] + x[1] * x[1] + x[2] * x[2] + x[1] * x[2];
        [<=] x[0] + c[3] * x[1] + c[4] * x[2];
        [<=] c[5] * x[0] + c[6] * x[1];
    }

    products_of_exponentials(x: 3, c, Bounded) {
        (c[0] * x[0]).exp() * x[1].exp() * (0.5 * x[2] + c[1]).exp() + 2.0 * (-x[1]).exp() * (c[2] * x[2]).exp() + c[3] * x[0];
        [==] x[0] + c[4] * x[1] + c[5] * x[2];
        [<=] x[0].exp() * (c[6] * x[1]).exp() + c[7] * x[2];
    }

    parabolas(x: 3, c, Free) {
        x[0] * x[0] + c[0] * x[0] + (c[1] * x[1] - 1.0).powi(2) + c[2] * x[1] + x[2] * (c[3] * x[2] + c[4]);
        [==] x[0] + c[5] * x[1] + c[6] * x[2];
        [<=] x[2] * x[2] + c[7] * x[0];
    }

    free_variables(x: 3, c, Free) {
        x[0] * x[0] + c[0] * x[0] + c[1] * x[1] + c[2] * x[2];
        [==] x[2] + c[3] * x[0] * x[1] + c[4] * x[1];
        [<=] (x[0] - c[5]).powi(2) + x[1].powi(4) + c[6] * x[1];
    }

    free_linear_programs(x: 3, c, Free) {
        c[0] * x[0] + c[1] * x[1] + c[2] * x[2];
        [==] x[0] + c[3] * x[1] + c[4] * x[2];
        [<=] c[5] * x[0] + c[6] * x[1] + c[7] * x[2];
    }
}
