//! Writes seeded random programs on vectors and matrices, with the functions of `libm`.
//!
//! `ABB_TEST_PROGRAMS=100..140 cargo test -p abb-libraries --features all` tries other seeds.

use fastrand::Rng;
use std::{env, fs, path::Path};

/// The types of the variables, of a vector of data and of a matrix of data, and how each is made.
struct Library {
    types: [&'static str; 3],
    values: [&'static str; 3],
    /// Expressions, in which `V` stands for a vector and `R` for a real.
    vectors: &'static [&'static str],
    reals: &'static [&'static str],
}

const VECTORS: [&str; 5] = ["(&V + &V)", "(&V - w)", "(&V * R)", "(-&V)", "(&V / (2.0 + R.sin()))"];
const REALS: [&str; 6] =
    ["V[1]", "V.sum()", "V.dot(&V)", "w.dot(&V)", "libm::erf(R)", "libm::lgamma(2.0 + R.cos())"];
const LIBRARIES: [Library; 3] = [
    Library {
        types: ["Vector3<f64>", "Vector3<f64>", "Matrix3<f64>"],
        values: ["Vector3::from(x)", "Vector3::from(W)", "Matrix3::from_row_slice(&M)"],
        vectors: &[
            "(m * V)",
            "V.cross(&V)",
            "Vector3::new(R, R, x.y)",
            "(V * V.transpose() * w)",
            "(V.transpose() * m).transpose()",
            "V.map(|v| v.sin())",
        ],
        reals: &[
            "(V + Vector3::z()).norm()",
            "V.z",
            "(m * Matrix3::new(R, 1.0, 0.0, 2.0, x[0], 0.5, 0.0, R, 3.0))[(2, 1)]",
        ],
    },
    Library {
        types: ["DVector<f64>", "DVector<f64>", "DMatrix<f64>"],
        values: [
            "DVector::from_row_slice(&x)",
            "DVector::from_row_slice(&W)",
            "DMatrix::from_row_slice(3, 3, &M)",
        ],
        vectors: &["(m * &V)", "V.component_mul(&V)", "(R * w)", "V.map(|v| (v * x[2]).sin())"],
        reals: &["V.norm_squared()", "V.iter().rev().fold(0.0, |sum, v| 0.5 * sum + v)"],
    },
    Library {
        types: ["Array1<f64>", "Array1<f64>", "Array2<f64>"],
        values: ["arr1(&x)", "arr1(&W)", "Array2::from_shape_vec((3, 3), M.to_vec()).unwrap()"],
        vectors: &["m.dot(&V)", "(&V * &V)", "(R - &V)", "V.mapv(libm::erfc)"],
        reals: &["V.to_vec().windows(2).map(|v| v[0] * v[1]).sum::<f64>()"],
    },
];

/// An expression for `kind`, which is `V` or `R`.
fn expression(random: &mut Rng, library: &Library, kind: char, depth: usize) -> String {
    let forms = match (kind, depth) {
        ('V', 0) => vec!["(x * 0.7)", "(x - w)"],
        (_, 0) => vec!["x[0]", "(x[2] * w[1])"],
        ('V', _) => [&VECTORS, library.vectors].concat(),
        _ => [&REALS, library.reals].concat(),
    };
    let form = forms[random.usize(..forms.len())];
    let fill = |(at, letter): (usize, char)| match letter {
        'V' | 'R' if !form[at..].starts_with("Vector") => expression(random, library, letter, depth - 1),
        _ => letter.to_string(),
    };
    form.char_indices().map(fill).collect()
}

fn program(seed: u64) -> String {
    let (random, library) = (&mut Rng::with_seed(seed), &LIBRARIES[seed as usize % LIBRARIES.len()]);
    let (Library { types: [x, w, m], values: [point, vector, matrix], .. }, length) =
        (library, if library.types[0] == "Vector3<f64>" { "" } else { "3," });
    let [first, second] = ['V', 'R'].map(|kind| expression(random, library, kind, 2));
    format!(
        "#[test]
fn seed_{seed}() {{
    #[abb::objective]
    fn cost(x: &{x}, #[param] w: &{w}, #[param] m: &{m}) -> f64 {{ {first}.dot(w) + {second} }}
    let (w, m) = ({vector}, {matrix});
    crate::agree::objective(cost::model({length} &w, &m), |x: [f64; 3]| cost(&{point}, &w, &m));
}}
"
    )
}

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=ABB_TEST_PROGRAMS");
    let seeds = env::var("ABB_TEST_PROGRAMS").unwrap_or_else(|_| "0..12".into());
    let (first, end) = seeds.split_once("..").expect("a range of seeds, such as 0..12");
    let programs = String::from_iter(
        (first.parse().expect("the first seed")..end.parse().expect("the end")).map(program),
    );
    let head = "use nalgebra::{DMatrix, DVector, Matrix3, Vector3};\nuse ndarray::{Array1, Array2, arr1};
const W: [f64; 3] = [0.4, -0.9, 0.25];\nconst M: [f64; 9] = [0.1, 0.7, -0.3, 0.5, 0.2, 0.9, -0.8, 0.4, 0.6];\n";
    let directory = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    fs::write(Path::new(&directory).join("random.rs"), head.to_owned() + &programs)
        .expect("OUT_DIR is writable");
}
