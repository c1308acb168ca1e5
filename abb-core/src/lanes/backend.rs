//! Builds every operation on lanes from the few that round.

use super::function::{angle_flags, power_flags};
use super::per_lane::{Scalar, also, map};
use super::{Flags, Function, LANES, Lanes, Mask, Narrowing, Operations, mask_where};
use crate::Interval;
use crate::interval::{greater, lesser};
use std::array::from_fn;
use std::f64::consts::E;

const INF: f64 = f64::INFINITY;

/// The operations that a back end must round for itself. Each result has its operands' flags.
pub trait Rounding: Copy + Sync {
    /// The arithmetic for functions that have no form on lanes.
    type Scalar: Scalar;
    /// How many lanes are computed.
    const USED: usize = LANES;

    /// Runs `f`, and whatever is inlined into it, with the back end's instruction set.
    fn run<R>(self, f: impl FnOnce() -> R) -> R;
    fn sum(self, x: &Lanes, y: &Lanes) -> Lanes;
    fn product(self, x: &Lanes, y: &Lanes) -> Lanes;
    fn quotient(self, x: &Lanes, y: &Lanes) -> Lanes;
    fn inverse(self, x: &Lanes) -> Lanes;
    /// `xⁿ` for `n >= 1`.
    fn power(self, x: &Lanes, n: u32) -> Lanes;
    fn root(self, x: &Lanes) -> Lanes;
    fn exponential(self, x: &Lanes) -> Lanes;
    fn logarithm(self, x: &Lanes) -> Lanes;
    fn wave(self, x: &Lanes, cosine: bool) -> Lanes;

    #[inline(always)]
    fn scaled(self, x: &Lanes, c: Interval) -> Lanes {
        self.product(x, &Lanes::splat(c))
    }

    /// A function lane by lane.
    fn each(self, x: &Lanes, function: Function) -> Lanes {
        map(Self::USED, x, x, |x, _| {
            let (range, doubt) = Self::Scalar::apply(function, x);
            (range, doubt | function.flags(x, range))
        })
    }

    fn hyperbolic_tangent(self, x: &Lanes) -> Lanes {
        self.each(x, Function::Tanh)
    }

    /// The lanes where `x < y`.
    #[inline(always)]
    fn lt(self, x: &[f64; LANES], y: &[f64; LANES]) -> Mask {
        mask_where(|lane| x[lane] < y[lane])
    }

    /// `x` on the lanes of `mask`, and `y` elsewhere.
    #[inline(always)]
    fn pick(self, mask: Mask, x: &[f64; LANES], y: &[f64; LANES]) -> [f64; LANES] {
        from_fn(|lane| if mask >> lane & 1 == 1 { x[lane] } else { y[lane] })
    }

    #[inline(always)]
    fn least(self, x: &[f64; LANES], y: &[f64; LANES]) -> [f64; LANES] {
        from_fn(|lane| lesser(x[lane], y[lane]))
    }

    #[inline(always)]
    fn most(self, x: &[f64; LANES], y: &[f64; LANES]) -> [f64; LANES] {
        from_fn(|lane| greater(x[lane], y[lane]))
    }

    #[inline(always)]
    fn minus(self, x: &[f64; LANES]) -> [f64; LANES] {
        from_fn(|lane| -x[lane])
    }
}

const ZEROS: [f64; LANES] = [0.0; LANES];
const ONES: [f64; LANES] = [1.0; LANES];

/// Steps that several operations share.
trait Steps: Rounding {
    #[inline(always)]
    fn negated(self, x: &Lanes) -> Lanes {
        Lanes { lo: self.minus(&x.hi), hi: self.minus(&x.lo), flags: x.flags }
    }

    #[inline(always)]
    fn size(self, x: &Lanes) -> Lanes {
        let minus = self.negated(x);
        let lo = self.most(&self.most(&x.lo, &minus.lo), &ZEROS);
        Lanes { lo, hi: self.most(&x.hi, &minus.hi), flags: x.flags }
    }

    #[inline(always)]
    fn choose(self, mask: Mask, x: &Lanes, y: &Lanes) -> Lanes {
        let flags = x.flags.only(mask) | y.flags.only(!mask);
        Lanes { lo: self.pick(mask, &x.lo, &y.lo), hi: self.pick(mask, &x.hi, &y.hi), flags }
    }

    /// The lanes where `x` and `y` share a number.
    #[inline(always)]
    fn touching(self, x: &Lanes, y: &Lanes) -> Mask {
        !(self.lt(&x.hi, &y.lo) | self.lt(&y.hi, &x.lo))
    }

    /// `x ∩ z`. Of the flags of `z`, only emptiness says anything about `x`.
    #[inline(always)]
    fn common(self, x: &Lanes, z: &Lanes) -> Lanes {
        let empty = !self.touching(x, z) | z.has(Flags::EMPTY);
        let narrowed = self.lt(&x.lo, &z.lo) | self.lt(&z.hi, &x.hi);
        let lo = self.least(&self.most(&x.lo, &z.lo), &x.hi);
        let hi = self.most(&self.least(&x.hi, &z.hi), &x.lo);
        Lanes { lo, hi, flags: x.flags | Flags::EMPTY.on(empty) | Flags::NARROWED.on(narrowed) }
    }

    /// The hull of the lanes that are not empty, without flags.
    #[inline(always)]
    fn union(self, x: &Lanes, y: &Lanes) -> Lanes {
        let (x, y) = (self.choose(x.has(Flags::EMPTY), y, x), self.choose(y.has(Flags::EMPTY), x, y));
        Lanes { lo: self.least(&x.lo, &y.lo), hi: self.most(&x.hi, &y.hi), flags: Flags::NONE }
    }

    /// `x ∩ (left ∪ right)`.
    #[inline(always)]
    fn common_with_either(self, x: &Lanes, left: &Lanes, right: &Lanes) -> Lanes {
        let (left, right) = (self.common(x, left), self.common(x, right));
        let empty = left.has(Flags::EMPTY) & right.has(Flags::EMPTY);
        self.common(x, &self.union(&left, &right).with(Flags::EMPTY.on(empty)))
    }

    /// The part of `x` from 0 on, or [0, 0] where there is none.
    #[inline(always)]
    fn clipped(self, x: &Lanes) -> Lanes {
        Lanes { lo: self.most(&x.lo, &ZEROS), hi: self.most(&x.hi, &ZEROS), flags: x.flags }
    }

    /// A truth value that is 1 on `yes`, 0 on `no` and undecided elsewhere. Where its operands
    /// touch, it may flip just outside the box.
    #[inline(always)]
    fn verdict(self, yes: Mask, no: Mask, x: &Lanes, y: &Lanes) -> Lanes {
        let flags = x.flags | y.flags | Flags::ROUGH.on(self.touching(x, y)) | Flags::BROKEN.on(!(yes | no));
        Lanes { lo: self.pick(yes, &ONES, &ZEROS), hi: self.pick(no, &ZEROS, &ONES), flags }
    }
}

impl<R: Rounding> Steps for R {}

/// Defines each method as an expression that runs with the back end's instruction set.
macro_rules! methods {
    ($r:ident; $($name:ident($($x:ident: $type:ty),*) $(-> $result:ty)? = $body:expr;)*) => {$(
        #[inline(never)]
        fn $name(&self, $($x: $type),*) $(-> $result)? {
            let $r = *self;
            $r.run(#[inline(always)] move || $body)
        }
    )*};
}

/// `xʸ`, as `exp(y ln x)` on the lanes where that covers it.
fn real_power<R: Rounding>(r: R, x: &Lanes, y: &Lanes, constant: bool) -> Lanes {
    let mut power = r.exp(&r.mul(&r.ln(x), y)).with(x.flags | y.flags);
    for lane in super::lanes_of(!r.lt(&ZEROS, &x.lo)).take_while(|&lane| lane < R::USED) {
        let (x, y) = (x.get(lane), y.get(lane));
        // At a base of 0 the logarithm reaches -∞, which gives the limits 0, 1 and ∞.
        let whole = y.lo.ceil() <= y.hi;
        if x.hi <= 0.0 || (x.lo < 0.0 && whole) {
            let (range, doubt) = R::Scalar::powf(x, y);
            power.set(lane, range);
            power.flags = power.flags | doubt.on(1 << lane);
        }
        power.flags = power.flags | power_flags(x, y, constant).on(1 << lane);
    }
    power
}

impl<R: Rounding> Operations for R {
    type Number = Lanes;

    methods! { r;
        constant(c: Interval) -> Lanes = Lanes::splat(c);
        store(place: &mut Lanes, x: &Lanes) = (place.lo, place.hi, place.flags) = (x.lo, x.hi, x.flags);
        store_constant(place: &mut Lanes, c: Interval) = *place = Lanes::splat(c);
        add(x: &Lanes, y: &Lanes) -> Lanes = r.sum(x, y);
        sub(x: &Lanes, y: &Lanes) -> Lanes = r.sum(x, &r.negated(y));
        mul(x: &Lanes, y: &Lanes) -> Lanes = r.product(x, y);
        div(x: &Lanes, y: &Lanes) -> Lanes = r.quotient(x, y);
        neg(x: &Lanes) -> Lanes = r.negated(x);
        shift(x: &Lanes, c: Interval) -> Lanes = r.sum(x, &Lanes::splat(c));
        scale(x: &Lanes, c: Interval) -> Lanes = r.scaled(x, c);
        add_to(sum: &mut Lanes, x: &Lanes) = *sum = r.sum(sum, x);
        add_scaled(sum: &mut Lanes, x: &Lanes, c: Interval) = *sum = r.sum(sum, &r.scaled(x, c));
        add_product(sum: &mut Lanes, x: &Lanes, y: &Lanes) = *sum = r.sum(sum, &r.product(x, y));
        square(x: &Lanes) -> Lanes = r.power(x, 2);
        recip(x: &Lanes) -> Lanes = r.inverse(x);
        powi(x: &Lanes, n: u32) -> Lanes = r.power(x, n);
        sqrt(x: &Lanes) -> Lanes = r.root(x);
        exp(x: &Lanes) -> Lanes = r.exponential(x);
        ln(x: &Lanes) -> Lanes = r.logarithm(x);
        sin(x: &Lanes) -> Lanes = r.wave(x, false);
        cos(x: &Lanes) -> Lanes = r.wave(x, true);
        abs(x: &Lanes) -> Lanes = r.size(x).with(x.flags | Flags::ROUGH.on(r.touching(x, &Lanes::ZERO)));
        sign(x: &Lanes) -> Lanes = {
            let minus = r.minus(&ONES);
            let lo = r.pick(r.lt(&ZEROS, &x.lo), &ONES, &minus);
            Lanes { lo, hi: r.pick(r.lt(&x.hi, &ZEROS), &minus, &ONES), flags: x.flags }
        };
        min(x: &Lanes, y: &Lanes) -> Lanes = {
            let flags = x.flags | y.flags | Flags::ROUGH.on(r.touching(x, y));
            Lanes { lo: r.least(&x.lo, &y.lo), hi: r.least(&x.hi, &y.hi), flags }
        };
        max(x: &Lanes, y: &Lanes) -> Lanes = {
            let flags = x.flags | y.flags | Flags::ROUGH.on(r.touching(x, y));
            Lanes { lo: r.most(&x.lo, &y.lo), hi: r.most(&x.hi, &y.hi), flags }
        };
        less(x: &Lanes, y: &Lanes) -> Lanes = r.verdict(r.lt(&x.hi, &y.lo), !r.lt(&x.lo, &y.hi), x, y);
        less_eq(x: &Lanes, y: &Lanes) -> Lanes = r.verdict(!r.lt(&y.lo, &x.hi), r.lt(&y.hi, &x.lo), x, y);
        below(x: &Lanes, y: &Lanes) -> Lanes = r.verdict(r.lt(&x.hi, &y.lo), r.lt(&y.hi, &x.lo), x, y);
        equal(x: &Lanes, y: &Lanes) -> Lanes = {
            r.verdict(!(r.lt(&x.lo, &y.hi) | r.lt(&y.lo, &x.hi)), !r.touching(x, y), x, y)
        };
        select(condition: &Lanes, then: &Lanes, otherwise: &Lanes) -> Lanes = {
            let (yes, no) = (r.lt(&ZEROS, &condition.lo), r.lt(&condition.hi, &ONES));
            // A fraction is no truth value. It is undecided, as is any range around it.
            let (yes, no) = (yes & !no, no & !yes);
            // An undecided selection may jump, and an arm's lack of a value is then only a doubt.
            let doubt = Flags::DOUBTFUL.on((then.flags | otherwise.flags).lanes(Flags::DOUBTFUL));
            let (lo, hi) = (r.least(&then.lo, &otherwise.lo), r.most(&then.hi, &otherwise.hi));
            let both = Lanes { lo, hi, flags: doubt | Flags::BROKEN.on(Mask::MAX) };
            let chosen = r.choose(yes, then, &r.choose(no, otherwise, &both));
            chosen.with(chosen.flags | condition.flags)
        };
        agree(x: &Lanes, y: &Lanes) -> Lanes = {
            let both = r.common(x, y);
            both.with(x.flags | y.flags | Flags::EMPTY.on(both.has(Flags::EMPTY)))
        };
    }

    fn pow(&self, x: &Lanes, y: &Lanes) -> Lanes {
        real_power(*self, x, y, false)
    }

    fn pow_constant(&self, x: &Lanes, y: &Lanes) -> Lanes {
        real_power(*self, x, y, true)
    }

    /// It falls from the limit 0 to -1/e at 1/e and then rises, so its range lies between its
    /// values at the ends, and -1/e if that point is inside.
    fn x_ln_x(&self, x: &Lanes) -> Lanes {
        let r = *self;
        let at = |end: &[f64; LANES]| {
            let end = Lanes::points(end.map(|end| end.clamp(0.0, f64::MAX)));
            r.mul(&end, &r.ln(&end)).with(Flags::NONE)
        };
        let (left, right) = (at(&x.lo), at(&x.hi));
        r.run(
            #[inline(always)]
            || {
                let turn = Lanes::splat(Interval::new((1.0 / E).next_down(), (1.0 / E).next_up()));
                let range = r.union(&left, &right);
                let lo = r.pick(r.touching(x, &turn), &r.minus(&turn.hi), &range.lo);
                let outside =
                    Flags::DOUBTFUL.on(!r.lt(&ZEROS, &x.lo)) | Flags::EMPTY.on(!r.lt(&ZEROS, &x.hi));
                Lanes { lo, hi: range.hi, flags: x.flags | outside }
            },
        )
    }

    fn apply(&self, x: &Lanes, function: Function) -> Lanes {
        if function == Function::Tanh { self.hyperbolic_tangent(x) } else { self.each(x, function) }
    }

    fn atan2(&self, y: &Lanes, x: &Lanes) -> Lanes {
        map(R::USED, y, x, |y, x| also(R::Scalar::atan2(y, x), angle_flags(y, x)))
    }
}

impl<R: Rounding> Narrowing for R {
    methods! { r;
        copy(x: &Lanes) -> Lanes = *x;
        meet(x: &mut Lanes, z: &Lanes) = *x = r.common(x, z);
        narrow_add(x: &mut Lanes, y: &Lanes, z: &Lanes) = *x = r.common(x, &r.sum(z, &r.negated(y)));
        narrow_mul(x: &mut Lanes, y: &Lanes, z: &Lanes) = {
            // Where both y and z may be 0, any x will do. Elsewhere y is not 0, so x = z / y on
            // one side of it.
            let free = r.touching(y, &Lanes::ZERO) & r.touching(z, &Lanes::ZERO);
            let narrowed = if r.lt(&y.lo, &ZEROS) & r.lt(&ZEROS, &y.hi) & !free == 0 {
                r.common(x, &r.quotient(z, y))
            } else {
                let below = r.negated(&r.clipped(&r.negated(y)));
                r.common_with_either(x, &r.div(z, &below), &r.div(z, &r.clipped(y)))
            };
            *x = r.choose(free & !z.has(Flags::EMPTY), x, &narrowed);
        };
        narrow_part(x: &mut Lanes, c: Interval, later: &Lanes, rest: &mut Lanes) = {
            let part = r.sum(rest, &r.negated(later));
            if c.is_point() && c.lo.abs() == 1.0 {
                *x = r.common(x, &if c.lo > 0.0 { part } else { r.negated(&part) });
            } else if !c.contains(0.0) {
                *x = r.common(x, &r.scaled(&part, c.recip()));
            }
            *rest = r.sum(rest, &r.scaled(x, -c));
        };
        narrow_abs(x: &mut Lanes, z: &Lanes) = *x = r.common_with_either(x, &r.negated(z), z);
        narrow_x_ln_x(x: &mut Lanes, z: &Lanes) = {
            // Beyond 3, ln x > 1, and so x < z.
            *x = r.common(x, &Lanes { lo: ZEROS, hi: r.most(&z.hi, &[3.0; LANES]), flags: z.flags });
        };
        narrow_at_most(x: &mut Lanes, z: &Lanes) = *x = r.common(x, &Lanes { lo: [-INF; LANES], ..*z });
        narrow_at_least(x: &mut Lanes, z: &Lanes) = *x = r.common(x, &Lanes { hi: [INF; LANES], ..*z });
    }

    fn narrow_powi(&self, x: &mut Lanes, n: u32, z: &Lanes) {
        let r = *self;
        if n == 2 {
            return r.narrow_abs(x, &r.sqrt(z));
        }
        // The n-th root of the part of z from 0 on.
        let root = |z: &Lanes| {
            let root = r.exp(&r.scale(&r.ln(&r.clipped(z)), Interval::point(f64::from(n)).recip()));
            let empty = Flags::EMPTY.on(r.lt(&z.hi, &ZEROS) | z.has(Flags::EMPTY));
            r.choose(r.lt(&ZEROS, &z.hi), &root, &Lanes::ZERO).with(empty)
        };
        let positive = if n == 4 { r.sqrt(&r.sqrt(z)) } else { root(z) };
        if n.is_multiple_of(2) {
            r.narrow_abs(x, &positive);
        } else {
            *x = r.common_with_either(x, &r.neg(&root(&r.neg(z))), &positive);
        }
    }

    fn narrow_pow(&self, x: &mut Lanes, y: &Lanes, z: &Lanes) {
        // With y not 0, a base from 0 on is z^(1/y). A negative base needs a whole exponent.
        let free = mask_where(|lane| {
            let y = y.get(lane);
            y.contains(0.0) || (x.lo[lane] < 0.0 && y.lo.ceil() <= y.hi)
        });
        let root = self.pow_constant(&self.clipped(z), &self.recip(y));
        *x = self.choose(free, x, &self.common(x, &root));
    }

    fn narrow_apply(&self, x: &mut Lanes, function: Function, z: &Lanes) {
        let inverse = match function {
            Function::Cbrt => self.powi(z, 3),
            Function::ExpM1 => self.apply(z, Function::Ln1p),
            Function::Ln1p => self.apply(z, Function::ExpM1),
            Function::Asin => self.sin(z),
            Function::Acos => self.cos(z),
            Function::Atan => self.apply(z, Function::Tan),
            Function::Floor => self.shift(z, Interval::new(0.0, 1.0)),
            Function::Asinh => self.apply(z, Function::Sinh),
            Function::Acosh => self.apply(z, Function::Cosh),
            Function::Atanh => self.apply(z, Function::Tanh),
            _ => return,
        };
        self.meet(x, &inverse);
    }
}
