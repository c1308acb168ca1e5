//! Loops and iterator chains of known length.

use crate::style;
use std::array;

style!(rosenbrock_by_index: [a, b, c, d] => ([a, b, c, d]), (x: [f64; 4]) -> f64 {
    let mut total = 0.0;
    for i in 0..x.len() - 1 {
        total += 100.0 * (x[i + 1] - x[i] * x[i]).powi(2) + (1.0 - x[i]).powi(2);
    }
    total
});

style!(rosenbrock_by_windows: [a, b, c, d] => (&[a, b, c, d]), (x: &[f64; 4]) -> f64 {
    x.windows(2).map(|w| 100.0 * (w[1] - w[0] * w[0]).powi(2) + (1.0 - w[0]).powi(2)).sum()
});

style!(griewank: [a, b, c] => ([a, b, c]), (x: [f64; 3]) -> f64 {
    let squares = x.iter().map(|v| v * v).sum::<f64>();
    let waves: f64 = x.iter().enumerate().map(|(i, &v)| (v / ((i + 1) as f64).sqrt()).cos()).product();
    1.0 + squares / 4000.0 - waves
});

style!(horner_by_fold: [x] => (x), (x: f64) -> f64 {
    [1.0, -2.0, 0.5, 3.0].into_iter().rev().fold(0.0, |acc, c| acc * x + c)
});

style!(positions: [a, b, c, d, e] => ([a, b, c, d, e]), (x: [f64; 5]) -> f64 {
    let odd = x.iter().copied().skip(1).step_by(2).rev().enumerate().map(|(i, v)| v.powi(i as i32 + 2));
    let pairs = x.iter().zip(&x[1..]).take(3).zip(1..).map(|((a, b), k)| a * b / k as f64);
    let back = (1..=4).rev().step_by(3).map(|i| x[i].sin() * i as f64);
    odd.chain(pairs).chain(back).sum()
});

style!(lennard_jones: [a, b, c, d, e, f] => ([[a, b], [c, d], [e, f]]), (atoms: [[f64; 2]; 3]) -> f64 {
    let mut energy = 0.0;
    for (i, p) in atoms.iter().enumerate() {
        for q in &atoms[i + 1..] {
            let r2: f64 = std::iter::zip(p, q).map(|(p, q)| (p - q).powi(2)).sum();
            energy += 4.0 * ((r2 + 1.0).powi(-6) - (r2 + 1.0).powi(-3));
        }
    }
    energy
});

style!(pairs_by_flat_map: [a, b, c] => ([a, b, c]), (x: [f64; 3]) -> f64 {
    (0..3).flat_map(|i| (0..3).filter(move |&j| j != i).map(move |j| (i, j))).skip(1).map(|(i, j)| x[i] / x[j]).sum()
});

style!(arrays_from_functions: [a, b] => ([a, b]), (x: [f64; 2]) -> f64 {
    let outer: [[f64; 3]; 2] = array::from_fn(|i| std::array::from_fn(|j| x[i].powi(j as i32)));
    let sines = x.map(f64::sin);
    let ramp = array::from_fn::<f64, 2, _>(|i| i as f64 + sines[i]);
    outer.iter().flatten().sum::<f64>() * ramp[1] + ramp[0]
});

style!(euler_steps: [k, v] => (k, v), (k: f64, v: f64) -> f64 {
    let (mut position, mut speed) = (1.0, v);
    for _ in 0..6 {
        (position, speed) = (position + 0.1 * speed, speed - 0.1 * k * f64::sin(position));
    }
    position * position
});

style!(updates_in_place: [a, b, c] => ([a, b, c]), (mut x: [f64; 3]) -> f64 {
    let mut running = 0.0;
    for v in x.iter_mut() {
        running += *v;
        *v *= running;
    }
    for v in &mut x[1..] {
        *v = v.sqrt();
    }
    x.iter_mut().rev().take(1).for_each(|v| *v += 1.0);
    x[0] * x[1] - x[2].ln()
});

style!(labels: [a, b, c] => ([a, b, c]), (x: [f64; 3]) -> f64 {
    let mut total = 0.0;
    'rows: for i in 0.. {
        for j in 0..3 {
            if i == 3 {
                break 'rows;
            } else if j > i {
                continue 'rows;
            }
            total += x[i] * x[j].cos();
        }
    }
    total
});

style!(chunks_and_vectors: [a, b, c, d, e] => ([a, b, c, d, e]), (x: [f64; 5]) -> f64 {
    let products: Vec<f64> = x.chunks(2).map(|chunk| chunk.iter().product()).collect();
    let norms = x.chunks_exact(2).map(|p| p[0].hypot(p[1])).collect::<Vec<_>>();
    products[2] * norms[1] + products[0] / norms.len() as f64
});

style!(empty_and_integer_sums: [x] => (x), (x: f64) -> f64 {
    let nothing: f64 = (3..3).map(|_| x).sum();
    let factorial = |n: u64| (1..=n).product::<u64>();
    let odd = (0..9).filter(|i| i % 2 == 1).count();
    (0..5).map(|k| x.powi(k as i32) / factorial(k) as f64).sum::<f64>() + nothing + (odd / 3) as f64
});

style!(extremes_by_fold: [a, b, c] => ([a, b, c]), (x: [f64; 3]) -> f64 {
    let mut least = f64::INFINITY;
    for v in x {
        if v * v < least {
            least = v * v;
        }
    }
    least * x.iter().copied().fold(f64::NEG_INFINITY, f64::max) + x.iter().fold(f64::INFINITY, |m, v| m.min(v.sin()))
});

style!(a_map_with_state: [a, b, c] => ([a, b, c]), (x: [f64; 3]) -> f64 {
    let mut previous = 1.0;
    x.iter().map(|&v| { let step = v / previous; previous = v; step }).sum::<f64>() + previous
});

style!(newton_form_starts_with_an_empty_product: [x] => (x), (x: f64) -> f64 {
    (0..3).map(|i| -> f64 { (0..i).map(|j| x - j as f64).product() }).sum()
});

crate::style!(loops_whose_end_the_macro_sees: [x, y] => (x, y), (x: f64, y: f64) -> f64 {
    let (mut n, mut root) = (0, 1.0);
    while n < 6 && (root * root - x).abs() > 0.01 {
        root = 0.5 * (root + x / root);
        n += 1;
    }
    let (mut terms, mut k) = (vec![y; 2], 27);
    let last = loop {
        k = if k % 2 == 0 { k / 2 } else { k - 1 };
        if k == 3 {
            continue;
        } else if k == 0 {
            break terms[terms.len() - 1];
        }
        terms.push((root * k as f64).sin() * y);
    };
    last + terms.iter().sum::<f64>()
});

crate::style!(recursion_whose_end_the_macro_sees: [x] => (x), (x: f64) -> f64 {
    fn chebyshev(n: u32, x: f64) -> f64 {
        match n {
            0 => 1.0,
            1 => x,
            _ => 2.0 * x * chebyshev(n - 1, x) - chebyshev(n - 2, x),
        }
    }
    chebyshev(6, x / 2.0)
});
