//! Structs that the function builds and changes.

use crate::agree;

#[derive(Clone, Copy)]
struct Outside {
    b: f64,
    a: f64,
}

crate::style!(fields_go_by_name: [x, y] => (x, y), (x: f64, y: f64) -> f64 {
    let first = Outside { a: x, b: y.sin() };
    let mut chosen = if x > 1.0 { Outside { b: x * y, a: 2.0 } } else { Outside { a: y, ..first } };
    chosen.b += first.a;
    let Outside { a, b: other } = chosen;
    a * other.exp()
});

#[abb::module]
mod inside {
    #[derive(Clone)]
    pub struct Filter {
        pub level: f64,
        pub gain: f64,
        pub history: (f64, f64),
    }

    struct Metres(f64, f64);

    impl Filter {
        fn feed(&mut self, y: f64) -> f64 {
            self.history = (self.level, self.history.0);
            self.level += self.gain * (y - self.level);
            self.history.1
        }

        fn with_gain(self, gain: f64) -> Self {
            Self { gain, ..self }
        }
    }

    #[abb::objective]
    pub fn lag(gain: f64, #[param] start: &Filter, #[param] data: &[f64]) -> f64 {
        let mut filters =
            [start.clone().with_gain(gain), Filter { level: gain, gain: 0.5, history: (0.0, 0.0) }];
        let (before, mut total) = (filters[1].clone(), 0.0);
        for &y in data {
            total += filters[0].feed(y) * filters[1].feed(y * gain);
        }
        let Metres(a, b) = Metres(total, before.level);
        a + b * filters[0].level + start.gain
    }

    #[abb::objective]
    pub fn changed(x: f64, #[param] mut own: Filter, #[param] other: &Filter) -> f64 {
        own.gain *= x;
        own.feed(x);
        let chosen = if x > 1.0 { &own } else { other };
        chosen.level * own.gain
    }
}

#[test]
fn methods_that_change_a_struct() {
    let (start, data) =
        (inside::Filter { level: 0.3, gain: 0.9, history: (0.1, 0.2) }, [1.0, -0.5, 2.0, 0.7]);
    agree::objective(inside::lag::model(&start, &data), |[x]| inside::lag(x, &start, &data));
    agree::objective(inside::changed::model(start.clone(), &start), |[x]| {
        inside::changed(x, start.clone(), &start)
    });
}

#[test]
fn a_write_through_an_argument_is_seen_by_all_who_borrow_it() {
    #[abb::objective]
    fn cost(x: &mut [f64; 2], #[param] scale: &mut f64) -> f64 {
        fn square(x: &mut [f64; 2], scale: &mut f64) {
            x[0] *= x[0];
            *scale += x[1];
        }
        square(x, scale);
        x[0] * *scale
    }
    agree::objective(cost::model(&mut 2.0), |mut x| cost(&mut x, &mut 2.0));
}

#[test]
fn a_field_of_data_that_the_model_never_reads_may_be_assigned_to() {
    #[derive(Default)]
    struct Log {
        calls: u32,
        last: f64,
    }
    struct Plant {
        gain: f64,
        log: Log,
    }
    #[abb::objective]
    fn cost(x: f64, #[param] plant: &mut Plant) -> f64 {
        plant.log.calls += 1;
        plant.log.last = x;
        plant.gain * x * x
    }
    let plant = || Plant { gain: 2.0, log: Log::default() };
    agree::objective(cost::model(&mut plant()), |[x]| cost(x, &mut plant()));
}

#[test]
fn an_impl_for_one_type_of_a_generic_struct() {
    struct Plant<T> {
        gain: T,
    }
    #[abb::module]
    impl Plant<f64> {
        fn scaled(&self, x: f64) -> f64 {
            self.gain * x
        }

        #[abb::objective]
        fn cost(&self, x: f64) -> f64 {
            self.scaled(x).sin() + Self::scaled(self, x * x)
        }
    }
    let plant = Plant { gain: 2.0 };
    agree::objective(plant.cost_model(), |[x]| plant.cost(x));
}
