mod argmin_fields {
    use argmin::core::{CostFunction, Error};

    struct Valley {
        a: f64,
        b: f64,
    }

    #[abb::module]
    impl CostFunction for Valley {
        type Param = Vec<f64>;
        type Output = f64;

        #[abb::objective]
        fn cost(&self, p: &Self::Param) -> Result<Self::Output, Error> {
            Ok((self.a - p[0]).powi(2) + self.b * (p[1] - p[0].powi(3)).powi(2))
        }
    }

    #[test]
    fn agrees() {
        let valley = Valley { a: 1.5, b: 40.0 };
        crate::agree::objective::<2>(valley.cost_model(2), |x| valley.cost(&x.to_vec()).unwrap());
    }
}

#[abb::module]
mod argmin_helper {
    use argmin::core::{CostFunction, Error};
    use ndarray::Array1;

    fn ridges(x: &[f64], depth: f64) -> f64 {
        x.iter().zip(x.iter().skip(1)).map(|(&a, &b)| depth * (b - a.sin()).powi(2) + a * a).sum()
    }

    struct Ridges {
        depth: f64,
    }

    impl CostFunction for Ridges {
        type Param = Array1<f64>;
        type Output = f64;

        #[abb::objective]
        fn cost(&self, p: &Self::Param) -> Result<Self::Output, Error> {
            Ok(ridges(&p.to_vec(), self.depth))
        }
    }

    #[test]
    fn agrees() {
        let ridges = Ridges { depth: 7.0 };
        crate::agree::objective::<3>(ridges.cost_model(3), |x| ridges.cost(&x.to_vec().into()).unwrap());
    }
}

mod generic_pair {
    use num_traits::{Float, FromPrimitive};

    #[abb::objective]
    fn basin<T>(param: &[T; 2]) -> T
    where
        T: Float + FromPrimitive,
    {
        let [x1, x2] = *param;
        let n3 = T::from_f64(3.0).unwrap();
        let n7 = T::from_f64(7.5).unwrap();
        (x1.powi(2) + n3 * x2 - n7).powi(2) + (x1 - x2.powi(2) + T::one()).powi(2)
    }

    #[test]
    fn agrees() {
        crate::agree::objective(basin::model(), |x| basin(&x));
    }
}

mod generic_slice {
    use num_traits::{Float, FromPrimitive};
    use std::f64::consts::PI;
    use std::iter::Sum;

    #[abb::objective]
    fn ripples<T: Float + FromPrimitive + Sum>(param: &[T], #[param] a: T) -> T {
        assert!(!param.is_empty());
        let n = T::from_usize(param.len()).unwrap();
        let turn = T::from_f64(2.0 * PI).unwrap();
        a * n + param.iter().map(|&x| x.powi(4) - a * (turn * x).cos()).sum::<T>() / n
    }

    #[test]
    fn agrees() {
        crate::agree::objective::<3>(ripples::model(3, 2.0), |x| ripples(&x, 2.0));
    }
}

mod dynamic_vector {
    use nalgebra::DVector;

    #[abb::objective]
    fn cigar(x: &DVector<f64>) -> f64 {
        let mut sum = 0.0;
        for i in 1..x.len() {
            sum += 10f64.powf(i as f64 / (x.len() - 1) as f64) * x[i].powi(2);
        }
        x[0].powi(2) + sum + x.magnitude()
    }

    #[test]
    fn agrees() {
        crate::agree::objective::<3>(cigar::model(3), |x| cigar(&DVector::from_row_slice(&x)));
    }
}

mod array_view {
    use ndarray::ArrayView1;

    #[abb::objective]
    fn bumps(x: &ArrayView1<f64>) -> f64 {
        let n = x.len() as f64;
        let radius = (x.mapv(|v| v * v).sum() / n).sqrt();
        -5.0 * (-0.3 * radius).exp() - (x.mapv(|v| (4.0 * v).cos()).sum() / n).exp()
    }

    #[test]
    fn agrees() {
        crate::agree::objective::<2>(bumps::model(2), |x| bumps(&ArrayView1::from(&x)));
    }
}

mod callback {
    // Edited: this was the end of `objective`, which writes to its data.
    #[abb::objective]
    fn value(x: &[f64]) -> f64 {
        x[0] + x[1].sqrt()
    }

    fn objective(x: &[f64], gradient: Option<&mut [f64]>, _data: &mut ()) -> f64 {
        if let Some(gradient) = gradient {
            gradient[0] = 1.0;
            gradient[1] = 0.5 / x[1].sqrt();
        }
        value(x)
    }

    #[test]
    fn agrees() {
        crate::agree::objective::<2>(value::model(2), |x| objective(&x, None, &mut ()));
    }
}

mod quadratic_form {
    use nalgebra::{DMatrix, DVector};

    struct Quadratic {
        q: DMatrix<f64>,
        c: DVector<f64>,
    }

    #[abb::module]
    impl Quadratic {
        #[abb::objective]
        fn value(&self, x: &DVector<f64>) -> f64 {
            0.5 * x.dot(&(&self.q * x)) + self.c.dot(x)
        }
    }

    #[test]
    fn agrees() {
        let q = DMatrix::from_row_slice(2, 2, &[2.0, -1.0, 0.5, 3.0]);
        let form = Quadratic { q, c: DVector::from_row_slice(&[1.0, -2.0]) };
        crate::agree::objective::<2>(form.value_model(2), |x| form.value(&DVector::from_row_slice(&x)));
    }
}
