//! Kearfott's exclusion regions.

use crate::problems::{self, functions};
use crate::{assert_encloses, assert_near};
use abb::methods::{Unqualified, exclusion_region};
use abb::{Error, Interval, minimize};

#[test]
fn example_1_closes_both_faces_of_the_first_variable() {
    let region = exclusion_region(&problems::kearfott_1(), &[-1.0, 0.0], 1e-6, 100.0).unwrap();
    assert!(region.factor().unwrap() <= 0.003, "{region}");
    let [lower, upper, below, above] = region.faces() else { panic!("a square has four faces") };
    assert_near(lower.combination()[0], 0.5, 1e-9);
    assert_near(upper.combination()[0], -0.5, 1e-9);
    assert!(lower.shell().unwrap()[0].hi() < -1.0 && upper.shell().unwrap()[0].lo() > -1.0);
    assert_near(upper.shell().unwrap()[0].width(), 2e-6, 1e-12);
    assert_eq!([below.factor(), above.factor()], [Err(Unqualified::NoSlope); 2]);
    assert!(region.inner().unwrap()[0].contains(-1.0));
}

#[test]
fn the_minimum_of_example_1_is_not_where_he_puts_it() {
    assert_encloses(&problems::kearfott_1().solve().unwrap(), -2.0, 0.0);
}

#[test]
fn example_2_has_no_expansion_factor() {
    for epsilon in [1e-2, 1e-6] {
        let region = exclusion_region(&problems::kearfott_2(), &[0.0, 1.0], epsilon, 1000.0).unwrap();
        assert!(region.factor().is_err() && region.qualified().count() == 0, "{region}");
    }
    let region = exclusion_region(&problems::kearfott_2(), &[0.0, 1.0], 1e-6, 10.0).unwrap();
    assert_eq!(region.factor(), Err(Unqualified::Oblique));
}

#[abb::constraints]
fn parabolas(x: f64, y: f64, #[param] a: [[f64; 3]; 3]) -> [bool; 3] {
    let row = |k: usize| a[k][0] * x + a[k][1] * y + a[k][2] * x * y;
    [row(0) <= 0.0, row(1) >= 0.0, row(2) <= 0.0]
}

#[test]
fn no_shell_holds_a_feasible_point() {
    let (mut random, mut shells) = (fastrand::Rng::with_seed(3), 0);
    for _ in 0..300 {
        let a = [(); 3].map(|()| [(); 3].map(|()| 2.0 * random.f64() - 1.0));
        let (left, epsilon) = (if random.bool() { 0.0 } else { -1.0 }, 10f64.powi(random.i32(-4..=-1)));
        let problem =
            minimize(functions::cubic::model(), [left..=1.0, -1.0..=1.0]).subject_to(parabolas::model(a));
        let point = [0.3 * epsilon * random.f64(), 0.3 * epsilon * random.f64()];
        for face in exclusion_region(&problem, &point, epsilon, 10.0).unwrap().qualified() {
            shells += 1;
            let at = |range: Interval, k: u8| range.lo() + range.width() * f64::from(k) / 10.0;
            for (i, j) in (0..=10).flat_map(|i| (0..=10).map(move |j| (i, j))) {
                let shell = face.shell().unwrap();
                assert!(parabolas(at(shell[0], i), at(shell[1], j), a).contains(&false), "{a:?} {face:?}");
            }
        }
    }
    assert!(shells > 300, "only {shells} shells were tested");
}

#[abb::constraints]
fn rooted(x: f64, y: f64) -> bool {
    x.sqrt() == y
}

#[test]
fn a_missing_region_has_its_reason() {
    let free = || minimize(functions::cubic::model(), [-1.0..=1.0, -1.0..=1.0]);
    let reason = |problem| exclusion_region(&problem, &[0.0; 2], 1e-3, 10.0).unwrap().factor().unwrap_err();
    assert_eq!(reason(free()), Unqualified::NoActiveConstraint);
    assert_eq!(reason(free().subject_to(rooted::model())), Unqualified::NotSmooth);
    assert_eq!(
        reason(minimize(functions::cubic::model(), [0.0..=0.0, 0.0..=0.0])),
        Unqualified::OutsideBounds
    );
}

#[test]
fn bad_arguments_are_errors() {
    let region =
        |point: &[f64], epsilon, most| exclusion_region(&problems::kearfott_1(), point, epsilon, most);
    assert!(matches!(region(&[1.0], 1e-3, 10.0), Err(Error::Count { .. })));
    for (x, epsilon, most) in [(f64::NAN, 1e-3, 10.0), (3.0, 1e-3, 10.0), (1.0, 0.0, 10.0), (1.0, 1e-3, 3.0)]
    {
        assert!(matches!(region(&[x, 0.0], epsilon, most), Err(Error::Setting { .. })));
    }
    for extreme in [f64::MAX, f64::MIN_POSITIVE] {
        assert!(region(&[1.0, 0.0], extreme, f64::MAX).unwrap().factor().is_err());
    }
}
