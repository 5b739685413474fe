//! The compiler behind `pita::lpad!`.
//!
//! A block passes through four stages, each of which only knows those before it:
//!
//! | stage | makes |
//! | --- | --- |
//! | `read` | terms, from tokens, strings and files |
//! | `check` | clauses whose names are resolved |
//! | `plan` | flat rules |
//! | `emit` | static data and Rust code |

mod check;
mod emit;
mod plan;
mod read;
mod term;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod text;

use std::path::{Path, PathBuf};

use proc_macro2::TokenStream;

/// Compiles a logic program with annotated disjunctions into a Rust module.
#[proc_macro]
pub fn lpad(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let root = std::env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from).unwrap_or_default();
    expand(input.into(), &root).unwrap_or_else(syn::Error::into_compile_error).into()
}

fn expand(input: TokenStream, root: &Path) -> syn::Result<TokenStream> {
    let block: read::Block = syn::parse2(input)?;
    let mut read = read::read(&block.forms, root);
    let program = check::check(&mut read);
    let plan = plan::plan(program, &mut read.text);
    Ok(emit::emit(&block.module, &plan, read))
}
