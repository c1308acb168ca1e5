#[abb::objective]
fn bits(n: u32) -> f64 {
    f64::from(n & 3)
}

#[abb::objective]
fn shift(n: u32) -> f64 {
    f64::from(1u32 << n)
}

#[abb::objective]
fn stages(n: usize, x: f64) -> f64 {
    (0..n).map(|_| x).sum()
}

#[abb::objective]
fn assignment(i: usize, x: f64) -> f64 {
    let mut loads = [0.0; 3];
    loads[i] = x;
    loads[0]
}

#[abb::objective]
fn rounded(n: u64) -> f64 {
    (n + 9_007_199_254_740_993) as f64
}

#[abb::objective]
fn two_tables(i: usize, j: usize, #[param] table: &[Vec<f64>]) -> f64 {
    table[i][j]
}

#[abb::objective]
fn skipped(n: [u8; 3]) -> f64 {
    n.iter().map(|n| f64::from(n - 1)).skip(1).sum()
}

#[abb::objective]
fn untyped_index(on: bool) -> f64 {
    let count = if on { 2 } else { 0 };
    [50.0, 80.0][count - 1]
}

#[abb::objective]
fn untyped_count(n: u8, #[param] data: &[u8]) -> f64 {
    let mut count = 0;
    for &own in data {
        if own < n {
            count += 1;
        }
    }
    count as f64
}

fn main() {}
