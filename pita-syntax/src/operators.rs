//! The operator table.

/// Where an operator stands among its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Fixity {
    Prefix,
    Infix,
    Postfix,
}

/// What `op/3` declares of a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operator {
    /// Where it stands.
    pub fixity: Fixity,
    /// The higher, the more loosely it binds.
    pub priority: u16,
    /// The highest priority that its left operand may have.
    pub left: u16,
    /// The highest priority that its right operand may have.
    pub right: u16,
}

impl Operator {
    /// The operator of a type such as `xfy`, if `specifier` is one.
    pub const fn new(priority: u16, specifier: &str) -> Option<Self> {
        let (fixity, left, right) = match *specifier.as_bytes() {
            [b'f', right @ (b'x' | b'y')] => (Fixity::Prefix, b'x', right),
            [left @ (b'x' | b'y'), b'f'] => (Fixity::Postfix, left, b'x'),
            [left @ (b'x' | b'y'), b'f', right @ b'x'] | [left @ b'x', b'f', right @ b'y'] => {
                (Fixity::Infix, left, right)
            }
            _ => return None,
        };
        Some(Self {
            fixity,
            priority,
            left: priority.saturating_sub((left == b'x') as u16),
            right: priority.saturating_sub((right == b'x') as u16),
        })
    }
}

/// Defines a list of operators, and a function that looks one up without searching the list.
macro_rules! table {
    ($(#[$doc:meta])* $list:ident $find:ident $($priority:literal $type:ident [$($name:literal)*])*) => {
        $(#[$doc])*
        pub const $list: &[(Operator, &[&str])] =
            &[$((Operator::new($priority, stringify!($type)).unwrap(), &[$($name),*])),*];

        #[doc = concat!("Looks a name up in [`", stringify!($list), "`].")]
        pub fn $find(name: &str, fixity: Fixity) -> Option<Operator> {
            $(
                let operator = const { Operator::new($priority, stringify!($type)).unwrap() };
                if operator.fixity == fixity && matches!(name, $($name)|*) {
                    return Some(operator);
                }
            )*
            None
        }
    };
}

table! {
    /// The operators that a term is printed with, at SWI-Prolog's priorities. Only `=>` is lower, so
    /// that a utility may have a body.
    PRINTED printed
    1200 xfx [":-" "-->"]
    1190 xfx ["=>"]
    1200 fx [":-" "?-"]
    1100 xfy [";"]
    1050 xfy ["->" "*->"]
    1000 xfy [","]
    900 fy ["\\+"]
    700 xfx ["=" "\\=" "==" "\\==" "=@=" "\\=@=" "@<" "@>" "@=<" "@>=" "=.." "is" "as"]
    700 xfx ["<" ">" "=<" ">=" "=:=" "=\\="]
    600 xfy [":"]
    500 yfx ["+" "-" "/\\" "\\/"]
    400 yfx ["*" "/" "//" "mod" "rem" "div" "rdiv" "xor" "<<" ">>"]
    200 xfx ["**"]
    200 xfy ["^"]
    200 fy ["-" "+" "\\"]
}

table! {
    /// The other operators that a program is read with: the rest of SWI-Prolog's, then ProbLog's and
    /// cplint's. Some are only here so that a clause which uses them can be refused by name.
    READ_ONLY read_only
    1150 fx ["dynamic" "discontiguous" "initialization" "meta_predicate" "multifile" "public" "table"]
    800 xfx [":="]
    700 xfx [">:<" ":<"]
    1200 xfx ["<-"]
    1200 fy ["abducible" "map_query"]
    1150 fx ["action"]
    950 xfx ["::"]
    900 fy ["not"]
    700 xfx ["~" "~="]
    500 yfx ["#" "><"]
}

#[cfg(test)]
mod tests {
    use super::{Operator, PRINTED, READ_ONLY, printed, read_only};

    #[test]
    fn each_operator_is_defined_once() {
        for &(operator, names) in PRINTED.iter().chain(READ_ONLY) {
            for name in names {
                let found = printed(name, operator.fixity).xor(read_only(name, operator.fixity));
                assert_eq!(found, Some(operator), "{name}");
            }
        }
    }

    #[test]
    fn only_the_seven_types_are_types() {
        assert_eq!(Operator::new(500, "yfx").map(|o| (o.left, o.right)), Some((500, 499)));
        assert!(["yfy", "f", "", "xfxx"].iter().all(|bad| Operator::new(500, bad).is_none()));
    }
}
