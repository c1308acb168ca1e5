use std::cell::Cell;

struct Plant {
    gain: f64,
    calls: Cell<u32>,
    loads: Vec<f64>,
    inner: Box<Plant>,
}

impl Plant {
    fn elsewhere(&self, x: f64) -> f64 {
        x
    }
}

#[abb::module]
impl Plant {
    fn generic(&self, x: impl Into<f64>) -> f64 {
        x.into()
    }

    #[abb::objective]
    fn unseen(&self, x: f64) -> f64 {
        self.elsewhere(x) + self.generic(x)
    }

    #[abb::objective]
    fn writes(&mut self, x: f64) -> f64 {
        self.gain = 2.0;
        self.gain * x
    }

    #[abb::objective]
    fn counts(&self, x: f64) -> f64 {
        self.calls.set(1);
        self.gain * x
    }

    #[abb::objective]
    fn boxed(self: Box<Self>, x: f64) -> f64 {
        x
    }

    fn scaled(&self, x: f64) -> f64 {
        self.gain * x
    }

    #[abb::objective]
    fn behind_a_pointer(&self, x: f64) -> f64 {
        self.inner.scaled(x)
    }
}

struct Generic<T>(T);

#[abb::module]
impl<T> Generic<T> {
    #[abb::objective]
    fn cost(&self, x: f64) -> f64 {
        x
    }
}

#[derive(Clone, Copy)]
struct Gain(f64);

// This takes `gain.apply(x)` before the type's own method does.
trait Apply {
    fn apply(self, x: f64) -> f64;
}

impl Apply for Gain {
    fn apply(self, x: f64) -> f64 {
        -x
    }
}

#[abb::module]
impl Gain {
    fn apply(&self, x: f64) -> f64 {
        self.0 * x
    }

    #[abb::objective]
    fn taken(self, x: f64) -> f64 {
        self.apply(x)
    }
}

trait Cost {
    fn cost(&self, x: f64) -> f64;
    fn elsewhere(&self, x: f64) -> f64;
}

#[abb::module]
impl Cost for Plant {
    #[abb::objective]
    fn cost(&self, x: f64) -> f64 {
        self.elsewhere(x)
    }

    fn elsewhere(&self, x: f64) -> f64 {
        -x
    }
}

fn main() {
    let _ = Generic(1).cost_model();
}
