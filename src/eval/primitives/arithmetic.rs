//! The procedures on numbers.

use super::number::{Number, Operation};
use super::{ANY, Primitive, chain, natural, primitive as p};
use crate::eval::value::{error, unsupported, wrong};
use crate::eval::{Eval, Signal, Value, Vm};
use crate::syntax;
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Pow, Signed, Zero};
use std::cmp::Ordering::{self, Equal, Greater, Less};

pub static ALL: &[Primitive] = &[
    p("+", 0, ANY, |vm, a| fold(vm, Operation::Add, 0, a)),
    p("*", 0, ANY, |vm, a| fold(vm, Operation::Multiply, 1, a)),
    p("-", 1, ANY, |vm, a| {
        if let [Value::Float(x)] = a {
            Ok(Value::Float(-x))
        } else {
            fold(vm, Operation::Subtract, 0, a)
        }
    }),
    p("/", 1, ANY, |vm, a| fold(vm, Operation::Divide, 1, a)),
    p("square", 1, 1, |vm, a| fold(vm, Operation::Multiply, 1, &[a[0], a[0]])),
    p("=", 1, ANY, |vm, a| ordered(vm, a, Ordering::is_eq)),
    p("<", 1, ANY, |vm, a| ordered(vm, a, Ordering::is_lt)),
    p(">", 1, ANY, |vm, a| ordered(vm, a, Ordering::is_gt)),
    p("<=", 1, ANY, |vm, a| ordered(vm, a, Ordering::is_le)),
    p(">=", 1, ANY, |vm, a| ordered(vm, a, Ordering::is_ge)),
    p("min", 1, ANY, |vm, a| extreme(vm, a, Less)),
    p("max", 1, ANY, |vm, a| extreme(vm, a, Greater)),
    p("number?", 1, 1, |vm, a| is(vm, a, |_| true)),
    p("complex?", 1, 1, |vm, a| is(vm, a, |_| true)),
    p("real?", 1, 1, |vm, a| is(vm, a, |_| true)),
    p("rational?", 1, 1, |vm, a| is(vm, a, |n| n.is_exact() || n.float().is_finite())),
    p("integer?", 1, 1, |vm, a| is(vm, a, |n| n.integer().is_some())),
    p("exact-integer?", 1, 1, |vm, a| {
        is(vm, a, |n| matches!(n, Number::Small(_) | Number::Big(_)))
    }),
    p("exact?", 1, 1, |vm, a| Ok(vm.number(a[0])?.is_exact().into())),
    p("inexact?", 1, 1, |vm, a| Ok((!vm.number(a[0])?.is_exact()).into())),
    p("nan?", 1, 1, |vm, a| Ok(vm.number(a[0])?.float().is_nan().into())),
    p("finite?", 1, 1, |vm, a| Ok(vm.number(a[0])?.ratio().is_some().into())),
    p("infinite?", 1, 1, |vm, a| {
        Ok(matches!(vm.number(a[0])?, Number::Float(x) if x.is_infinite()).into())
    }),
    p("zero?", 1, 1, |vm, a| Ok((vm.number(a[0])?.sign() == Some(Equal)).into())),
    p("positive?", 1, 1, |vm, a| Ok((vm.number(a[0])?.sign() == Some(Greater)).into())),
    p("negative?", 1, 1, |vm, a| Ok((vm.number(a[0])?.sign() == Some(Less)).into())),
    p("even?", 1, 1, |vm, a| Ok(is_even(vm, a[0])?.into())),
    p("odd?", 1, 1, |vm, a| Ok((!is_even(vm, a[0])?).into())),
    p("abs", 1, 1, |vm, a| match a[0] {
        Value::Int(number) if number != i64::MIN => Ok(Value::Int(number.abs())),
        number => rounded(vm, number, f64::abs, BigRational::abs),
    }),
    p("magnitude", 1, 1, |vm, a| rounded(vm, a[0], f64::abs, BigRational::abs)),
    p("floor", 1, 1, |vm, a| rounded(vm, a[0], f64::floor, BigRational::floor)),
    p("ceiling", 1, 1, |vm, a| rounded(vm, a[0], f64::ceil, BigRational::ceil)),
    p("truncate", 1, 1, |vm, a| rounded(vm, a[0], f64::trunc, BigRational::trunc)),
    p("round", 1, 1, |vm, a| rounded(vm, a[0], f64::round_ties_even, round_to_even)),
    p("quotient", 2, 2, |vm, a| Ok(divide(vm, a, false)?[0])),
    p("remainder", 2, 2, |vm, a| Ok(divide(vm, a, false)?[1])),
    p("modulo", 2, 2, |vm, a| Ok(divide(vm, a, true)?[1])),
    p("truncate-quotient", 2, 2, |vm, a| Ok(divide(vm, a, false)?[0])),
    p("truncate-remainder", 2, 2, |vm, a| Ok(divide(vm, a, false)?[1])),
    p("floor-quotient", 2, 2, |vm, a| Ok(divide(vm, a, true)?[0])),
    p("floor-remainder", 2, 2, |vm, a| Ok(divide(vm, a, true)?[1])),
    p("truncate/", 2, 2, |vm, a| Signal::Values(divide(vm, a, false)?.into()).into()),
    p("floor/", 2, 2, |vm, a| Signal::Values(divide(vm, a, true)?.into()).into()),
    p("gcd", 0, ANY, |vm, a| integers(vm, a, 0, |a, b| a.gcd(b))),
    p("lcm", 0, ANY, |vm, a| integers(vm, a, 1, |a, b| a.lcm(b))),
    p("logand", 0, ANY, |vm, a| integers(vm, a, -1, |a, b| a & b)),
    p("logior", 0, ANY, |vm, a| integers(vm, a, 0, |a, b| a | b)),
    p("logxor", 0, ANY, |vm, a| integers(vm, a, 0, |a, b| a ^ b)),
    p("integer-length", 1, 1, |vm, a| {
        let number = integer(vm, a[0])?;
        Ok((if number.is_negative() { !number } else { number }.bits() as usize).into())
    }),
    p("numerator", 1, 1, |vm, a| exactly(vm, a, |all| all[0].numer().clone().into())),
    p("denominator", 1, 1, |vm, a| exactly(vm, a, |all| all[0].denom().clone().into())),
    p("rationalize", 2, 2, |vm, a| {
        exactly(vm, a, |all| simplest(&all[0] - all[1].abs(), &all[0] + all[1].abs()))
    }),
    p("exact", 1, 1, exact),
    p("inexact->exact", 1, 1, exact),
    p("inexact", 1, 1, |vm, a| Ok(Value::Float(vm.number(a[0])?.float()))),
    p("exact->inexact", 1, 1, |vm, a| Ok(Value::Float(vm.number(a[0])?.float()))),
    p("exp", 1, 1, |vm, a| real(vm, a[0], f64::exp, (0, 1))),
    p("sin", 1, 1, |vm, a| real(vm, a[0], f64::sin, (0, 0))),
    p("cos", 1, 1, |vm, a| real(vm, a[0], f64::cos, (0, 1))),
    p("tan", 1, 1, |vm, a| real(vm, a[0], f64::tan, (0, 0))),
    p("asin", 1, 1, |vm, a| real(vm, a[0], f64::asin, (0, 0))),
    p("acos", 1, 1, |vm, a| real(vm, a[0], f64::acos, (1, 0))),
    p("atan", 1, 2, |vm, a| match a {
        &[y, x] => Ok(Value::Float(vm.number(y)?.float().atan2(vm.number(x)?.float()))),
        _ => real(vm, a[0], f64::atan, (0, 0)),
    }),
    p("log", 1, 2, |vm, a| {
        let logarithms: Vec<Value> =
            a.iter().map(|&x| real(vm, x, f64::ln, (1, 0))).collect::<Eval<_>>()?;
        if a.len() == 1 { Ok(logarithms[0]) } else { fold(vm, Operation::Divide, 1, &logarithms) }
    }),
    p("sqrt", 1, 1, sqrt),
    p("exact-integer-sqrt", 1, 1, |vm, a| {
        let number = Some(vm.number(a[0])?)
            .filter(Number::is_exact)
            .and_then(|n| n.integer())
            .filter(|n| !n.is_negative());
        let Some((root, number)) = number.map(|number| (number.sqrt(), number)) else {
            return wrong("an exact integer from 0 on", a[0]);
        };
        let rest = number - &root * &root;
        Signal::Values([root, rest].map(|n| Number::Big(n).into_value(&mut vm.heap)).into()).into()
    }),
    p("expt", 2, 2, expt),
    p("real-part", 1, 1, |vm, a| vm.number(a[0]).map(|_| a[0])),
    p("imag-part", 1, 1, |vm, a| vm.number(a[0]).map(|_| Value::Int(0))),
    p("angle", 1, 1, |vm, a| {
        Ok(if vm.number(a[0])?.sign() == Some(Less) {
            Value::Float(std::f64::consts::PI)
        } else {
            Value::Int(0)
        })
    }),
    p("make-rectangular", 2, 2, |vm, a| {
        if a[1].is(Value::Int(0)) { vm.number(a[0]).map(|_| a[0]) } else { complex() }
    }),
    p("make-polar", 2, 2, |vm, a| {
        if a[1].is(Value::Int(0)) { vm.number(a[0]).map(|_| a[0]) } else { complex() }
    }),
    p("number->string", 1, 2, |vm, a| {
        let text = vm.number(a[0])?.text(radix(a)?);
        Ok(vm.heap.string(&text))
    }),
    p("string->number", 1, 2, |vm, a| {
        let (text, radix) = (vm.string(a[0])?, radix(a)?);
        vm.afford(text.len() * 4)?;
        let prefix = [(2, "#b"), (8, "#o"), (16, "#x")]
            .iter()
            .find(|(own, _)| *own == radix && !text.starts_with('#'))
            .map_or("", |(_, prefix)| prefix);
        match syntax::number::read(&format!("{prefix}{text}")) {
            Some(syntax::Value::Integer(number)) => Ok(Value::Int(number)),
            Some(syntax::Value::Number(text)) => Number::parse(&text)
                .map_or_else(complex, |number| Ok(number.into_value(&mut vm.heap))),
            _ => Ok(Value::FALSE),
        }
    }),
];

fn complex() -> Eval {
    unsupported("the evaluator lacks complex numbers")
}

fn radix(operands: &[Value]) -> Eval<u32> {
    operands.get(1).map_or(Ok(10), |&radix| {
        natural(radix)
            .ok()
            .filter(|own| [2, 8, 10, 16].contains(own))
            .map_or_else(|| wrong("a radix of 2, 8, 10 or 16", radix), |own| Ok(own as u32))
    })
}

fn is(vm: &mut Vm, operands: &[Value], test: fn(Number) -> bool) -> Eval {
    Ok(vm.peek_number(operands[0]).is_some_and(test).into())
}

fn fold(vm: &mut Vm, operation: Operation, unit: i64, operands: &[Value]) -> Eval {
    let (mut result, rest) = if let [first, rest @ ..] = operands
        && !rest.is_empty()
    {
        (vm.number(*first)?, rest)
    } else {
        (Number::Small(unit), operands)
    };
    for &operand in rest {
        result = result.combine(operation, vm.number(operand)?)?;
        if matches!(result, Number::Big(_) | Number::Ratio(_)) {
            vm.afford(result.bits())?;
        }
    }
    Ok(result.into_value(&mut vm.heap))
}

fn ordered(vm: &mut Vm, operands: &[Value], holds: fn(Ordering) -> bool) -> Eval {
    chain(operands, |operand| vm.number(operand), |a, b| a.compare(b).is_some_and(holds))
}

fn extreme(vm: &mut Vm, operands: &[Value], wanted: Ordering) -> Eval {
    let all: Vec<Number> =
        operands.iter().map(|&operand| vm.number(operand)).collect::<Eval<_>>()?;
    let is_exact = all.iter().all(Number::is_exact);
    let best = all.into_iter().reduce(|best, next| {
        if next.compare(&best) == Some(wanted) || next.float().is_nan() { next } else { best }
    });
    Ok(best.map_or(Value::FALSE, |best| best.with_exactness(is_exact).into_value(&mut vm.heap)))
}

fn integer(vm: &mut Vm, value: Value) -> Eval<BigInt> {
    vm.number(value)?.integer().map_or_else(|| wrong("an integer", value), Ok)
}

fn are_exact(operands: &[Value]) -> bool {
    !operands.iter().any(|operand| matches!(operand, Value::Float(_)))
}

fn is_even(vm: &mut Vm, value: Value) -> Eval<bool> {
    if let Value::Int(number) = value {
        Ok(number.is_even())
    } else {
        integer(vm, value).map(|number| number.is_even())
    }
}

/// The quotient and the remainder.
fn divide(vm: &mut Vm, operands: &[Value], floors: bool) -> Eval<[Value; 2]> {
    if let &[Value::Int(a), Value::Int(b)] = operands
        && b != 0
        && b != -1
    {
        let (quotient, remainder) = if floors { a.div_mod_floor(&b) } else { a.div_rem(&b) };
        return Ok([Value::Int(quotient), Value::Int(remainder)]);
    }
    let (a, b) = (integer(vm, operands[0])?, integer(vm, operands[1])?);
    if b.is_zero() {
        return error("this divides by zero", &[]);
    }
    let (quotient, remainder) = if floors { a.div_mod_floor(&b) } else { a.div_rem(&b) };
    Ok([quotient, remainder]
        .map(|n| Number::Big(n).with_exactness(are_exact(operands)).into_value(&mut vm.heap)))
}

fn integers(
    vm: &mut Vm,
    operands: &[Value],
    unit: i64,
    combine: fn(&BigInt, &BigInt) -> BigInt,
) -> Eval {
    let result = operands.iter().try_fold(BigInt::from(unit), |result, &next| {
        vm.afford(result.bits() as usize).and(integer(vm, next)).map(|next| combine(&result, &next))
    })?;
    Ok(Number::Big(result).with_exactness(are_exact(operands)).into_value(&mut vm.heap))
}

fn ratio(vm: &mut Vm, value: Value) -> Eval<BigRational> {
    vm.number(value)?.ratio().map_or_else(|| wrong("a finite number", value), Ok)
}

fn exact(vm: &mut Vm, operands: &[Value]) -> Eval {
    ratio(vm, operands[0]).map(|ratio| Number::Ratio(ratio).into_value(&mut vm.heap))
}

/// Computes with exact numbers, and gives an inexact result for inexact operands.
fn exactly(vm: &mut Vm, operands: &[Value], job: fn(&[BigRational]) -> BigRational) -> Eval {
    let all: Vec<BigRational> =
        operands.iter().map(|&operand| ratio(vm, operand)).collect::<Eval<_>>()?;
    Ok(Number::Ratio(job(&all)).with_exactness(are_exact(operands)).into_value(&mut vm.heap))
}

fn rounded(
    vm: &mut Vm,
    value: Value,
    inexact: fn(f64) -> f64,
    exact: fn(&BigRational) -> BigRational,
) -> Eval {
    match value {
        Value::Float(number) => Ok(Value::Float(inexact(number))),
        Value::Int(0..) => Ok(value),
        _ => ratio(vm, value).map(|ratio| Number::Ratio(exact(&ratio)).into_value(&mut vm.heap)),
    }
}

fn round_to_even(number: &BigRational) -> BigRational {
    let away = number.round();
    if *number.denom() == 2.into() && away.numer().is_odd() { number.trunc() } else { away }
}

/// The simplest rational in an interval, by their continued fractions.
fn simplest(mut low: BigRational, mut high: BigRational) -> BigRational {
    if high.is_negative() {
        return -simplest(-high, -low);
    }
    let mut terms = Vec::new();
    while low.is_positive() && low.ceil() > high {
        terms.push(low.floor());
        (low, high) = ((&high - low.floor()).recip(), low.fract().recip());
    }
    terms.into_iter().rfold(low.ceil().max(BigRational::zero()), |rest, term| term + rest.recip())
}

/// `exact` is the one operand for which the result is exact, with that result.
fn real(vm: &mut Vm, value: Value, function: fn(f64) -> f64, exact: (i64, i64)) -> Eval {
    let operand = vm.number(value)?.float();
    match function(operand) {
        _ if value.is(Value::Int(exact.0)) => Ok(Value::Int(exact.1)),
        result if result.is_nan() && operand.is_finite() => complex(),
        result => Ok(Value::Float(result)),
    }
}

fn sqrt(vm: &mut Vm, operands: &[Value]) -> Eval {
    let number = Some(vm.number(operands[0])?)
        .filter(Number::is_exact)
        .and_then(|number| number.ratio())
        .filter(|ratio| !ratio.is_negative());
    match number.map(|ratio| (BigRational::new(ratio.numer().sqrt(), ratio.denom().sqrt()), ratio))
    {
        Some((root, ratio)) if &root * &root == ratio => {
            Ok(Number::Ratio(root).into_value(&mut vm.heap))
        }
        Some((root, ratio)) if ratio.numer().bits() > 1_000 => {
            Ok(Value::Float(Number::Ratio(root).float()))
        }
        _ => real(vm, operands[0], f64::sqrt, (0, 0)),
    }
}

fn expt(vm: &mut Vm, operands: &[Value]) -> Eval {
    let (base, power) = (vm.number(operands[0])?, vm.number(operands[1])?);
    let Some((ratio, whole)) = base.ratio().zip(power.integer()).filter(|_| are_exact(operands))
    else {
        let result = base.float().powf(power.float());
        return match result {
            _ if operands[1].is(Value::Int(0)) => Ok(Value::Int(1)),
            _ if result.is_nan() && base.float() < 0.0 && power.float().is_finite() => complex(),
            _ => Ok(Value::Float(result)),
        };
    };
    if ratio.is_zero() && whole.is_negative() {
        return error("this divides by zero", &[]);
    }
    let is_unit = ratio.is_zero() || ratio.abs().is_one();
    vm.afford(if is_unit { 0 } else { base.bits().saturating_mul(power.float().abs() as usize) })?;
    Ok(Number::Ratio(Pow::pow(ratio, whole)).into_value(&mut vm.heap))
}
