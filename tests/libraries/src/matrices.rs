//! The vectors and matrices of nalgebra and ndarray.

use crate::agree;
use abb::{Error, Model, objective};
use nalgebra::{DMatrix, DVector, Matrix2, Matrix2x3, SVector, Vector2, Vector3};
use ndarray::{Array1, Array2, ArrayView1, array};

fn culprit(model: Model) -> String {
    match model.value(&vec![1.0; model.variables().len()]) {
        Err(Error::Parameter { name, .. }) => name,
        other => panic!("expected an error about a parameter, got {other:?}"),
    }
}

#[test]
fn a_matrix_of_variables_goes_column_by_column() {
    #[objective]
    fn cost(m: &Matrix2x3<f64>, #[param] v: &SVector<f64, 3>) -> f64 {
        let mut w = m * v - Vector2::new(m[(0, 1)], m[1]);
        w.y *= m.as_slice()[4];
        w[0] += (m.transpose() * w.normalize()).cross(v).z;
        w.iter().map(|w| w.sin()).sum::<f64>() / w.len() as f64
    }
    let v = Vector3::new(1.0, -2.0, 0.5);
    agree::objective(cost::model(&v), |x: [f64; 6]| cost(&Matrix2x3::from_column_slice(&x), &v));
    assert_eq!(cost::model(&v).variables()[1..3], ["m[(1, 0)]", "m[(0, 1)]"]);
}

#[test]
fn a_state_that_starts_as_data() {
    #[objective]
    fn cost(k: f64, #[param] start: Vector2<f64>, #[param] pushes: &[Vector2<f64>]) -> f64 {
        let (mut state, step) = (start, Matrix2::identity() + Matrix2::new(0.0, 1.0, -k, -0.1) * 0.3);
        for push in pushes {
            state = step * state + push;
            if state.x > 1.0 {
                state = -start;
            }
        }
        state.norm_squared()
    }
    let (start, pushes) =
        (Vector2::new(0.5, 0.1), [Vector2::new(0.1, 0.2), Vector2::new(0.3, -0.1), Vector2::x()]);
    agree::objective(cost::model(start, &pushes[..2]), |[k]| cost(k, start, &pushes[..2]));
    agree::objective(cost::model(start, &pushes), |[k]| cost(k, start, &pushes));
}

#[test]
fn lengths_must_fit() {
    #[objective]
    fn cost(x: &DVector<f64>, #[param] a: &DMatrix<f64>, #[param] b: &DVector<f64>) -> f64 {
        (a * x - b).norm() + x[1] * a[(1, 0)]
    }
    let (a, b) =
        (DMatrix::from_row_slice(2, 3, &[1.0, 2.0, 3.0, 4.0, 5.0, 7.0]), DVector::from_element(2, 0.5));
    agree::objective(cost::model(3, &a, &b), |x: [f64; 3]| cost(&DVector::from_row_slice(&x), &a, &b));
    assert_eq!(culprit(cost::model(4, &a, &b)), "an operation on vectors of different lengths");
    assert_eq!(
        culprit(cost::model(3, &a, &DVector::zeros(3))),
        "an operation on vectors of different lengths"
    );
    assert_eq!(culprit(cost::model(1, &DMatrix::zeros(2, 1), &b)), "x[1]");
}

#[test]
fn views_and_tables() {
    #[objective]
    fn cost<'a>(x: ArrayView1<'a, f64>, #[param] table: &Array2<f64>, #[param] w: &Array1<f64>) -> f64 {
        let mut total = w.dot(&x) + x.as_slice().unwrap()[0];
        for (i, x) in x.iter().enumerate() {
            total += table[[i, 1]] * x * x;
        }
        total + (1.0 / &x - w).map(|v| v.sin()).sum()
    }
    let (table, w) = (array![[1.0, 2.0], [3.0, 5.0]], array![0.5, -1.5]);
    agree::objective(cost::model(2, &table, &w), |x: [f64; 2]| cost(ArrayView1::from(&x), &table, &w));
    assert_eq!(culprit(cost::model(2, &array![[1.0, 2.0]], &w)), "table[[row, 1]] (row 1)");
}

/// Its name is nalgebra's, but it is only read.
#[test]
fn data_of_another_type() {
    struct Vector3<T> {
        x: T,
    }
    impl Vector3<f64> {
        fn norm(&self) -> f64 {
            7.0 * self.x
        }
    }
    #[objective]
    fn cost(a: f64, #[param] v: &Vector3<f64>) -> f64 {
        (a - v.x).powi(2) * v.norm()
    }
    agree::objective(cost::model(&Vector3 { x: 2.0 }), |[a]| cost(a, &Vector3 { x: 2.0 }));
}
