use nalgebra::{DVector, Matrix2, Vector2};

fn erf(x: f64) -> f64 {
    x
}

#[abb::objective]
fn own_function(x: f64) -> f64 {
    erf(x)
}

struct Vector3<T>([T; 3]);

#[abb::objective]
fn own_type(_x: Vector3<f64>) -> f64 {
    0.0
}

mod own {
    pub struct Vector2;

    impl Vector2 {
        pub fn new(x: f64, y: f64) -> nalgebra::Vector2<f64> {
            nalgebra::Vector2::new(y, x)
        }
    }
}

#[abb::objective]
fn own_constructor(x: f64) -> f64 {
    own::Vector2::new(x, 1.0).x
}

#[abb::objective]
fn single(x: f64) -> f64 {
    x * f64::from(Vector2::<f32>::new(0.1, 0.2).norm())
}

mod taken {
    trait Total {
        fn sum(&self) -> f64;
    }

    impl Total for &ndarray::Array1<f64> {
        fn sum(&self) -> f64 {
            1.0
        }
    }

    #[abb::objective]
    fn own_method(x: &ndarray::Array1<f64>) -> f64 {
        (&x).sum()
    }
}

struct Plant {
    gain: Matrix2<f64>,
}

#[abb::objective]
fn unnamed_matrix(x: Vector2<f64>, #[param] plant: &Plant) -> f64 {
    (plant.gain * x).x
}

#[abb::objective]
fn unsupported(x: Vector2<f64>, y: &DVector<f64>) -> f64 {
    x.angle(&Vector2::x()) + y.mean()
}

#[abb::objective]
fn single_variables(x: Vector2<f32>) -> f64 {
    f64::from(x.norm())
}

#[abb::objective]
fn single_by_a_let(x: f64) -> f64 {
    let v: Vector2<f32> = Vector2::new(0.1, 0.2);
    x * f64::from(v.norm())
}

fn unseen(x: f64) -> f64 {
    x
}

#[abb::objective]
fn other_digits(x: f64, #[param] a: f64) -> f64 {
    x * unseen(libm::exp(a)) + unseen(Vector2::new(a, 0.1).dot(&Vector2::new(0.3, a)))
}

fn main() {}
