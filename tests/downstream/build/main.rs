//! Writes seeded random programs, and models as large as a translator from another format would write.
//!
//! `ABB_TEST_PROGRAMS=100..140 cargo test -p abb-downstream` tries other seeds, and `fresh` keeps doing so.

mod blocks;
mod constants;
mod control;
mod domains;
mod failures;
mod hazards;
mod large;
mod methods;
mod names;
mod sizes;

use fastrand::Rng;
use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs};

/// Writes the items of a module, one of which is `pub fn check()`.
type Family = fn(&mut Rng) -> String;

/// Each seed gives one program of each family.
const FAMILIES: [(&str, Family); 9] = [
    ("control", control::program),
    ("constants", constants::program),
    ("blocks", blocks::program),
    ("names", names::program),
    ("hazards", hazards::program),
    ("domains", domains::program),
    ("sizes", sizes::program),
    ("failures", failures::program),
    ("methods", methods::program),
];

fn main() {
    println!("cargo::rerun-if-changed=build");
    println!("cargo::rerun-if-env-changed=ABB_TEST_PROGRAMS");
    let seeds = env::var("ABB_TEST_PROGRAMS").unwrap_or_else(|_| "0..30".into());
    let (first, end) = seeds.split_once("..").expect("a range of seeds, such as 0..30");
    let seeds = first.parse().expect("the first seed")..end.parse().expect("the end of the seeds");
    let directory = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    fs::write(directory.join("random.rs"), random(seeds)).expect("OUT_DIR is writable");
    fs::write(directory.join("large.rs"), large::models()).expect("OUT_DIR is writable");
}

/// A module for each program, and a test for each family.
fn random(seeds: std::ops::Range<u64>) -> String {
    let mut source = String::new();
    for (family, write) in FAMILIES {
        let mut list = String::new();
        for seed in seeds.clone() {
            let module = format!("mod {family}_{seed} {{\n{}}}\n", write(&mut Rng::with_seed(seed)));
            write!(list, "Program {{ text: {module:?}, check: {family}_{seed}::check }}, ").unwrap();
            source += &module;
        }
        writeln!(source, "#[test]\nfn {family}() {{ run(&[{list}]); }}").unwrap();
    }
    source
}

fn pick<T: Clone>(random: &mut Rng, options: &[T]) -> T {
    options[random.usize(..options.len())].clone()
}

/// A literal between `least` and `most`, in brackets if it is negative.
fn literal(random: &mut Rng, least: f64, most: f64) -> String {
    let number = least + (most - least) * random.f64();
    if number < 0.0 {
        format!("({number:.3}_f64)")
    } else {
        format!("{number:.3}_f64")
    }
}
