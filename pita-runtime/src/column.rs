//! What the constructor of an input takes for a column of each type.
//!
//! `:- input(edge(atom, integer)).` makes `edge(a, b)` take an `impl Atom` and an `impl Integer`, so
//! that `edge(1, "b")` does not compile. Each trait also takes a [`Term`], for a free argument or one
//! that is known only at run time, and the model then checks its type. Implement them for types of
//! your own that stand for such values.

use crate::term::Term;

macro_rules! column {
    ($(#[$attribute:meta])* $name:ident: $($type:ty => $convert:expr),*) => {
        $(#[$attribute])*
        pub trait $name {
            /// The value as a term.
            fn into_term(self) -> Term;
        }

        impl $name for Term {
            fn into_term(self) -> Term {
                self
            }
        }

        impl<T: $name + Clone> $name for &T {
            fn into_term(self) -> Term {
                self.clone().into_term()
            }
        }

        $(impl $name for $type {
            fn into_term(self) -> Term {
                $convert(self)
            }
        })*
    };
}

macro_rules! converted {
    ($name:ident: $($type:ty)*) => {$(
        impl $name for $type {
            fn into_term(self) -> Term {
                self.into()
            }
        }
    )*};
}

column! {
    /// A value for a column of type `atom`.
    #[diagnostic::on_unimplemented(message = "this column takes an atom, such as a `&str`, not `{Self}`")]
    Atom: &str => Term::atom, String => Term::atom, bool => Term::from
}

column! {
    /// A value for a column of type `string`.
    #[diagnostic::on_unimplemented(message = "this column takes a string, not `{Self}`")]
    Text: &str => Term::string, String => Term::string
}

column! {
    /// A value for a column of type `integer`.
    #[diagnostic::on_unimplemented(message = "this column takes an integer, not `{Self}`")]
    Integer:
}
converted!(Integer: i8 i16 i32 i64 isize u8 u16 u32 u64 usize);

column! {
    /// A value for a column of type `float`.
    #[diagnostic::on_unimplemented(message = "this column takes a float, not `{Self}`")]
    Float:
}
converted!(Float: f32 f64);

column! {
    /// A value for a column of type `number`.
    #[diagnostic::on_unimplemented(message = "this column takes an integer or a float, not `{Self}`")]
    Number:
}
converted!(Number: i8 i16 i32 i64 isize u8 u16 u32 u64 usize f32 f64);
