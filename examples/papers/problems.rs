//! The papers' test problems, written from their formulas.

use abb::{Interval, Model, Problem, minimize};

/// A function with its box.
pub struct Case {
    pub name: &'static str,
    pub model: Model,
    pub ranges: Vec<Interval>,
}

impl Case {
    pub fn new(name: &'static str, model: Model, ranges: &[(f64, f64)]) -> Self {
        Self { name, model, ranges: ranges.iter().map(|&(lo, hi)| Interval::new(lo, hi)).collect() }
    }

    pub fn problem(&self) -> Problem<'static> {
        minimize(self.model.clone(), self.ranges.iter().map(|range| range.lo()..=range.hi()))
    }

    pub fn widths(&self) -> Vec<f64> {
        self.ranges.iter().map(|range| range.width()).collect()
    }

    /// α from the interval Hessian on the box.
    pub fn alpha(&self, method: abb::AlphaMethod) -> Result<Vec<f64>, abb::Error> {
        abb::methods::alpha(method, &self.model.hessian_on(&self.ranges)?, &self.widths())
    }
}

#[abb::module]
pub mod functions {
    use std::f64::consts::{PI, TAU};

    #[abb::objective]
    pub fn cubic(x: f64, y: f64) -> f64 {
        x.powi(3) - x * y * y
    }

    #[abb::objective]
    pub fn trigonometric(x: f64, y: f64) -> f64 {
        x * y.cos() + y * x.sin()
    }

    /// The Lennard-Jones energy of two atoms three bonds apart, at this dihedral angle.
    fn interaction(repulsion: f64, attraction: f64, dihedral: f64) -> f64 {
        let (bond, (sin, cos)) = (1.54, 109.5_f64.to_radians().sin_cos());
        let squared = bond * bond * (3.0 - 4.0 * cos - 2.0 * (sin * sin * dihedral.cos() - cos * cos));
        repulsion / squared.powi(6) - attraction / squared.powi(3)
    }

    #[abb::objective]
    pub fn pseudoethane(t: f64) -> f64 {
        interaction(588600.0, 1079.1, t - TAU / 3.0)
            + interaction(600800.0, 1071.5, t)
            + interaction(481300.0, 1064.6, t + TAU / 3.0)
    }

    #[abb::objective]
    pub fn branin(x: f64, y: f64) -> f64 {
        (y - 5.1 / (4.0 * PI * PI) * x * x + 5.0 / PI * x - 6.0).powi(2)
            + 10.0 * (1.0 - 1.0 / (8.0 * PI)) * x.cos()
            + 10.0
    }

    #[abb::objective]
    pub fn goldstein_price(x: f64, y: f64) -> f64 {
        let first = 19.0 - 14.0 * x + 3.0 * x * x - 14.0 * y + 6.0 * x * y + 3.0 * y * y;
        let second = 18.0 - 32.0 * x + 12.0 * x * x + 48.0 * y - 36.0 * x * y + 27.0 * y * y;
        (1.0 + (x + y + 1.0).powi(2) * first) * (30.0 + (2.0 * x - 3.0 * y).powi(2) * second)
    }

    #[abb::objective]
    pub fn rastrigin(x: f64, y: f64) -> f64 {
        20.0 + x * x + y * y - 10.0 * ((TAU * x).cos() + (TAU * y).cos())
    }

    #[abb::objective]
    pub fn easom(x: f64, y: f64) -> f64 {
        -x.cos() * y.cos() * (-(x - PI).powi(2) - (y - PI).powi(2)).exp()
    }

    fn waves(x: f64) -> f64 {
        (1..=5).map(f64::from).map(|i| i * ((i + 1.0) * x + i).cos()).sum()
    }

    #[abb::objective]
    pub fn levy3(x: f64, y: f64) -> f64 {
        waves(x) * waves(y)
    }

    #[abb::objective]
    pub fn two_dips(x: f64) -> f64 {
        -1e-6 * (x + 10.5).sin().powi(2) * (x + 10.5).powi(6)
    }

    #[abb::objective]
    pub fn test01(x: f64, y: f64) -> f64 {
        (x * x / 16.0 + y * y / 4.0 - 1.0).powi(2)
    }

    #[abb::objective]
    pub fn test02(x: f64, y: f64) -> f64 {
        0.1 * (x * (1.0 - y) + y * (1.0 - x)).powi(2)
    }

    #[abb::objective]
    pub fn test03(x: f64, y: f64) -> f64 {
        (1.25 * x + y - 3.0).sin().powi(2)
    }

    #[abb::objective]
    pub fn test04(x: f64, y: f64) -> f64 {
        (x + x.sin().powi(2)) * y.cos().powi(2)
    }

    #[abb::objective]
    pub fn griewank(x: [f64; 4]) -> f64 {
        let product: f64 = (0..4).map(|i| (x[i] / ((i + 1) as f64).sqrt()).cos()).product();
        1.0 + x.iter().map(|x| x * x / 4000.0).sum::<f64>() - product
    }

    #[abb::objective]
    pub fn levy(x: [f64; 5]) -> f64 {
        let y = x.map(|x| 1.0 + (x - 1.0) / 4.0);
        let link = |y: &[f64]| (y[0] - 1.0).powi(2) * (1.0 + 10.0 * (PI * y[1]).sin().powi(2));
        (PI * y[0]).sin().powi(2) + y.windows(2).map(link).sum::<f64>() + (y[4] - 1.0).powi(2)
    }

    #[abb::objective]
    pub fn himmelblau(x: [f64; 5]) -> f64 {
        let pair = |a: f64, b: f64| (a * a + b - 11.0).powi(2) + (a + b * b - 7.0).powi(2);
        (0..5).map(|j| (0..j).map(|i| pair(x[i], x[j])).sum::<f64>()).sum()
    }

    #[abb::objective]
    pub fn wavy_parabola(x: f64) -> f64 {
        (5.0 * x).sin() + x * x + 2.0
    }

    #[abb::objective]
    pub fn rosenbrock(x: f64, y: f64) -> f64 {
        100.0 * (y - x * x).powi(2) + (1.0 - x).powi(2)
    }

    #[abb::objective]
    pub fn ackley(x: f64, y: f64) -> f64 {
        let ripples = (0.5 * ((TAU * x).cos() + (TAU * y).cos())).exp();
        20.0 + 1.0_f64.exp() - 20.0 * (-0.2 * (0.5 * (x * x + y * y)).sqrt()).exp() - ripples
    }

    #[abb::objective]
    pub fn beale(x: f64, y: f64) -> f64 {
        (1.5 - x + x * y).powi(2) + (2.25 - x + x * y * y).powi(2) + (2.625 - x + x * y.powi(3)).powi(2)
    }
}

#[abb::module]
mod constrained {
    use std::f64::consts::SQRT_2;

    /// Crudes `a` and `b` meet in a pool, which is blended with crude `c` into products `x` and `y`.
    #[abb::objective]
    pub fn pooling_cost([x, y]: [f64; 2], [a, b, cx, cy]: [f64; 4], _sulfur: f64, _pool: [f64; 2]) -> f64 {
        6.0 * a + 16.0 * b + 10.0 * (cx + cy) - 9.0 * x - 15.0 * y
    }

    #[abb::constraints]
    pub fn pooling([x, y]: [f64; 2], [a, b, cx, cy]: [f64; 4], sulfur: f64, [px, py]: [f64; 2]) -> [bool; 6] {
        [
            px + py == a + b,
            x == px + cx,
            y == py + cy,
            sulfur * px + 2.0 * cx <= 2.5 * x,
            sulfur * py + 2.0 * cy <= 1.5 * y,
            sulfur * px + sulfur * py == 3.0 * a + b,
        ]
    }

    #[abb::objective]
    pub fn cnc_cost([a, b, c, d, e]: [f64; 5]) -> f64 {
        (a - 1.0).powi(2) + (a - b).powi(2) + (b - c).powi(3) + (c - d).powi(4) + (d - e).powi(4)
    }

    #[abb::constraints]
    pub fn cnc([a, b, c, d, e]: [f64; 5]) -> [bool; 3] {
        [a + b * b + c.powi(3) == 3.0 * SQRT_2 + 2.0, b - c * c + d == 2.0 * SQRT_2 - 2.0, a * e == 2.0]
    }

    #[abb::objective]
    pub fn total_area(area: [f64; 3], _cold: [f64; 2], _hot: [f64; 3]) -> f64 {
        area.iter().sum()
    }

    /// Three exchangers in series heat one stream from 100 to 500 degrees.
    #[abb::constraints]
    pub fn exchangers(area: [f64; 3], cold: [f64; 2], hot: [f64; 3]) -> [bool; 6] {
        [
            cold[0] + hot[0] <= 400.0,
            cold[1] - cold[0] + hot[1] <= 400.0,
            hot[2] - cold[1] <= 100.0,
            833.33252 * cold[0] - 83333.333 <= area[0] * hot[0] - 100.0 * area[0],
            1250.0 * (cold[1] - cold[0]) <= area[1] * hot[1] - area[1] * cold[0],
            2500.0 * (500.0 - cold[1]) <= area[2] * hot[2] - area[2] * cold[1],
        ]
    }

    #[abb::objective]
    pub fn lost_yield(_a: [f64; 2], b: [f64; 2], _volume: [f64; 2]) -> f64 {
        -b[1]
    }

    /// The reactions A → B → C in two stirred tanks.
    #[abb::constraints]
    pub fn reactors(a: [f64; 2], b: [f64; 2], volume: [f64; 2]) -> [bool; 5] {
        let (forming, decaying) = (0.09755988, 0.0391908);
        [
            a[0] + forming * a[0] * volume[0] == 1.0,
            a[1] + 0.99 * forming * a[1] * volume[1] == a[0],
            a[0] + b[0] + decaying * b[0] * volume[0] == 1.0,
            a[1] + b[1] + 0.9 * decaying * b[1] * volume[1] == a[0] + b[0],
            volume[0].sqrt() + volume[1].sqrt() <= 4.0,
        ]
    }

    #[abb::objective]
    pub fn abscissa(x: f64, _y: f64) -> f64 {
        x
    }

    #[abb::constraints]
    pub fn hyperbola(x: f64, y: f64) -> bool {
        x * x - y * y == 1.0
    }

    #[abb::objective]
    pub fn mismatch(x: f64, y: f64) -> f64 {
        (x - y).powi(2)
    }

    #[abb::constraints]
    pub fn exponential(x: f64, y: f64) -> bool {
        y == (x * y).exp()
    }
}

pub fn haverly() -> Problem<'static> {
    let bounds = [0.0..=100.0, 0.0..=200.0].into_iter().chain(vec![0.0..=500.0; 7]);
    minimize(constrained::pooling_cost::model(), bounds).subject_to(constrained::pooling::model())
}

pub fn cnc() -> Problem<'static> {
    minimize(constrained::cnc_cost::model(), vec![-5.0..=5.0; 5]).subject_to(constrained::cnc::model())
}

pub fn heat_exchangers() -> Problem<'static> {
    let bounds = [1e2..=1e4, 1e3..=1e4, 1e3..=1e4].into_iter().chain(vec![10.0..=1e3; 5]);
    minimize(constrained::total_area::model(), bounds).subject_to(constrained::exchangers::model())
}

pub fn reactor_network() -> Problem<'static> {
    let bounds = vec![0.0..=1.0; 4].into_iter().chain(vec![1e-5..=16.0; 2]);
    minimize(constrained::lost_yield::model(), bounds).subject_to(constrained::reactors::model())
}

pub fn kearfott_1() -> Problem<'static> {
    minimize(constrained::abscissa::model(), vec![-2.0..=2.0; 2]).subject_to(constrained::hyperbola::model())
}

pub fn kearfott_2() -> Problem<'static> {
    minimize(constrained::mismatch::model(), vec![-2.0..=2.0; 2])
        .subject_to(constrained::exponential::model())
}

/// Examples 1 and 2 of Adjiman and Floudas.
pub fn hessian_examples() -> [Case; 2] {
    [
        Case::new("Example 1", functions::cubic::model(), &[(0.0, 1.0); 2]),
        Case::new("Example 2", functions::trigonometric::model(), &[(0.0, 1.0); 2]),
    ]
}

/// One of `pieces` equal parts of a whole turn.
pub fn pseudoethane(piece: u32, pieces: u32) -> Case {
    let angle = |piece: u32| std::f64::consts::TAU * f64::from(piece) / f64::from(pieces);
    Case::new("Pseudoethane", functions::pseudoethane::model(), &[(angle(piece), angle(piece + 1))])
}

pub fn goldstein_price() -> Case {
    Case::new("Goldstein-Price", functions::goldstein_price::model(), &[(-2.0, 2.0); 2])
}

/// Example 3.1 of Eichfelder, Gerlach and Sumi.
pub fn two_dips() -> Case {
    Case::new("Example 3.1", functions::two_dips::model(), &[(0.0, 4.0)])
}

/// The problems of their Table 1, whose minimizers are isolated.
pub fn isolated() -> [Case; 4] {
    [
        Case::new("Rastrigin", functions::rastrigin::model(), &[(-5.12, 5.12); 2]),
        Case::new("Easom", functions::easom::model(), &[(-100.0, 100.0); 2]),
        Case::new("Branin", functions::branin::model(), &[(-5.0, 10.0), (0.0, 15.0)]),
        Case::new("Levy No. 3", functions::levy3::model(), &[(-10.0, 10.0); 2]),
    ]
}

/// The problems of their Table 4, whose minimizers form curves.
pub fn curves() -> [Case; 4] {
    [
        Case::new("Test01", functions::test01::model(), &[(-5.0, 5.0); 2]),
        Case::new("Test02", functions::test02::model(), &[(-5.0, 5.0); 2]),
        Case::new("Test03", functions::test03::model(), &[(0.0, 4.0), (-2.0, 3.0)]),
        Case::new("Test04", functions::test04::model(), &[(0.0, 4.0), (-2.0, 3.0)]),
    ]
}

/// Matrix (13) of Nerantzis and Adjiman.
pub fn matrix_13() -> [[Interval; 3]; 3] {
    let [a, b, c] = [3.0, 6.0, 5.0].map(|lo| Interval::new(lo, lo + 1.0));
    [[(-5.0).into(), a, b], [a, (-2.0).into(), c], [b, c, (-4.0).into()]]
}

/// From Table 8 of Kazazakis and Adjiman: the global minimum, a box that holds it, and one that does not.
pub fn subenergy_boxes() -> [(f64, [Case; 2]); 5] {
    let both =
        |name, model: Model, boxes: [[(f64, f64); 2]; 2]| boxes.map(|x| Case::new(name, model.clone(), &x));
    let goldstein = [[(-1.0, 1.0), (-1.5, -0.5)], [(0.01, 0.3), (-0.9, -0.8)]];
    [
        (
            0.0,
            both("Rastrigin", functions::rastrigin::model(), [[(-1.0, 2.0), (-2.0, 1.0)], [(-2.0, -1.0); 2]]),
        ),
        (0.0, both("Rosenbrock", functions::rosenbrock::model(), [[(0.5, 1.5); 2], [(0.15, 0.25); 2]])),
        (0.0, both("Ackley", functions::ackley::model(), [[(-1.0, 1.0); 2], [(-2.0, -1.0); 2]])),
        (0.0, both("Beale", functions::beale::model(), [[(2.0, 4.0), (0.0, 1.0)], [(1.0, 2.0); 2]])),
        (3.0, both("Goldstein-Price", functions::goldstein_price::model(), goldstein)),
    ]
}
