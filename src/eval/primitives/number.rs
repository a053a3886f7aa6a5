//! The numeric tower: exact integers and rationals, and floats.

use crate::eval::heap::Heap;
use crate::eval::value::{error, wrong};
use crate::eval::{Eval, Object, Value, Vm};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};
use std::cmp::Ordering;

#[derive(Clone)]
pub enum Number {
    Small(i64),
    Big(BigInt),
    Ratio(BigRational),
    Float(f64),
}

#[derive(Clone, Copy)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
}

impl Number {
    /// Reads the one spelling that the reader gives a number.
    pub fn parse(text: &str) -> Option<Number> {
        match text {
            "+inf.0" => Some(Number::Float(f64::INFINITY)),
            "-inf.0" => Some(Number::Float(f64::NEG_INFINITY)),
            "+nan.0" => Some(Number::Float(f64::NAN)),
            _ if text.contains(['.', 'e']) => text.parse().ok().map(Number::Float),
            _ => text.parse().ok().map(Number::Ratio),
        }
    }

    pub fn into_value(self, heap: &mut Heap) -> Value {
        match self {
            Number::Small(number) => Value::Int(number),
            Number::Float(number) => Value::Float(number),
            Number::Big(number) => {
                number.to_i64().map_or_else(|| heap.add(Object::Big(number)), Value::Int)
            }
            Number::Ratio(number) if number.denom().is_one() => {
                Number::Big(number.into_raw().0).into_value(heap)
            }
            Number::Ratio(number) => heap.add(Object::Ratio(Box::new(number))),
        }
    }

    pub fn bits(&self) -> usize {
        match self {
            Number::Small(number) => (64 - number.unsigned_abs().leading_zeros()) as usize,
            Number::Float(_) => 0,
            Number::Big(number) => number.bits() as usize,
            Number::Ratio(number) => (number.numer().bits() + number.denom().bits()) as usize,
        }
    }

    pub fn is_exact(&self) -> bool {
        !matches!(self, Number::Float(_))
    }

    pub fn float(&self) -> f64 {
        match self {
            Number::Small(number) => *number as f64,
            Number::Float(number) => *number,
            Number::Big(number) => number.to_f64().unwrap_or(f64::NAN),
            Number::Ratio(number) => number.to_f64().unwrap_or(f64::NAN),
        }
    }

    /// `None` for an infinity or NaN.
    pub fn ratio(&self) -> Option<BigRational> {
        match self {
            Number::Small(number) => Some(BigInt::from(*number).into()),
            Number::Big(number) => Some(number.clone().into()),
            Number::Ratio(number) => Some(number.clone()),
            Number::Float(number) => BigRational::from_float(*number),
        }
    }

    pub fn integer(&self) -> Option<BigInt> {
        self.ratio().filter(BigRational::is_integer).map(|ratio| ratio.into_raw().0)
    }

    /// The number as a float, unless `is_exact`.
    pub fn with_exactness(self, is_exact: bool) -> Number {
        if is_exact { self } else { Number::Float(self.float()) }
    }

    pub fn compare(&self, other: &Number) -> Option<Ordering> {
        match (self, other) {
            (Number::Small(a), Number::Small(b)) => Some(a.cmp(b)),
            (Number::Float(a), Number::Float(b)) => a.partial_cmp(b),
            (Number::Float(a), _) if !a.is_finite() => a.partial_cmp(&0.0),
            (_, Number::Float(b)) if !b.is_finite() => 0.0.partial_cmp(b),
            _ => self.ratio().partial_cmp(&other.ratio()),
        }
    }

    pub fn sign(&self) -> Option<Ordering> {
        if let Number::Float(number) = self {
            number.partial_cmp(&0.0)
        } else {
            self.compare(&Number::Small(0))
        }
    }

    pub fn combine(self, operation: Operation, other: Number) -> Eval<Number> {
        macro_rules! apply {
            ($a:expr, $b:expr) => {
                match operation {
                    Operation::Add => $a + $b,
                    Operation::Subtract => $a - $b,
                    Operation::Multiply => $a * $b,
                    Operation::Divide => $a / $b,
                }
            };
        }
        Ok(match (operation, self, other) {
            (Operation::Divide, _, Number::Small(0)) => return error("this divides by zero", &[]),
            (_, a @ Number::Float(_), b) | (_, a, b @ Number::Float(_)) => {
                Number::Float(apply!(a.float(), b.float()))
            }
            (Operation::Divide, a, b)
            | (_, a @ Number::Ratio(_), b)
            | (_, a, b @ Number::Ratio(_)) => Number::Ratio(apply!(
                a.ratio().unwrap_or_else(Zero::zero),
                b.ratio().unwrap_or_else(One::one)
            )),
            (_, Number::Small(a), Number::Small(b)) => {
                let wide = apply!(i128::from(a), i128::from(b));
                i64::try_from(wide).map_or_else(|_| Number::Big(wide.into()), Number::Small)
            }
            (_, a, b) => Number::Big(apply!(
                a.integer().unwrap_or_default(),
                b.integer().unwrap_or_default()
            )),
        })
    }

    pub fn text(&self, radix: u32) -> String {
        match self {
            Number::Small(number) if radix == 10 => number.to_string(),
            Number::Float(number) if number.is_nan() => "+nan.0".to_owned(),
            Number::Float(number) if number.is_infinite() => {
                if *number > 0.0 { "+inf.0" } else { "-inf.0" }.to_owned()
            }
            Number::Float(number) if *number == 0.0 || (1e-3..1e10).contains(&number.abs()) => {
                format!("{number:?}")
            }
            Number::Float(number) => format!("{number:e}"),
            _ => match self.ratio().unwrap_or_else(Zero::zero).into_raw() {
                (top, bottom) if bottom.is_one() => top.to_str_radix(radix),
                (top, bottom) => {
                    format!("{}/{}", top.to_str_radix(radix), bottom.to_str_radix(radix))
                }
            },
        }
    }
}

impl Vm<'_, '_> {
    pub fn peek_number(&self, value: Value) -> Option<Number> {
        match (value, self.heap.object(value)) {
            (Value::Int(number), _) => Some(Number::Small(number)),
            (Value::Float(number), _) => Some(Number::Float(number)),
            (_, Object::Big(number)) => Some(Number::Big(number.clone())),
            (_, Object::Ratio(number)) => Some(Number::Ratio((**number).clone())),
            _ => None,
        }
    }

    /// Pays in advance for the worst that arithmetic can do with a number of this size.
    pub fn afford(&mut self, bits: usize) -> Eval<()> {
        self.heap.reserve(bits, 1)?;
        if self.is_trusted { Ok(()) } else { self.heap.spend((bits / 64).saturating_pow(2) / 4) }
    }

    pub fn number(&mut self, value: Value) -> Eval<Number> {
        let number = self.peek_number(value).map_or_else(|| wrong("a number", value), Ok)?;
        if matches!(value, Value::Object(_)) {
            self.afford(number.bits())?;
        }
        Ok(number)
    }
}
