//! Draws the pictures in `docs/images`, or in the folder given as an argument.
//!
//! `cargo run --release --features plot --example plots`

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::{env, fs};

#[abb::objective]
fn wave(x: f64) -> f64 {
    x.sin() + (10.0 * x / 3.0).sin()
}

#[abb::objective]
fn camel(x: f64, y: f64) -> f64 {
    (4.0 - 2.1 * x * x + x.powi(4) / 3.0) * x * x + x * y + (4.0 * y * y - 4.0) * y * y
}

/// Every variable meets every other, so the search has to work for its proof.
#[abb::objective]
fn tangle(x: [f64; 5]) -> f64 {
    let mut total = 0.0;
    for i in 0..5 {
        total += 0.1 * x[i] * x[i];
        for j in 0..i {
            total += (x[i] * x[j] + (i + 2 * j) as f64).sin();
        }
    }
    total
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = env::args_os().nth(1).map_or_else(|| PathBuf::from("docs/images"), PathBuf::from);
    fs::create_dir_all(&folder)?;

    let svg = abb::plot::underestimators(&wave::model(), 2.7..=7.5, &[3, 6])?;
    fs::write(folder.join("underestimators.svg"), svg)?;

    let bounds = [-2.0..=2.2, -1.2..=1.3];
    let search = |nodes| abb::minimize(camel::model(), bounds.clone()).node_limit(nodes).solve_all(0.01);
    let results = (1..=500).map(search).collect::<Result<Vec<_>, _>>()?;
    fs::write(folder.join("boxes.svg"), abb::plot::boxes(&camel::model(), bounds, &results)?)?;

    let mut history = vec![];
    let solution = abb::minimize(tangle::model(), vec![-3.0..=3.0; 5])
        .time_limit(std::time::Duration::from_secs(20))
        .observe(|progress| {
            history.push(progress.clone());
            ControlFlow::Continue(())
        })
        .solve()?;
    fs::write(folder.join("bounds.svg"), abb::plot::bounds(&history))?;
    println!("{solution}");
    Ok(())
}
