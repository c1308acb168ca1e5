//! What splitting each variable has really gained, against what it was blamed for.

/// Each measurement counts for this share less than the next.
const FORGETTING: f64 = 0.05;
/// A variable starts with the mean of all, as if measured this often.
const PRIOR: f64 = 1.0;
/// No variable is trusted less than this share of the mean, or it would never be tried again.
const LEAST_TRUST: f64 = 0.02;
/// One lucky split must not outweigh all others.
const LARGEST_SHARE: f64 = 10.0;

/// A split that is about to be made.
#[derive(Clone, Copy)]
pub struct Forecast {
    pub variable: u32,
    /// The bound before it, and what the variable was blamed for.
    pub lower: f64,
    pub blame: f64,
}

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: f64,
}

impl Mean {
    fn add(&mut self, x: f64) {
        *self = Self { sum: (1.0 - FORGETTING) * self.sum + x, count: (1.0 - FORGETTING) * self.count + 1.0 };
    }
}

pub struct Gains {
    shares: Vec<Mean>,
    all: Mean,
}

impl Gains {
    pub fn new(variables: usize) -> Self {
        Self { shares: vec![Mean::default(); variables], all: Mean { sum: 1.0, count: 1.0 } }
    }

    /// Learns the bound of one piece.
    pub fn record(&mut self, Forecast { variable, lower, blame }: Forecast, bound: f64) {
        let share = ((bound - lower) / blame).clamp(0.0, LARGEST_SHARE);
        if !share.is_nan() {
            self.shares[variable as usize].add(share);
            self.all.add(share);
        }
    }

    /// What to multiply a variable's blame by.
    pub fn trust(&self, variable: usize) -> f64 {
        let (own, mean) = (self.shares[variable], self.all.sum / self.all.count + f64::MIN_POSITIVE);
        ((own.sum / mean + PRIOR) / (own.count + PRIOR)).max(LEAST_TRUST)
    }
}
