struct Point {
    x: f64,
    y: f64,
}

impl Clone for Point {
    fn clone(&self) -> Self {
        Point { x: self.y, y: self.x }
    }
}

#[abb::objective]
fn cloned(x: f64) -> f64 {
    Point { x, y: 0.0 }.clone().x
}

#[abb::objective]
fn updated(x: f64, #[param] base: Point) -> f64 {
    Point { x, ..base }.y
}

#[abb::objective]
fn written(x: f64, #[param] mut point: Point) -> f64 {
    point.x = x;
    point.x
}

#[abb::objective]
fn written_by_a_helper(x: f64, #[param] rows: &mut [(f64, f64)]) -> f64 {
    fn clear(rows: &mut [(f64, f64)]) {
        for row in rows {
            row.0 = 0.0;
        }
    }
    clear(rows);
    x * rows[0].0
}

struct Doubler<'a> {
    total: &'a mut f64,
}

impl Drop for Doubler<'_> {
    fn drop(&mut self) {
        *self.total *= 2.0;
    }
}

#[abb::objective]
fn dropped(mut x: f64) -> f64 {
    let _ = Doubler { total: &mut x };
    x
}

#[abb::objective]
fn unknown_function<T: std::str::FromStr + std::ops::Add<Output = T>>(x: T) -> Option<T> {
    Some(x + T::from_str(Default::default()).ok()?)
}

fn main() {}
