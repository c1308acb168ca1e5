//! Models that are methods, and the methods that they call.

use crate::agree;
use crate::data::culprit;

struct Plant {
    gain: f64,
    loads: Vec<f64>,
}

#[abb::module]
impl Plant {
    const STAGES: usize = 2;
    const THIRD: f64 = 1.0 / 3.0;

    fn loss(flow: f64) -> f64 {
        Self::THIRD * flow * flow
    }

    fn stage(&self, flow: f64) -> f64 {
        self.loads.iter().map(|load| (self.gain * flow - load).powi(2)).sum::<f64>() + Plant::loss(flow)
    }

    #[abb::objective]
    fn cost(&self, flows: [f64; Self::STAGES], #[param] price: f64) -> f64 {
        flows.iter().map(|&flow| price * self.stage(flow)).sum()
    }

    #[abb::constraints]
    fn limits(&self, flows: [f64; 2]) -> bool {
        flows[0] + flows[1] <= self.gain
    }

    #[abb::objective]
    fn alone(x: f64) -> f64 {
        Self::loss(x.sin())
    }

    #[cfg(any())]
    #[abb::objective]
    fn disabled(&self, x: f64) -> f64 {
        nowhere(x)
    }
}

#[test]
fn self_is_data() {
    let plant = Plant { gain: 1.5, loads: vec![1.0, 2.5] };
    agree::objective(plant.cost_model(2.0), |x| plant.cost(x, 2.0));
    agree::objective(Plant::alone_model(), |[x]| Plant::alone(x));
    agree::constraints(plant.limits_model(), |x| [plant.limits(x)], [f64::le], |[a, b]| [a + b - 1.5]);
    assert_eq!(plant.cost_model(2.0).variables(), ["flows[0]", "flows[1]"]);
    assert_eq!(culprit(Plant { gain: f64::NAN, ..plant }.cost_model(2.0)), "self.gain");
}

mod solver {
    pub trait Cost<Tag> {
        type Point: ?Sized;
        type Value;

        fn cost(&self, at: &Self::Point) -> Option<Self::Value>;
        fn term(&self, x: f64) -> f64;

        fn offset(&self) -> f64 {
            4.0
        }
    }
}

struct Borrowed<'a, const N: usize>(&'a [f64; N]);

#[abb::module]
impl<'a, const N: usize> solver::Cost<()> for Borrowed<'a, N> {
    type Point = [Self::Value];
    type Value = f64;

    #[abb::objective]
    fn cost(&self, at: &Self::Point) -> Option<Self::Value> {
        let sum: Self::Value = at.iter().map(|&x| self.term(x)).sum();
        Some(sum + self.offset())
    }

    fn term(&self, x: f64) -> f64 {
        (x * self.0[N - 1]).sin() / N as f64
    }
}

#[test]
fn the_impl_of_a_trait_that_is_not_in_scope() {
    let data = Borrowed(&[1.0, 2.0, 3.0]);
    agree::objective(data.cost_model(2), |x: [f64; 2]| solver::Cost::cost(&data, &x).unwrap());
}

#[abb::module]
mod parts {
    pub struct Spring(pub f64);
    pub struct Damper(pub f64);

    pub struct Machine {
        pub spring: Spring,
        pub damper: Damper,
    }

    impl Spring {
        const SCALE: f64 = 1.0 / 7.0;

        fn energy(&self, x: f64) -> f64 {
            Self::SCALE * self.0 * x * x
        }
    }

    impl Damper {
        fn force(&self, v: f64) -> f64 {
            self.0 * v.tanh()
        }

        /// The model calls a container's own, whatever it holds.
        fn len(&self) -> usize {
            self.0.to_string().len()
        }
    }

    impl Machine {
        const SCALE: f64 = 1.0 / 9.0;

        #[abb::objective]
        pub fn energy(&self, x: f64) -> f64 {
            let damper: &Damper = &self.damper;
            self.spring.energy(x) + Self::SCALE * self.damper.force(x) * damper.len() as f64
        }
    }
}

#[test]
fn each_type_has_its_own_members() {
    let machine = parts::Machine { spring: parts::Spring(3.0), damper: parts::Damper(0.25) };
    agree::objective(machine.energy_model(), |[x]| machine.energy(x));
}

#[test]
fn receivers_of_each_kind() {
    #[derive(Clone, Copy)]
    struct Gain(f64);

    #[abb::module]
    impl Gain {
        #[abb::objective]
        fn moved(self, x: f64) -> f64 {
            self.0 * x.exp()
        }

        #[abb::objective]
        fn unique(&mut self, x: f64) -> f64 {
            self.moved(x * x)
        }
    }
    agree::objective(Gain(2.0).moved_model(), |[x]| Gain(2.0).moved(x));
    agree::objective(Gain(2.0).unique_model(), |[x]| Gain(2.0).unique(x));
}
