//! The options of a search, as flags and as `key=value` words alike. They are checked here so that a
//! mistake costs no build.

use bytesize::ByteSize;
use serde_json::{Map, Value, json};
use std::path::PathBuf;
use std::time::Duration;

#[derive(Debug, Default, PartialEq, clap::Args)]
#[command(args_override_self = true, allow_negative_numbers = true)]
pub struct Options {
    /// Find every global optimizer, to within this Euclidean distance
    #[arg(long, value_name = "DELTA", value_parser = positive)]
    pub all: Option<f64>,
    /// Stop when the bounds are this close [default: 1e-6]
    #[arg(long, value_name = "X", value_parser = non_negative)]
    abs_tol: Option<f64>,
    /// Stop when the gap is this share of the best value [default: 1e-6]
    #[arg(long, value_name = "X", value_parser = non_negative)]
    rel_tol: Option<f64>,
    /// The violation allowed where feasibility cannot be proven [default: 1e-8]
    #[arg(long, value_name = "X", value_parser = non_negative)]
    feas_tol: Option<f64>,
    /// The objective to use, counted from 1; 0 asks for any feasible point [default: 1]
    #[arg(long, value_name = "N")]
    pub objno: Option<usize>,
    #[command(flatten)]
    pub limits: Limits,
}

/// The options that `roots` has too.
#[derive(Debug, Default, PartialEq, clap::Args)]
#[command(args_override_self = true, allow_negative_numbers = true)]
pub struct Limits {
    /// Stop after this long; compiling counts only in a call from a modelling tool
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub time_limit: Option<Duration>,
    /// Stop after examining this many boxes
    #[arg(long, value_name = "N", value_parser = whole)]
    node_limit: Option<u64>,
    /// The memory for open boxes and large working memory, in bytes or as in 500MB or 8GiB [default: 2GiB]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    memory_limit: Option<usize>,
    /// The number of threads [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
    /// Save the search to this file, and resume from it if it exists
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Option<PathBuf>,
    /// The time between checkpoints
    #[arg(long, value_name = "SECONDS", value_parser = seconds, requires = "checkpoint")]
    pub checkpoint_every: Option<Duration>,
}

impl Options {
    pub fn within(limits: Limits) -> Self {
        Self { limits, ..Self::default() }
    }

    /// The fields of `abb::Settings` that were given. The library has the defaults.
    pub fn settings(&self) -> Map<String, Value> {
        let fields = [
            ("abs_tol", json!(self.abs_tol)),
            ("rel_tol", json!(self.rel_tol)),
            ("feas_tol", json!(self.feas_tol)),
            ("time_limit", json!(self.limits.time_limit)),
            ("node_limit", json!(self.limits.node_limit)),
            ("memory_limit", json!(self.limits.memory_limit)),
            ("threads", json!(self.limits.threads)),
        ];
        fields
            .into_iter()
            .filter(|field| !field.1.is_null())
            .map(|(key, value)| (key.into(), value))
            .collect()
    }
}

fn non_negative(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|x: &f64| x.is_finite() && *x >= 0.0)
        .ok_or("must be a finite number, at least 0")
}

fn positive(text: &str) -> Result<f64, &'static str> {
    non_negative(text).ok().filter(|&x| x > 0.0).ok_or("must be a finite number above 0")
}

/// Modelling tools write a large count as a float, such as 1e6.
fn whole(text: &str) -> Result<u64, &'static str> {
    let float = || non_negative(text).ok().filter(|x| x.fract() == 0.0).map(|x| x as u64);
    text.parse().ok().or_else(float).ok_or("must be a whole number, at least 0")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    // Modelling tools write "no limit" as a huge number.
    let seconds = text.parse().ok().filter(|&x: &f64| x >= 0.0).ok_or("must be seconds, at least 0")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

fn bytes(text: &str) -> Result<usize, &'static str> {
    let size = text.parse().ok().or(whole(text).ok().map(ByteSize)).filter(|size| size.0 > 0);
    Ok(usize::try_from(size.ok_or("must be a size above 0, such as 500MB")?.0).unwrap_or(usize::MAX))
}
