//! A value on each lane's box, as a polynomial of degree 2 with an error; and its sums and products.
//!
//! The box is `centre + radius t` for `t` in [-1, 1]ⁿ. Wherever the value is defined, it is in the form's range, and
//! within `error` of the polynomial at `t`. Coefficients are rounded to nearest. A sum of `k` products then errs
//! by less than `k ε` times the sum of their sizes, with ε = 2⁻⁵², and by what underflows; both go into `error`.

use super::pool::Pool;
use crate::lanes::{Lanes, Pack};
use crate::linalg::vectorized;
use crate::model::blueprint::Handle;

pub const MOST_VARIABLES: usize = 16;
/// No size or error is the result of more roundings than these, and one for each part of a sum.
const ROUNDINGS: usize = 2 * MOST_VARIABLES * MOST_VARIABLES;
/// A larger polynomial gives way to its range, so each coefficient is finite.
const LARGEST: Pack = Pack::splat(1e150);
/// Blame counts no larger error, so that its shares outlast an overflow.
const MOST_BLAME: Pack = Pack::splat(1e50);
/// Each error is at least this. It covers what underflows, also if that is then multiplied by [`LARGEST`].
const LEAST_ERROR: f64 = 1e-150;

/// A set of variables, one bit each.
pub type Support = u16;

#[inline(always)]
pub fn members(mut support: Support) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let member = (support != 0).then(|| support.trailing_zeros() as usize);
        support &= support.wrapping_sub(1);
        member
    })
}

/// The place of `tᵢ tⱼ` among the products, for `j <= i`.
#[inline(always)]
pub fn place(i: usize, j: usize) -> usize {
    i * (i + 1) / 2 + j
}

/// The members before `i`.
#[inline(always)]
fn before(support: Support, i: usize) -> impl Iterator<Item = usize> {
    members(support & ((1 << i) - 1))
}

/// A number that is within `radius` of `middle`, but for the rounding of the radius.
#[derive(Clone, Copy)]
pub struct Factor {
    pub middle: Pack,
    pub radius: Pack,
}

impl Factor {
    /// The radius of an unbounded range is infinite.
    #[inline(always)]
    pub fn of(x: &Lanes) -> Self {
        let middle = Pack(x.lo) * 0.5 + Pack(x.hi) * 0.5;
        let middle = middle.abs().if_below(Pack::splat(f64::INFINITY), middle, Pack::ZERO);
        Self { middle, radius: (Pack(x.hi) - middle).max(middle - Pack(x.lo)) }
    }
}

/// `c₀ + c₁ d + c₂ d²` for `d = x - middle`, which is within `error` of some function wherever `|d| <= radius`.
pub struct Parabola {
    pub middle: Pack,
    pub radius: Pack,
    pub coefficients: [Pack; 3],
    pub error: Pack,
}

#[derive(Clone)]
pub struct Form {
    pub range: Lanes,
    pub constant: Pack,
    pub error: Pack,
    /// The sums of the sizes of the slopes, and of the products' coefficients.
    linear: Pack,
    pub curved: Pack,
    /// Only the entries of these variables mean anything, and the products only if it has them.
    pub support: Support,
    pub has_products: bool,
    pub slopes: Vec<Pack>,
    pub products: Vec<Pack>,
    /// About how much of the products and the error each variable causes. That is advice alone.
    pub blame: Vec<Pack>,
}

impl Form {
    pub fn new(variables: usize) -> Self {
        Self {
            range: Lanes::ZERO,
            constant: Pack::ZERO,
            error: Pack::ZERO,
            linear: Pack::ZERO,
            curved: Pack::ZERO,
            support: 0,
            has_products: false,
            slopes: vec![Pack::ZERO; variables],
            products: vec![Pack::ZERO; place(variables, 0)],
            blame: vec![Pack::ZERO; variables],
        }
    }

    pub fn bytes(variables: usize) -> usize {
        size_of::<Self>() + (2 * variables + place(variables, 0)) * size_of::<Pack>()
    }

    /// At least the size of the polynomial, but for rounding.
    #[inline(always)]
    fn size(&self) -> Pack {
        self.constant.abs() + self.linear + self.curved
    }

    /// At least what the constant and the slopes miss.
    pub fn beyond_plane(&self) -> Pack {
        (self.curved + self.error) * (1.0 + ROUNDINGS as f64 * f64::EPSILON)
    }

    /// How far it varies, as blame counts that.
    #[inline(always)]
    fn reach(&self) -> Pack {
        (self.linear + self.curved + self.error).min(MOST_BLAME)
    }

    /// How far it varies with one variable of its support.
    #[inline(always)]
    fn spread(&self, i: usize) -> Pack {
        (self.slopes[i].abs() + self.blame[i]).min(LARGEST)
    }

    /// Becomes the variable `i`, whose range is within that of `span`, rounding included.
    pub fn set_variable(&mut self, i: usize, range: &Lanes, span: Factor) {
        self.clear(range, 1 << i, false);
        (self.constant, self.slopes[i], self.error) = (span.middle, span.radius, Pack::ZERO);
        self.finish(Pack::ZERO, 0);
    }

    /// Becomes `constant + Σ factor part`, which is known to be in `range`.
    pub(super) fn set_sum(
        &mut self,
        range: &Lanes,
        constant: &Lanes,
        parts: &[(Handle, Factor)],
        pool: &Pool,
    ) {
        vectorized(
            #[inline(always)]
            || {
                let support = parts.iter().fold(0, |all, part| all | pool[part.0].support);
                self.clear(range, support, parts.iter().any(|part| pool[part.0].has_products));
                let constant = Factor::of(constant);
                let (mut size, mut error) = (constant.middle.abs(), Pack::ZERO);
                self.constant = constant.middle;
                for &(part, Factor { middle, radius }) in parts {
                    let part = &pool[part];
                    self.constant += middle * part.constant;
                    self.add_varying(part, middle);
                    size += middle.abs() * part.size();
                    // A factor of exactly 0 passes no error on, however large.
                    let most = middle.abs() + radius;
                    error += Pack::ZERO.if_below(most, most * part.error + radius * part.size(), Pack::ZERO);
                }
                // What the constant leaves open comes from the first part.
                if let Some(part) = parts.first().map(|part| &pool[part.0]) {
                    let share = constant.radius.min(MOST_BLAME) / part.reach();
                    members(part.support).for_each(|i| self.blame[i] += share * part.spread(i));
                }
                self.error = error + constant.radius;
                self.finish(size, parts.len() + 1);
            },
        );
    }

    /// Becomes `x y`, which is known to be in `range`.
    ///
    /// With `x = p + d` and `y = q + e`, that is `p q + d y + e p`. The terms of `p q` beyond degree 2 are errors.
    pub fn set_product(&mut self, range: &Lanes, x: &Self, y: &Self) {
        vectorized(
            #[inline(always)]
            || {
                self.clear(range, x.support | y.support, true);
                self.constant = x.constant * y.constant;
                for (own, other) in [(x, y), (y, x)] {
                    self.add_varying(own, other.constant);
                    let share = other.reach() * 0.5;
                    members(own.support).for_each(|i| self.blame[i] += share * own.spread(i));
                }
                for i in members(x.support) {
                    for j in members(y.support) {
                        self.products[place(i.max(j), i.min(j))] += x.slopes[i] * y.slopes[j];
                    }
                }
                let cut = x.linear * y.curved + x.curved * (y.linear + y.curved);
                self.error = x.passed_on(y).min(y.passed_on(x)) + cut;
                self.finish(x.size() * y.size(), 4);
            },
        );
    }

    /// A bound on `d y + e p`.
    #[inline(always)]
    fn passed_on(&self, y: &Self) -> Pack {
        let size = (Pack::magnitude(&self.range) + self.error).min(self.size());
        self.error * Pack::magnitude(&y.range) + y.error * size
    }

    /// Becomes a function of `x`, which is known to be in `range`. The parabola covers the range of `x`.
    ///
    /// With `d = p + e`, the parabola at `d` is that at `p` plus `e (c₁ + c₂ (d + p))`.
    #[inline(always)]
    pub fn set_function(&mut self, range: &Lanes, x: &Self, parabola: &Parabola) {
        let &Parabola { middle, radius, coefficients: [c0, c1, c2], error } = parabola;
        self.clear(range, x.support, true);
        let offset = x.constant - middle;
        self.constant = c0 + (c1 + c2 * offset) * offset;
        self.add_varying(x, c1 + c2 * offset * 2.0);
        let (reach, inner) = (x.linear + x.curved, x.error + offset.abs() * f64::EPSILON);
        let share = (c2.abs() * x.reach() + error.min(MOST_BLAME) / x.reach()).min(MOST_BLAME);
        for i in members(x.support) {
            let bent = c2 * x.slopes[i];
            before(x.support, i).for_each(|j| self.products[place(i, j)] += bent * 2.0 * x.slopes[j]);
            self.products[place(i, i)] += bent * x.slopes[i];
            self.blame[i] += share * x.spread(i);
        }
        let (slope, bend, size) = (c1.abs(), c2.abs(), offset.abs() + reach);
        self.error =
            error + (slope + bend * (radius * 2.0 + inner)) * inner + bend * x.curved * (x.linear + reach);
        self.finish(c0.abs() + (slope + bend * size) * size, 6);
    }

    #[inline(always)]
    fn clear(&mut self, range: &Lanes, support: Support, has_products: bool) {
        (self.range, self.support, self.has_products) = (*range, support, has_products);
        for i in members(support) {
            (self.slopes[i], self.blame[i]) = (Pack::ZERO, Pack::ZERO);
            if has_products {
                before(support, i).chain([i]).for_each(|j| self.products[place(i, j)] = Pack::ZERO);
            }
        }
    }

    /// Adds a multiple of all but the constant.
    #[inline(always)]
    fn add_varying(&mut self, other: &Self, factor: Pack) {
        for i in members(other.support) {
            self.slopes[i] += factor * other.slopes[i];
            self.blame[i] += factor.abs() * other.blame[i];
            if other.has_products {
                let (own, others) =
                    (&mut self.products[place(i, 0)..][..=i], &other.products[place(i, 0)..][..=i]);
                before(other.support, i).for_each(|j| own[j] += factor * others[j]);
                own[i] += factor * others[i];
            }
        }
    }

    /// Counts the rounding of coefficients that are sums of `count` products, whose sizes add up to `size`.
    /// Then narrows the range to that of the polynomial, or keeps the range alone where it says more.
    #[inline(always)]
    fn finish(&mut self, size: Pack, count: usize) {
        let upward = 1.0 + (ROUNDINGS + count) as f64 * f64::EPSILON;
        self.error = (self.error + size * (count as f64 * f64::EPSILON)) * upward + LEAST_ERROR;
        let [mut linear, mut mixed, mut rise, mut fall] = [Pack::ZERO; 4];
        for i in members(self.support) {
            linear += self.slopes[i].abs();
            if self.has_products {
                let own = &self.products[place(i, 0)..][..=i];
                before(self.support, i).for_each(|j| mixed += own[j].abs());
                // In this order a NaN is kept.
                rise += Pack::ZERO.max(own[i]);
                fall += Pack::ZERO.max(-own[i]);
            }
        }
        (self.linear, self.curved) = (linear, mixed + rise + fall);
        // The last summand covers the rounding of the two sums with the constant. A NaN narrows nothing.
        let reach = linear + mixed + self.error + self.constant.abs() * f64::EPSILON;
        let (lo, hi) = (Pack(self.range.lo), Pack(self.range.hi));
        let lo = (self.constant - (reach + fall) * upward).max(lo).min(hi);
        (self.range.lo, self.range.hi) = (lo.0, (self.constant + (reach + rise) * upward).min(hi).max(lo).0);

        let Factor { middle, radius } = Factor::of(&self.range);
        let (error, limit) = (self.error, self.size().if_below(LARGEST, radius, Pack::ZERO));
        if std::hint::black_box(error.if_below(limit, Pack::ZERO, LARGEST))
            .0
            .iter()
            .all(|lane| lane.to_bits() == 0)
        {
            return;
        }
        let choose = |kept: Pack, plain: Pack| error.if_below(limit, kept, plain);
        let all = members(self.support).fold(Pack::ZERO, |all, i| all + self.spread(i));
        let share = radius.min(MOST_BLAME) / (all + LEAST_ERROR);
        for i in members(self.support) {
            self.blame[i] = choose(self.blame[i], self.spread(i) * share);
            self.slopes[i] = choose(self.slopes[i], Pack::ZERO);
            if self.has_products {
                for j in before(self.support, i).chain([i]) {
                    self.products[place(i, j)] = choose(self.products[place(i, j)], Pack::ZERO);
                }
            }
        }
        (self.constant, self.error) = (choose(self.constant, middle), choose(error, radius * upward));
        (self.linear, self.curved) = (choose(self.linear, Pack::ZERO), choose(self.curved, Pack::ZERO));
    }
}
