mod normal_likelihood {
    use std::f64::consts::PI;

    #[abb::objective]
    fn negative_log_likelihood(theta: &[f64], #[param] sample: &[f64]) -> f64 {
        let (mu, sigma) = (theta[0], theta[1]);
        if sigma <= 0.0 {
            return f64::INFINITY;
        }
        let n = sample.len() as f64;
        let squares: f64 = sample.iter().map(|x| (x - mu).powi(2)).sum();
        0.5 * n * (2.0 * PI * sigma * sigma).ln() + squares / (2.0 * sigma * sigma)
    }

    #[test]
    fn agrees() {
        let sample = [0.3, 1.9, 1.1];
        let model = negative_log_likelihood::model(2, &sample);
        crate::agree::objective::<2>(model, |x| negative_log_likelihood(&x, &sample));
    }
}

mod gamma_likelihood {
    use libm::lgamma;

    struct Waits {
        times: Vec<f64>,
    }

    #[abb::module]
    impl Waits {
        fn ln_pdf(shape: f64, rate: f64, t: f64) -> f64 {
            shape * rate.ln() + (shape - 1.0) * t.ln() - rate * t - lgamma(shape)
        }

        #[abb::objective]
        fn deviance(&self, shape: f64, rate: f64) -> f64 {
            -2.0 * self.times.iter().map(|&t| Self::ln_pdf(shape, rate, t)).sum::<f64>()
        }
    }

    #[test]
    fn agrees() {
        let waits = Waits { times: vec![0.4, 2.2, 1.3] };
        crate::agree::objective(waits.deviance_model(), |[a, b]| waits.deviance(a, b));
    }
}

mod logistic_regression {
    struct Classifier {
        features: Vec<Vec<f64>>,
        labels: Vec<bool>,
        penalty: f64,
    }

    #[abb::module]
    impl Classifier {
        fn probability(&self, w: &[f64], row: &[f64]) -> f64 {
            let z: f64 = w.iter().zip(row).map(|(w, x)| w * x).sum();
            1.0 / (1.0 + (-z).exp())
        }

        #[abb::objective]
        fn loss(&self, w: &[f64]) -> f64 {
            let mut loss = 0.0;
            for (row, &label) in self.features.iter().zip(&self.labels) {
                let p = self.probability(w, row);
                loss -= if label { p.ln() } else { (1.0 - p).ln() };
            }
            loss + self.penalty * w.iter().map(|w| w * w).sum::<f64>()
        }
    }

    #[test]
    fn agrees() {
        let features = vec![vec![1.0, 0.5], vec![1.0, -1.5], vec![1.0, 0.1]];
        let fit = Classifier { features, labels: vec![true, false, false], penalty: 0.1 };
        crate::agree::objective::<2>(fit.loss_model(2), |w| fit.loss(&w));
    }
}

mod collected_residuals {
    #[abb::objective]
    fn spread(p: &[f64], #[param] xs: &[f64], #[param] ys: &[f64]) -> f64 {
        assert_eq!(xs.len(), ys.len(), "one y for each x");
        let residuals: Vec<f64> = xs.iter().zip(ys).map(|(x, y)| y - p[0] * x / (p[1] + x)).collect();
        let mean = residuals.iter().sum::<f64>() / residuals.len() as f64;
        residuals.iter().map(|r| (r - mean).powi(2)).sum::<f64>() + mean.powi(2)
    }

    #[test]
    fn agrees() {
        let (xs, ys) = ([0.5, 1.0, 4.0], [0.3, 0.6, 0.9]);
        crate::agree::objective::<2>(spread::model(2, &xs, &ys), |p| spread(&p, &xs, &ys));
    }
}

mod kalman_filter {
    struct State {
        level: f64,
        variance: f64,
    }

    #[abb::objective]
    fn innovations(q: f64, r: f64, #[param] series: &[f64]) -> f64 {
        let mut state = State { level: series[0], variance: 1.0 };
        let mut total = 0.0;
        for &y in &series[1..] {
            let predicted = state.variance + q;
            let (error, spread) = (y - state.level, predicted + r);
            let gain = predicted / spread;
            total += spread.ln() + error * error / spread;
            state = State { level: state.level + gain * error, variance: (1.0 - gain) * predicted };
        }
        0.5 * total
    }

    #[test]
    fn agrees() {
        let series = [1.0, 1.4, 0.9, 1.7];
        crate::agree::objective(innovations::model(&series), |[q, r]| innovations(q, r, &series));
    }
}

mod poisson_counts {
    fn ln_factorial(n: u64) -> f64 {
        (2..=n).map(|k| (k as f64).ln()).sum()
    }

    struct Plot {
        area: f64,
        count: u64,
    }

    #[abb::objective]
    fn surprise(density: f64, #[param] plots: &[Plot]) -> f64 {
        plots
            .iter()
            .map(|plot| {
                let mean = density * plot.area;
                mean - plot.count as f64 * mean.ln() + ln_factorial(plot.count)
            })
            .sum()
    }

    #[test]
    fn agrees() {
        let plots = [Plot { area: 2.0, count: 3 }, Plot { area: 0.5, count: 0 }];
        crate::agree::objective(surprise::model(&plots), |[x]| surprise(x, &plots));
    }
}

mod worst_error {
    #[abb::objective]
    fn worst(coefficients: &[f64], #[param] points: &[(f64, f64)]) -> f64 {
        points
            .iter()
            .map(|&(x, y)| (coefficients.iter().rev().fold(0.0, |sum, c| sum * x + c) - y).abs())
            .fold(f64::NEG_INFINITY, f64::max)
    }

    #[test]
    fn agrees() {
        let points = [(0.0, 1.0), (0.5, 1.6), (1.0, 2.7)];
        crate::agree::objective::<2>(worst::model(2, &points), |c| worst(&c, &points));
    }
}

mod design_matrix {
    use ndarray::{Array1, Array2, array};

    #[abb::objective]
    fn ridge(beta: &Array1<f64>, #[param] x: &Array2<f64>, #[param] y: &Array1<f64>) -> f64 {
        let residual = y - &x.dot(beta);
        residual.dot(&residual) / x.nrows() as f64 + 0.1 * beta.mapv(f64::abs).sum()
    }

    #[test]
    fn agrees() {
        let (x, y) = (array![[1.0, 0.2], [1.0, 0.9], [1.0, 1.7]], array![0.5, 1.0, 2.5]);
        crate::agree::objective::<2>(ridge::model(2, &x, &y), |b| ridge(&b.to_vec().into(), &x, &y));
    }
}
