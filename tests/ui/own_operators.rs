#[derive(Clone, Copy)]
struct Angle(f64);

impl Angle {
    fn radians(self) -> f64 {
        self.0
    }
}

impl std::ops::Add<f64> for Angle {
    type Output = Self;

    fn add(self, turn: f64) -> Self {
        Self(self.0 + turn)
    }
}

impl std::ops::AddAssign<f64> for Angle {
    fn add_assign(&mut self, turn: f64) {
        self.0 = (self.0 + turn) % std::f64::consts::TAU;
    }
}

struct Dial {
    start: Angle,
    turn: f64,
}

#[abb::objective]
fn wrapped(x: f64, #[param] dial: &Dial) -> f64 {
    let mut angle = dial.start;
    angle += dial.turn;
    x * angle.radians()
}

#[abb::objective]
fn turned(x: f64, #[param] dial: &Dial) -> f64 {
    (dial.start + x).0
}

struct Panel {
    turn: f64,
    dial: Dial,
}

impl std::ops::Deref for Panel {
    type Target = Dial;

    fn deref(&self) -> &Dial {
        &self.dial
    }
}

impl std::ops::DerefMut for Panel {
    fn deref_mut(&mut self) -> &mut Dial {
        &mut self.dial
    }
}

#[abb::objective]
fn coerced(x: f64, #[param] mut panel: Panel) -> f64 {
    let dial: &mut Dial = &mut panel;
    x * dial.turn
}

#[abb::objective]
fn assigned_through_a_deref(x: f64, #[param] mut panel: Panel) -> f64 {
    panel.start = Angle(1.0);
    x * panel.dial.start.0
}

#[abb::objective]
fn assigned_and_passed_on(x: f64, #[param] mut dial: Dial) -> f64 {
    dial.start.0 = 1.0;
    x * dial.start.radians()
}

#[abb::objective]
fn coerced_to_a_local_type(x: f64) -> f64 {
    struct Inner(f64);
    struct Outer(f64, Inner);
    impl std::ops::Deref for Outer {
        type Target = Inner;

        fn deref(&self) -> &Inner {
            &self.1
        }
    }
    const OUTER: Outer = Outer(1.0, Inner(2.0));
    let inner: &Inner = &OUTER;
    x * inner.0
}

#[abb::module]
mod changed {
    use super::Dial;

    pub struct Knob {
        turn: f64,
        dial: Dial,
    }

    impl std::ops::Deref for Knob {
        type Target = Dial;

        fn deref(&self) -> &Dial {
            &self.dial
        }
    }

    #[abb::objective]
    fn coerced(x: f64, #[param] mut knob: Knob) -> f64 {
        knob.turn = x;
        let dial: &Dial = &knob;
        x * dial.turn
    }
}

fn main() {}
