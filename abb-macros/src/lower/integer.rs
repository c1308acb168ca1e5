//! Rust's integer arithmetic, carried out exactly.

use super::operators::Operator;

/// An integer type. The 128-bit types are left out, so that every value fits an `i128`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct IntType {
    pub name: &'static str,
    bits: u32,
}

impl IntType {
    const NAMES: [&str; 10] = ["usize", "i32", "u8", "u16", "u32", "u64", "i8", "i16", "i64", "isize"];
    pub const USIZE: Self = Self { name: "usize", bits: usize::BITS };
    pub const I32: Self = Self { name: "i32", bits: 32 };

    pub fn named(name: &str) -> Option<Self> {
        let name = Self::NAMES.into_iter().find(|known| *known == name)?;
        Some(Self { name, bits: name[1..].parse().unwrap_or(usize::BITS) })
    }

    pub fn bits(self) -> u32 {
        self.bits
    }

    pub fn is_signed(self) -> bool {
        self.name.starts_with('i')
    }

    /// The least and the greatest value.
    pub fn limits(self) -> [i128; 2] {
        let least = if self.is_signed() { -(1 << (self.bits - 1)) } else { 0 };
        [least, least + (1 << self.bits) - 1]
    }

    /// `value as Self`.
    fn wrap(self, value: i128) -> i128 {
        let unused = 128 - self.bits;
        if self.is_signed() {
            (value << unused) >> unused
        } else {
            ((value as u128) << unused >> unused) as i128
        }
    }
}

/// An integer. It has no type until a suffix, annotation or typed operand gives it one.
#[derive(Clone, Copy)]
pub struct Int {
    pub value: i128,
    pub ty: Option<IntType>,
}

impl Int {
    pub fn untyped(value: i128) -> Self {
        Self { value, ty: None }
    }

    pub fn size(value: usize) -> Self {
        Self { value: value as i128, ty: Some(IntType::USIZE) }
    }

    pub fn cast(self, ty: IntType) -> Self {
        Self { value: ty.wrap(self.value), ty: Some(ty) }
    }

    /// The result of an operation, if it fits. Rust makes an integer of unknown type an `i32`.
    pub fn checked(value: Option<i128>, ty: Option<IntType>) -> Result<Self, String> {
        match (value, ty) {
            (Some(value), _) if ty.unwrap_or(IntType::I32).wrap(value) == value => Ok(Self { value, ty }),
            (_, Some(ty)) => Err(format!("this overflows `{}`; use a wider or signed type", ty.name)),
            (_, None) => Err("this overflows `i32`; give the integer a type, as in `1_i64`".into()),
        }
    }

    pub fn apply(self, op: Operator, other: Self) -> Result<Self, String> {
        let ty = if op.has_count() { self.ty } else { self.ty.or(other.ty) };
        Self::checked(self.exact(op, other, ty)?, ty)
    }

    /// An operation on positions or lengths, which may pass below zero on the way.
    pub fn unbounded(self, op: Operator, other: Self) -> Result<Self, String> {
        let value = self.exact(op, other, None)?.filter(|value| value.unsigned_abs() >> 65 == 0);
        value.map(Self::untyped).ok_or_else(|| "this position overflows `usize`".into())
    }

    pub fn saturating_sub(self, other: Self) -> Result<Self, String> {
        let (difference, ty) = (self.value - other.value, self.ty.or(other.ty));
        match ty {
            Some(ty) if !ty.is_signed() => Ok(Self { value: difference.max(0), ty: Some(ty) }),
            None if difference < 0 => {
                Err("the macro cannot see this integer's type; add a suffix, as in `1_usize`".into())
            }
            _ => Self::checked(Some(difference), ty),
        }
    }

    fn exact(self, op: Operator, other: Self, ty: Option<IntType>) -> Result<Option<i128>, String> {
        let (a, b) = (self.value, other.value);
        let shift = u32::try_from(b).ok().filter(|&b| b < ty.unwrap_or(IntType::I32).bits);
        Ok(match op {
            Operator::Div | Operator::Rem | Operator::DivEuclid | Operator::RemEuclid | Operator::DivCeil
                if b == 0 =>
            {
                return Err("this divides an integer by zero".into());
            }
            Operator::Add => a.checked_add(b),
            Operator::Sub => a.checked_sub(b),
            Operator::Mul => a.checked_mul(b),
            Operator::Div => a.checked_div(b),
            Operator::Rem => a.checked_rem(b),
            Operator::DivEuclid => a.checked_div_euclid(b),
            Operator::RemEuclid => a.checked_rem_euclid(b),
            Operator::DivCeil => (a + b - 1).checked_div(b),
            Operator::Min => Some(a.min(b)),
            Operator::Max => Some(a.max(b)),
            Operator::Pow => u32::try_from(b).ok().and_then(|b| a.checked_pow(b)),
            Operator::And => Some(a & b),
            Operator::Or => Some(a | b),
            Operator::Xor => Some(a ^ b),
            Operator::Shl => shift.map(|b| ty.map_or(a << b, |ty| ty.wrap(a << b))),
            Operator::Shr => shift.map(|b| a >> b),
        })
    }
}
