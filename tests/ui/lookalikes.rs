#[derive(Clone, Copy)]
struct Weights([f64; 2]);

#[abb::objective]
#[allow(unused_assignments)]
fn taken_apart(x: f64, #[param] given: Weights) -> f64 {
    let mut w = [1.0, 1.0];
    Weights(w) = given;
    w[0] * x + w[1]
}

#[abb::module]
mod laws {
    pub struct Law<const N: usize = 1>;

    impl Law {
        fn at(x: f64) -> f64 {
            x
        }
    }

    impl Law<2> {
        fn at(x: f64) -> f64 {
            x * x
        }
    }

    #[abb::objective]
    pub fn second(x: f64) -> f64 {
        Law::<2>::at(x)
    }
}

fn main() {}
