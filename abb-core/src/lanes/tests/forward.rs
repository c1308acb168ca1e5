//! Each operation holds its values at sampled points, and claims nothing that they refute.

use super::{FUNCTIONS, subjects, well_formed};
use crate::Interval;
use crate::interval::tests::samples;
use crate::lanes::{Backend, Flags, Function, Lanes};
use fastrand::Rng;

type Reference = Box<dyn Fn(f64, f64) -> Interval>;
type OnLanes = Box<dyn Fn(Backend, &Lanes, &Lanes) -> Lanes>;

struct Operation {
    name: String,
    on_lanes: OnLanes,
    /// An enclosure of the value at a point; empty where there is none.
    at: Reference,
    /// Whether that enclosure is the tightest, so that any other must hold it and not just meet it.
    tight: bool,
    /// Whether a point that has a value is a kink, a jump or the edge of the domain.
    singular: Box<dyn Fn(f64, f64) -> bool>,
}

fn new(
    name: &str,
    on_lanes: impl Fn(Backend, &Lanes, &Lanes) -> Lanes + 'static,
    at: impl Fn(Interval, Interval) -> Interval + 'static,
) -> Operation {
    let at = Box::new(move |x: f64, y: f64| at(x.into(), y.into()));
    Operation {
        name: name.into(),
        on_lanes: Box::new(on_lanes),
        at,
        tight: false,
        singular: Box::new(|_, _| false),
    }
}

fn tight(
    name: &str,
    on_lanes: impl Fn(Backend, &Lanes, &Lanes) -> Lanes + 'static,
    at: fn(inari::Interval, inari::Interval) -> inari::Interval,
) -> Operation {
    Operation { tight: true, ..new(name, on_lanes, move |x, y| at(x.into(), y.into()).into()) }
}

impl Operation {
    fn singular(self, test: impl Fn(f64, f64) -> bool + 'static) -> Self {
        Self { singular: Box::new(test), ..self }
    }
}

fn truth(holds: bool) -> Interval {
    Interval::point(holds.into())
}

fn updated(x: &Lanes, update: impl Fn(&mut Lanes)) -> Lanes {
    let mut x = *x;
    update(&mut x);
    x
}

fn arithmetic() -> Vec<Operation> {
    let mut all = vec![
        tight("add", |a, x, y| a.add(x, y), |x, y| x + y),
        tight("sub", |a, x, y| a.sub(x, y), |x, y| x - y),
        tight("mul", |a, x, y| a.mul(x, y), |x, y| x * y),
        tight("div", |a, x, y| a.div(x, y), |x, y| x / y),
        tight("neg", |a, x, _| a.neg(x), |x, _| -x),
        tight("square", |a, x, _| a.square(x), |x, _| x.sqr()),
        tight("recip", |a, x, _| a.recip(x), |x, _| x.recip()),
        tight("sqrt", |a, x, _| a.sqrt(x), |x, _| x.sqrt()).singular(|x, _| x == 0.0),
        tight("abs", |a, x, _| a.abs(x), |x, _| x.abs()).singular(|x, _| x == 0.0),
        tight("min", |a, x, y| a.min(x, y), |x, y| x.min(y)).singular(|x, y| x == y),
        tight("max", |a, x, y| a.max(x, y), |x, y| x.max(y)).singular(|x, y| x == y),
        tight("store", |a, x, y| updated(y, |place| a.store(place, x)), |x, _| x),
        tight("add_to", |a, x, y| updated(x, |sum| a.add_to(sum, y)), |x, y| x + y),
        tight("add_product", |a, x, y| updated(x, |sum| a.add_product(sum, x, y)), |x, y| x.mul_add(y, x)),
        tight("agree", |a, x, y| a.agree(x, &a.sub(&a.add(x, y), y)), |x, _| x),
    ];
    for n in [1, 2, 3, 4, 5, 7, 12, 101] {
        all.push(new(&format!("powi {n}"), move |a, x, _| a.powi(x, n), move |x, _| x.powi(n as i32)));
    }
    all
}

fn elementary() -> Vec<Operation> {
    let mut all = vec![
        new("exp", |a, x, _| a.exp(x), |x, _| x.exp()),
        new("ln", |a, x, _| a.ln(x), |x, _| x.ln()),
        new("x_ln_x", |a, x, _| a.x_ln_x(x), |x, _| x * x.ln()),
        new("sin", |a, x, _| a.sin(x), |x, _| x.sin()),
        new("cos", |a, x, _| a.cos(x), |x, _| x.cos()),
        new("atan2", |a, y, x| a.atan2(y, x), Interval::atan2).singular(|y, x| y == 0.0 && x < 0.0),
        new("pow", |a, x, y| a.pow(x, y), Interval::powf).singular(|x, _| x <= 0.0),
        new("pow_constant", |a, x, y| a.pow_constant(x, y), Interval::powf)
            .singular(|x, y| x == 0.0 && y.fract() != 0.0),
    ];
    all.extend(FUNCTIONS.map(|f| {
        new(&format!("{f:?}"), move |a, x, _| a.apply(x, f), move |x, _| f.on(x)).singular(
            move |x, _| match f {
                Function::Cbrt => x == 0.0,
                Function::Acosh => x == 1.0,
                Function::Floor => x.fract() == 0.0,
                Function::Asin | Function::Acos => x.abs() == 1.0,
                _ => false,
            },
        )
    }));
    all
}

fn comparisons() -> Vec<Operation> {
    let all = [
        new("less", |a, x, y| a.less(x, y), |x, y| truth(x.lo < y.lo)),
        new("less_eq", |a, x, y| a.less_eq(x, y), |x, y| truth(x.lo <= y.lo)),
        new("equal", |a, x, y| a.equal(x, y), |x, y| truth(x == y)),
        new("below", |a, x, y| a.below(x, y), |x, y| truth(x.lo < y.lo).hull(truth(x.lo <= y.lo))),
    ];
    all.map(|operation| Operation { tight: true, ..operation.singular(|x, y| x == y) }).into()
}

/// Operations whose flags are not simply those of their operands and their own.
fn others() -> Vec<Operation> {
    let sign = |x: Interval, _| if x.lo == 0.0 { Interval::new(-1.0, 1.0) } else { x.lo.signum().into() };
    let select = |a: Backend, x: &Lanes, y: &Lanes| a.select(&a.less(x, y), &a.ln(x), &a.recip(y));
    vec![
        Operation { tight: true, ..new("sign", |a, x, _| a.sign(x), sign) },
        new("select", select, |x, y| if x.lo < y.lo { x.ln() } else { y.recip() }).singular(|x, y| x == y),
    ]
}

fn check_by_sampling(operations: Vec<Operation>) {
    let rng = &mut Rng::with_seed(8);
    let subjects = subjects();
    for operation in operations {
        for _ in 0..400 {
            let [x, y] = [(); 2].map(|()| Lanes::from_fn(|_| samples::interval(rng)));
            let results: Vec<Lanes> = subjects.iter().map(|s| (operation.on_lanes)(s.a, &x, &y)).collect();
            for lane in (0..64).map(|sample| sample % 8) {
                let (x, y) = (x.get(lane), y.get(lane));
                let p = samples::inside(rng, x);
                let q = if rng.u8(..4) == 0 { y.project(p) } else { samples::inside(rng, y) };
                let value = (operation.at)(p, q);
                for (subject, result) in subjects.iter().zip(&results).filter(|pair| lane < pair.0.used) {
                    let (range, has) = (result.range(lane), |flag| result.has(flag) >> lane & 1 == 1);
                    let sound = match value.is_empty() {
                        true => has(Flags::DOUBTFUL),
                        false if operation.tight => range.encloses(value),
                        false => !range.intersect(value).is_empty(),
                    };
                    assert!(
                        well_formed(result) && sound && (has(Flags::ROUGH) || !(operation.singular)(p, q)),
                        "{} in {} of {x:?}, {y:?} is {range:?}, {:x?}, but at {p:?}, {q:?} it is {value:?}",
                        operation.name,
                        subject.name,
                        result.flags.only(1 << lane),
                    );
                }
            }
        }
    }
}

#[test]
fn arithmetic_holds_its_samples() {
    check_by_sampling(arithmetic());
}

#[test]
fn elementary_functions_hold_their_samples() {
    check_by_sampling(elementary());
}

#[test]
fn comparisons_and_selections_hold_their_samples() {
    check_by_sampling(comparisons());
    check_by_sampling(others());
}

#[test]
fn constant_operands_hold_the_tight_result() {
    let rng = &mut Rng::with_seed(9);
    for subject in subjects() {
        for _ in 0..3000 {
            let (a, c, x) = (subject.a, samples::interval(rng), Lanes::from_fn(|_| samples::interval(rng)));
            let results = [
                a.constant(c),
                updated(&x, |place| a.store_constant(place, c)),
                a.shift(&x, c),
                a.scale(&x, c),
                updated(&x, |sum| a.add_scaled(sum, &x, c)),
            ];
            for lane in 0..subject.used {
                let (x, c) = (inari::Interval::from(x.get(lane)), inari::Interval::from(c));
                for (result, tight) in results.iter().zip([c, c, x + c, x * c, x.mul_add(c, x)]) {
                    let sound = well_formed(result) && result.range(lane).encloses(tight.into());
                    assert!(sound, "{}: {x:?}, {c:?} give {result:?}", subject.name);
                }
            }
        }
    }
}

/// A number well inside the operation's domain.
fn harmless(operation: &Operation) -> f64 {
    if operation.name == "Acosh" { 1.3 } else { 0.3 }
}

/// Without this, a back end could pass the tests above by knowing nothing.
#[test]
fn results_on_harmless_points_are_narrow_and_unflagged() {
    let y = Lanes::splat(0.7.into());
    for operation in [arithmetic(), elementary(), comparisons(), others()].into_iter().flatten() {
        for subject in subjects() {
            let x = harmless(&operation);
            let result = (operation.on_lanes)(subject.a, &Lanes::splat(x.into()), &y);
            let (range, value) = (result.get(0), (operation.at)(x, 0.7));
            let narrow = range.hull(value).width() <= 1e-13 * value.magnitude();
            assert!(narrow && result.flags.only(1) == Flags::NONE, "{} in {}", operation.name, subject.name);
        }
    }
}

#[test]
fn results_keep_the_flags_of_their_operands() {
    let y = Lanes::splat(0.7.into());
    for operation in [arithmetic(), elementary(), comparisons()].into_iter().flatten() {
        for subject in subjects() {
            for flag in [Flags::ROUGH, Flags::BROKEN, Flags::DOUBTFUL, Flags::EMPTY] {
                let result = (operation.on_lanes)(
                    subject.a,
                    &Lanes::splat(harmless(&operation).into()).with(flag.on(1)),
                    &y,
                );
                assert_eq!(result.flags.only(1), flag.on(1), "{} in {}", operation.name, subject.name);
            }
        }
    }
}

#[test]
fn jumps_are_flagged_broken() {
    let lanes = |lo, hi| Lanes::splat(Interval::new(lo, hi));
    let (unit, negative) = (lanes(0.0, 1.0), lanes(-1.0, 0.0));
    for super::Subject { name, a, .. } in subjects() {
        let jumps = [
            a.less(&negative, &unit),
            a.less_eq(&unit, &negative),
            a.equal(&unit, &negative),
            a.select(&unit, &unit, &negative),
            a.atan2(&negative, &lanes(-2.0, -1.0)),
            a.pow(&unit, &unit),
            a.apply(&lanes(1.0, 2.0), Function::Tan),
        ];
        assert_eq!(jumps.map(|jump| jump.has(Flags::BROKEN) & 1), [1; 7], "{name}");
    }
}
