#[abb::constraints]
fn cloned(x: &[f64]) -> Vec<bool> {
    let mut rules = Vec::new();
    for x in x {
        rules.push(*x <= 1.0);
    }
    let pair = (rules, 0);
    pair.clone().0
}

#[abb::constraints]
fn by_a_variable(x: &[f64]) -> Vec<bool> {
    x.iter().filter(|x| **x > 0.0).map(|x| *x <= 1.0).collect()
}

#[abb::constraints]
fn running(x: &[f64]) -> Vec<bool> {
    let (mut rules, mut stock) = (Vec::new(), 0.0);
    for x in x {
        stock += x;
        rules.push(stock <= 1.0);
    }
    rules
}

#[abb::objective]
fn whole_slices(x: &[f64], y: &[f64]) -> f64 {
    if x == y { 1.0 } else { 0.0 }
}

#[abb::objective]
fn integers(n: &[u32]) -> f64 {
    n[0] as f64
}

fn main() {}
