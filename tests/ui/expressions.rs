fn helper(x: f64) -> f64 {
    x
}

#[abb::objective]
fn operations(x: f64) -> f64 {
    let a = x.round_ties_even() + x.div_euclid(2.0);
    let b = (x as f32) as f64 + (x as i32) as f64 + 0.1_f32 as f64;
    let c: f32 = 0.1;
    let d = helper(x) + "text".len() as f64 + const { 1.0 };
    println!("{x}");
    a + b + c as f64 + d + f64::NAN
}

#[abb::objective]
fn infinite_penalty(x: f64) -> f64 {
    let barrier = |x: f64| if x < 0.0 { f64::INFINITY } else { x };
    barrier(x) + 1.0
}

#[abb::objective]
fn no_number(_x: f64) -> Result<f64, ()> {
    Err(())
}

#[abb::objective]
fn inside_an_error(x: f64) -> f64 {
    match if x > 0.0 { Ok(x) } else { Err(1e3) } {
        Ok(value) => value,
        Err(penalty) => penalty,
    }
}

#[abb::objective]
fn unfinished(_x: f64) -> f64 {
    todo!()
}

#[abb::objective]
fn integers(x: [f64; 3]) -> f64 {
    let mut factorial = 1;
    for k in 1..20 {
        factorial *= k;
    }
    let zero = x.len() - 3;
    let chosen = if x[0] > 0.0 { 1 } else { 2 };
    x[zero - 1] + x[zero + 3] + x[1 / zero] + x[chosen] + x[2..5].len() as f64 + (chosen / 2 + factorial) as f64
}

#[abb::objective]
fn configured(x: f64) -> f64 {
    #[cfg(test)]
    let x = 2.0 * x;
    x
}

fn main() {}
