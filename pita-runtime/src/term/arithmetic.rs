//! The arithmetic functions, with SWI-Prolog's meaning under its default flags.

use std::f64::consts;

use super::id::Id;
use super::number::Number::{self, Float, Int};
use super::number::overflow;
use super::store::{NIL, Terms, View};
use crate::error::{Error, ErrorKind, Result};
use crate::stack::descend;

impl Terms {
    /// Evaluates an expression that a rule has built or been passed. `variable` holds it.
    pub fn evaluate(&self, term: Id, variable: &str) -> Result<Number> {
        self.evaluate_within(term, variable, &mut 50_000_000)
    }

    /// `fuel` bounds the walk: parts are shared, so a small term can be a vast expression.
    fn evaluate_within(&self, term: Id, variable: &str, fuel: &mut u32) -> Result<Number> {
        self.spend(1);
        *fuel = fuel.checked_sub(1).ok_or_else(|| {
            Error::new(
                ErrorKind::Limit,
                format!("the expression in `{variable}` is beyond the size limit"),
            )
        })?;
        match self.view(term) {
            View::Number(number) => Ok(number),
            View::Var => Err(Error::new(
                ErrorKind::Unbound,
                format!("`{variable}` is unbound in arithmetic"),
            )),
            View::Atom(name) => apply(name, &[]),
            View::String(text) => match text.chars().collect::<Vec<_>>()[..] {
                [letter] => Ok(Int(i64::from(u32::from(letter)))),
                _ => {
                    Err(Error::new(ErrorKind::Type, format!("the string {text:?} is not a number")))
                }
            },
            View::Compound(name, args) => descend(self.depth(term), || match (name, args) {
                ("[|]", &[only, NIL]) => self.evaluate_within(only, variable, fuel),
                _ => {
                    let values = args.iter().map(|&arg| self.evaluate_within(arg, variable, fuel));
                    apply(name, &values.collect::<Result<Vec<_>>>()?)
                }
            }),
        }
    }
}

/// Applies the function of this name and arity.
pub(crate) fn apply(name: &str, args: &[Number]) -> Result<Number> {
    let value = match *args {
        [] => constant(name).map(Ok),
        [x] => unary(name, x),
        [x, y] => binary(name, x, y),
        _ => None,
    };
    value.unwrap_or_else(|| {
        let message = match args.len() {
            0 => format!("`{name}` is not a number"),
            arity => format!("`{name}/{arity}` is not an arithmetic function"),
        };
        Err(Error::new(ErrorKind::Type, message))
    })
}

fn constant(name: &str) -> Option<Number> {
    Some(match name {
        "pi" => Float(consts::PI),
        "e" => Float(consts::E),
        "inf" | "infinite" => Float(f64::INFINITY),
        "epsilon" => Float(f64::EPSILON),
        "max_integer" => Int(i64::MAX),
        "min_integer" => Int(i64::MIN),
        _ => return None,
    })
}

fn unary(name: &str, x: Number) -> Option<Result<Number>> {
    let real = |f: fn(f64) -> f64| Number::float(f(x.to_f64()), &[x]);
    let either = |ints: fn(i64) -> Option<i64>, floats| match x {
        Int(n) => ints(n).map(Int).ok_or_else(overflow),
        Float(_) => real(floats),
    };
    let whole = |f: fn(f64) -> f64| match x {
        Int(_) => Ok(x),
        Float(x) => i64::try_from(f(x) as i128).map(Int).map_err(|_| overflow()),
    };
    let logarithm =
        |f| if x.to_f64() == 0.0 { Err(undefined("the logarithm of zero")) } else { real(f) };
    Some(match name {
        "+" => Ok(x),
        "-" => either(i64::checked_neg, |x| -x),
        "abs" => either(i64::checked_abs, f64::abs),
        "sign" => either(|n| Some(n.signum()), |x| if x == 0.0 { x } else { x.signum() }),
        "float" => real(|x| x),
        "integer" | "round" => whole(f64::round),
        "truncate" | "trunc" => whole(f64::trunc),
        "floor" => whole(f64::floor),
        "ceiling" => whole(f64::ceil),
        "float_integer_part" => either(Some, f64::trunc),
        "float_fractional_part" => either(|_| Some(0), f64::fract),
        "sqrt" => real(f64::sqrt),
        "exp" => real(f64::exp),
        "log" => logarithm(f64::ln),
        "log2" => logarithm(f64::log2),
        "log10" => logarithm(f64::log10),
        "sin" => real(f64::sin),
        "cos" => real(f64::cos),
        "tan" => real(f64::tan),
        "asin" => real(f64::asin),
        "acos" => real(f64::acos),
        "atan" => real(f64::atan),
        "sinh" => real(f64::sinh),
        "cosh" => real(f64::cosh),
        "tanh" => real(f64::tanh),
        "asinh" => real(f64::asinh),
        "acosh" => real(f64::acosh),
        "atanh" => real(f64::atanh),
        "\\" => integer(name, x).map(|n| Int(!n)),
        "succ" => integer(name, x).and_then(|_| x.plus(Int(1))),
        "msb" => integer(name, x).and_then(|n| {
            let bit = n.checked_ilog2().ok_or_else(|| undefined("`msb` of a number below 1"))?;
            Ok(Int(i64::from(bit)))
        }),
        _ => return None,
    })
}

fn binary(name: &str, x: Number, y: Number) -> Option<Result<Number>> {
    let real = |f: fn(f64, f64) -> f64| Number::float(f(x.to_f64(), y.to_f64()), &[x, y]);
    // 128 bits hold every intermediate result, so one check at the end catches all overflow.
    let ints = |f: fn(i128, i128) -> i128| {
        let value = f(integer(name, x)?.into(), integer(name, y)?.into());
        i64::try_from(value).map(Int).map_err(|_| overflow())
    };
    let dividing = |f| if y == Int(0) { Err(division_by_zero()) } else { ints(f) };
    Some(match name {
        "+" | "plus" => x.plus(y),
        "-" => x.minus(y),
        "*" => x.times(y),
        "/" => match (x, y) {
            _ if y.to_f64() == 0.0 => Err(division_by_zero()),
            (Int(a), Int(b)) if a.wrapping_rem(b) == 0 => ints(|a, b| a / b),
            _ => real(|a, b| a / b),
        },
        "//" => dividing(|a, b| a / b),
        "rem" => dividing(|a, b| a % b),
        "mod" => dividing(modulo),
        "div" => dividing(|a, b| (a - modulo(a, b)) / b),
        "min" => Ok(if x.compare(y).is_lt() || x.compare(y).is_eq() && matches!(x, Float(_)) {
            x
        } else {
            y
        }),
        "max" => Ok(if x.compare(y).is_gt() || x.compare(y).is_eq() && matches!(x, Float(_)) {
            x
        } else {
            y
        }),
        "**" | "^" => power(x, y),
        "atan2" | "atan" => real(f64::atan2),
        "copysign" => real(f64::copysign),
        "log" => real(|base, x| if x == 0.0 { f64::NAN } else { x.ln() / base.ln() }),
        "gcd" => ints(gcd),
        "lcm" => ints(|a, b| (a * b).abs() / gcd(a, b).max(1)),
        "/\\" => ints(|a, b| a & b),
        "\\/" => ints(|a, b| a | b),
        "xor" => ints(|a, b| a ^ b),
        "<<" => ints(shift),
        ">>" => ints(|a, b| shift(a, -b)),
        _ => return None,
    })
}

fn power(x: Number, y: Number) -> Result<Number> {
    match (x, y) {
        _ if x.to_f64() == 0.0 && y.to_f64() < 0.0 => Err(division_by_zero()),
        (Int(1), Int(_)) | (Int(0), Int(1..)) => Ok(x),
        (Int(-1), Int(n)) => Ok(Int(if n % 2 == 0 { 1 } else { -1 })),
        (Int(a), Int(n @ 0..)) => {
            u32::try_from(n).ok().and_then(|n| a.checked_pow(n)).map(Int).ok_or_else(overflow)
        }
        _ => Number::float(x.to_f64().powf(y.to_f64()), &[x, y]),
    }
}

fn modulo(a: i128, b: i128) -> i128 {
    (a % b + b) % b
}

fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

fn shift(a: i128, left: i128) -> i128 {
    if left >= 0 { a << left.min(64) } else { a >> (-left).min(64) }
}

fn integer(function: &str, number: Number) -> Result<i64> {
    match number {
        Int(n) => Ok(n),
        Float(x) => {
            Err(Error::new(ErrorKind::Type, format!("`{function}` needs an integer, not {x:?}")))
        }
    }
}

fn division_by_zero() -> Error {
    Error::new(ErrorKind::Arithmetic, "division by zero")
}

fn undefined(what: &str) -> Error {
    Error::new(ErrorKind::Arithmetic, format!("{what} is undefined"))
}
