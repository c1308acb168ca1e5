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

fn main() {}
