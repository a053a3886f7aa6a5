//! Reads numbers into one spelling each, so that `#x10` equals `16` and `2/4` equals `1/2`.

use super::Value;
use super::lexis::Numbers;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{ToPrimitive, Zero};

/// Longer numbers keep their spelling, since big-number conversion takes quadratic time.
const LONGEST: usize = 10_000;

/// The number that `text` spells by R7RS, if it spells one.
pub fn read(text: &str) -> Option<Value> {
    parse(text, None)
}

/// The number that a word of a source spells. There, `#` may stand for a digit, any radix from 2 to 36
/// may be named, and each may have a point.
pub fn literal(text: &str, numbers: Numbers) -> Option<Value> {
    parse(text, Some(numbers))
}

fn parse(text: &str, extras: Option<Numbers>) -> Option<Value> {
    if !matches!(text.as_bytes().first()?, b'0'..=b'9' | b'+' | b'-' | b'.' | b'#') {
        return None;
    }
    if let Ok(small) = text.parse() {
        return Some(Value::Integer(small));
    }
    if text.len() < 2 {
        return None;
    }
    let lower = text.to_ascii_lowercase();
    let (mut rest, mut radix, mut exact) = (lower.as_str(), None, None);
    while let Some(prefixed) = rest.strip_prefix('#') {
        rest = prefixed.get(1..)?;
        match prefixed.chars().next()? {
            'b' if radix.is_none() => radix = Some(2),
            'o' if radix.is_none() => radix = Some(8),
            'd' if radix.is_none() => radix = Some(10),
            'x' if radix.is_none() => radix = Some(16),
            c @ ('e' | 'i') if exact.is_none() => exact = Some(c == 'e'),
            '0'..='9' if radix.is_none() && extras.is_some() => {
                let (digits, after) = prefixed.split_once('r')?;
                radix = Some(digits.parse().ok().filter(|radix| (2..=36).contains(radix))?);
                rest = after;
            }
            _ => return None,
        }
    }
    let spelling = Notation { radix: radix.unwrap_or(10), exact, extras }.complex(rest)?;
    let spelling = if text.len() > LONGEST { text } else { &spelling };
    Some(spelling.parse().map_or_else(|_| Value::Number(spelling.into()), Value::Integer))
}

struct Notation {
    radix: u32,
    exact: Option<bool>,
    extras: Option<Numbers>,
}

impl Notation {
    fn complex(&self, text: &str) -> Option<String> {
        if let Some(real) = self.real(text) {
            return Some(real);
        }
        if let Some((magnitude, angle)) = text.split_once('@') {
            return Some(format!("{}@{}", self.real(magnitude)?, self.real(angle)?));
        }
        let text = text.strip_suffix('i')?;
        // The sign of the imaginary part is the last one, or the one before an exponent's.
        text.rmatch_indices(['+', '-']).take(2).find_map(|(at, _)| {
            let (real, imaginary) = text.split_at(at);
            let real = self.real(if real.is_empty() { "0" } else { real })?;
            let imaginary = if imaginary.len() == 1 {
                self.real(&format!("{imaginary}1"))
            } else {
                self.real(imaginary)
            }?;
            Some(match imaginary.as_bytes()[0] {
                _ if imaginary == "0" => real,
                b'+' | b'-' => format!("{real}{imaginary}i"),
                _ => format!("{real}+{imaginary}i"),
            })
        })
    }

    fn real(&self, text: &str) -> Option<String> {
        self.common_real(text).or_else(|| self.rare_real(text, self.extras?))
    }

    fn common_real(&self, text: &str) -> Option<String> {
        match text {
            "+inf.0" | "-inf.0" => return Some(text.to_owned()),
            "+nan.0" | "-nan.0" => return Some("+nan.0".to_owned()),
            _ => {}
        }
        let negative = text.starts_with('-');
        let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
        let (top, bottom) = digits.split_once('/').unwrap_or((digits, "1"));
        let value = match (self.integer(top), self.integer(bottom)) {
            (Some(top), Some(bottom)) if !bottom.is_zero() => BigRational::new(top, bottom),
            _ if self.radix == 10 => return self.decimal(digits, negative),
            _ => return None,
        };
        if self.exact == Some(false) {
            return Some(inexact(value.to_f64()?, negative));
        }
        Some(if negative { -value } else { value }.to_string())
    }

    fn rare_real(&self, text: &str, extras: Numbers) -> Option<String> {
        if let Some((mantissa, width)) = text.split_once('|').filter(|_| extras >= Numbers::Widths)
        {
            let width: u32 = width.parse().ok().filter(|_| !width.starts_with('+'))?;
            let exact = self.exact.or(Some(false));
            let value = Notation { exact, ..*self }.common_real(mantissa)?;
            // A system may round to a narrower mantissa.
            let is_whole = width >= f64::MANTISSA_DIGITS || exact == Some(true);
            return Some(if is_whole { value } else { format!("{value}|{width}") });
        }
        let (negative, text) =
            (text.starts_with('-'), text.strip_prefix(['+', '-']).unwrap_or(text));
        let marker = text.split_once(|c: char| "esfdl".contains(c) && !c.is_digit(self.radix));
        let (mantissa, exponent) = marker.unwrap_or((text, "0"));
        let (top, bottom) = mantissa.split_once('/').unwrap_or((mantissa, "1"));
        let (whole, fraction) = top.split_once('.').unwrap_or((top, ""));
        let is_scaled = marker.is_some() && extras < Numbers::ScaledRatios;
        if mantissa.contains('/') && (top.contains('.') || is_scaled) {
            return None;
        }
        let (top, bottom) = (self.padded(&format!("{whole}{fraction}"))?, self.padded(bottom)?);
        if bottom.is_zero() {
            let infinite =
                || if top.is_zero() { "+nan.0".into() } else { inexact(f64::INFINITY, negative) };
            return (self.exact == Some(false)).then(infinite);
        }
        let scale = i32::from_str_radix(exponent, self.radix).ok()?;
        let scale = scale
            .checked_sub(fraction.len() as i32)
            .filter(|scale| scale.unsigned_abs() < 2_000)?;
        let unit = BigRational::from(BigInt::from(self.radix));
        let value = BigRational::new(top, bottom) * unit.pow(scale);
        if self.exact != Some(true) {
            return Some(inexact(value.to_f64()?, negative));
        }
        Some(if negative { -value } else { value }.to_string())
    }

    /// An integer whose last digits may be `#`.
    fn padded(&self, digits: &str) -> Option<BigInt> {
        let known = digits.trim_end_matches('#');
        self.integer(known)?;
        self.integer(&digits.replace('#', "0"))
    }

    fn integer(&self, digits: &str) -> Option<BigInt> {
        let valid = digits.chars().all(|c| c.is_digit(self.radix));
        valid
            .then(|| {
                BigInt::parse_bytes(&digits.as_bytes()[..digits.len().min(LONGEST)], self.radix)
            })
            .flatten()
    }

    fn decimal(&self, text: &str, negative: bool) -> Option<String> {
        let (mantissa, exponent) =
            text.split_once(['e', 's', 'f', 'd', 'l']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = self.integer(&format!("{whole}{fraction}"))?;
        if self.exact != Some(true) {
            return Some(inexact(format!("{mantissa}e{exponent}").parse().ok()?, negative));
        }
        let scale = exponent.parse::<i32>().ok()?.checked_sub(fraction.len() as i32)?;
        let sign = if negative { "-" } else { "" };
        if scale.unsigned_abs() as usize > LONGEST {
            return Some(format!("#e{sign}{digits}e{scale}"));
        }
        let value = BigRational::from(digits) * BigRational::from(BigInt::from(10)).pow(scale);
        Some(if negative { -value } else { value }.to_string())
    }
}

fn inexact(magnitude: f64, negative: bool) -> String {
    match (magnitude.is_finite(), negative) {
        (true, true) => format!("-{magnitude:?}"),
        (true, false) => format!("{magnitude:?}"),
        (false, true) => "-inf.0".to_owned(),
        (false, false) => "+inf.0".to_owned(),
    }
}
