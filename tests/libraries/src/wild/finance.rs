#[abb::module]
mod implied_volatility {
    use std::f64::consts::SQRT_2;

    #[derive(Clone, Copy)]
    enum Side {
        Call,
        Put,
    }

    struct Quote {
        side: Side,
        strike: f64,
        years: f64,
        price: f64,
    }

    fn normal(x: f64) -> f64 {
        0.5 * libm::erfc(-x / SQRT_2)
    }

    impl Quote {
        fn value(&self, spot: f64, rate: f64, sigma: f64) -> f64 {
            let spread = sigma * self.years.sqrt();
            let d1 = ((spot / self.strike).ln() + rate * self.years) / spread + 0.5 * spread;
            let discounted = self.strike * (-rate * self.years).exp();
            match self.side {
                Side::Call => spot * normal(d1) - discounted * normal(d1 - spread),
                Side::Put => discounted * normal(spread - d1) - spot * normal(-d1),
            }
        }
    }

    #[abb::objective]
    fn misprice(sigma: f64, #[param] spot: f64, #[param] quotes: &[Quote]) -> f64 {
        quotes.iter().map(|quote| (quote.value(spot, 0.03, sigma) - quote.price).powi(2)).sum()
    }

    #[test]
    fn agrees() {
        let quotes = [
            Quote { side: Side::Call, strike: 10.0, years: 0.5, price: 1.1 },
            Quote { side: Side::Put, strike: 9.0, years: 1.0, price: 0.7 },
        ];
        crate::agree::objective(misprice::model(10.0, &quotes), |[s]| misprice(s, 10.0, &quotes));
    }
}

mod garch {
    #[abb::objective]
    fn likelihood(params: &[f64], #[param] returns: &[f64]) -> Option<f64> {
        let &[omega, alpha, beta] = params else { return None };
        let mut variance = returns.iter().map(|r| r * r).sum::<f64>() / returns.len() as f64;
        let mut total = 0.0;
        for r in returns {
            total += variance.ln() + r * r / variance;
            variance = omega + alpha * r * r + beta * variance;
        }
        Some(total)
    }

    #[test]
    fn agrees() {
        let returns = [0.3, -0.8, 0.1, 0.5];
        crate::agree::objective::<3>(likelihood::model(3, &returns), |p| likelihood(&p, &returns).unwrap());
    }
}

mod sharpe_ratio {
    struct Market {
        means: Vec<f64>,
        covariance: Vec<Vec<f64>>,
        risk_free: Option<f64>,
    }

    #[abb::module]
    impl Market {
        fn variance(&self, weights: &[f64]) -> f64 {
            let mut variance = 0.0;
            for i in 0..weights.len() {
                for j in 0..weights.len() {
                    variance += weights[i] * weights[j] * self.covariance[i][j];
                }
            }
            variance
        }

        #[abb::objective]
        fn negative_sharpe(&self, raw: &[f64]) -> f64 {
            let total: f64 = raw.iter().sum();
            let weights: Vec<f64> = raw.iter().map(|w| w / total).collect();
            let mean: f64 = weights.iter().zip(self.means.iter()).map(|(w, m)| w * m).sum();
            -(mean - self.risk_free.unwrap_or(0.0)) / self.variance(&weights).sqrt()
        }
    }

    #[test]
    fn agrees() {
        let covariance = vec![vec![0.04, 0.01], vec![0.01, 0.09]];
        let market = Market { means: vec![0.05, 0.11], covariance, risk_free: Some(0.02) };
        crate::agree::objective::<2>(market.negative_sharpe_model(2), |w| market.negative_sharpe(&w));
    }
}

#[abb::module]
mod yield_curve {
    struct Curve {
        level: f64,
        slope: f64,
        decay: f64,
    }

    impl Curve {
        fn new(level: f64, slope: f64, decay: f64) -> Self {
            Self { level, slope, decay }
        }

        fn rate(&self, years: f64) -> f64 {
            let t = years / self.decay;
            self.level + self.slope * (1.0 - (-t).exp()) / t
        }
    }

    #[abb::objective]
    fn misfit(p: Vec<f64>, #[param] tenors: &[f64], #[param] yields: &[f64]) -> f64 {
        let curve = Curve::new(p[0], p[1], p[2]);
        // Edited: this was a loop with `push`.
        let errors: Vec<f64> = tenors.iter().zip(yields).map(|(t, y)| curve.rate(*t) - y).collect();
        errors.iter().map(|e| e * e).sum::<f64>().sqrt()
    }

    #[test]
    fn agrees() {
        let (tenors, yields) = ([0.5, 2.0, 10.0], [0.02, 0.03, 0.035]);
        let model = misfit::model(3, &tenors, &yields);
        crate::agree::objective::<3>(model, |p| misfit(p.to_vec(), &tenors, &yields));
    }
}

mod bond_yield {
    struct Date(i32);

    impl Date {
        fn years_until(&self, later: &Date) -> f64 {
            f64::from(later.0 - self.0) / 365.25
        }
    }

    struct Bond {
        settled: Date,
        flows: Vec<(Date, f64)>,
        price: f64,
    }

    #[abb::module]
    impl Bond {
        #[abb::objective]
        fn gap(&self, rate: f64) -> Result<f64, String> {
            if rate <= -1.0 {
                return Err(format!("a rate of {rate} discounts nothing"));
            }
            let mut value = 0.0;
            for (date, amount) in &self.flows {
                value += amount / (1.0 + rate).powf(self.settled.years_until(date));
            }
            Ok((value - self.price).powi(2))
        }
    }

    #[test]
    fn agrees() {
        let bond = Bond { settled: Date(10), flows: vec![(Date(200), 0.4), (Date(565), 10.4)], price: 9.8 };
        crate::agree::objective(bond.gap_model(), |[rate]| bond.gap(rate).unwrap());
    }
}

mod price_impact {
    struct Book {
        depth: Vec<(f64, f64)>,
    }

    #[abb::module]
    impl Book {
        fn price_at(&self, size: f64) -> f64 {
            for pair in self.depth.windows(2) {
                let ((x0, y0), (x1, y1)) = (pair[0], pair[1]);
                if size <= x1 {
                    return y0 + (y1 - y0) * (size - x0) / (x1 - x0);
                }
            }
            self.depth.last().unwrap().1
        }

        #[abb::objective]
        fn loss(&self, size: f64) -> f64 {
            size * (self.price_at(size) - 3.0)
        }
    }

    #[test]
    fn agrees() {
        let book = Book { depth: vec![(0.0, 1.0), (0.5, 1.2), (1.0, 2.0), (1.5, 4.0)] };
        crate::agree::objective(book.loss_model(), |[size]| book.loss(size));
    }
}

mod binomial_tree {
    #[abb::objective]
    fn misprice(sigma: f64, #[param] quoted: f64) -> f64 {
        // Edited: this was a parameter.
        let steps: usize = 5;
        let up = (sigma / (steps as f64).sqrt()).exp();
        let p = (1.0 - 1.0 / up) / (up - 1.0 / up);
        let mut values = vec![0.0; steps + 1];
        for i in 0..=steps {
            values[i] = (up.powi(2 * i as i32 - steps as i32) - 1.1).max(0.0);
        }
        for step in (0..steps).rev() {
            for i in 0..=step {
                values[i] = p * values[i + 1] + (1.0 - p) * values[i];
            }
        }
        (values[0] - quoted).powi(2)
    }

    #[test]
    fn agrees() {
        crate::agree::objective(misprice::model(0.2), |[sigma]| misprice(sigma, 0.2));
    }
}
