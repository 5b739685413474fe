//! The Rust side of a block: its `mod` line, and the forms that follow.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use syn::parse::{Parse, ParseStream};
use syn::{Attribute, Lit, LitStr, Token, Visibility};

use super::bare::{ends_clause, flatten};

/// The module that a block generates.
pub(crate) struct Module {
    pub attributes: Vec<Attribute>,
    pub visibility: Visibility,
    pub name: Ident,
}

pub(crate) enum Form {
    Bare(Vec<TokenTree>),
    Text(LitStr),
    Include(LitStr),
}

pub(crate) struct Block {
    pub module: Module,
    pub forms: Vec<Form>,
}

impl Parse for Block {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let attributes = input.call(Attribute::parse_outer)?;
        let visibility = input.parse()?;
        if input.parse::<Option<Token![mod]>>()?.is_none() {
            let span = if input.is_empty() { Span::call_site() } else { input.span() };
            let message = "a block starts with the module to generate, as in `pub mod model;`";
            return Err(syn::Error::new(span, message));
        }
        let name = input.parse()?;
        input.parse::<Token![;]>()?;
        let forms = split(&flatten(input.parse::<TokenStream>()?));
        Ok(Self { module: Module { attributes, visibility, name }, forms })
    }
}

fn string(token: &TokenTree) -> Option<LitStr> {
    let TokenTree::Literal(literal) = token else { return None };
    match Lit::new(literal.clone()) {
        Lit::Str(string) => Some(string),
        _ => None,
    }
}

/// A plain string can also start a bare clause, as a quoted atom; that has no full stop in it.
fn is_program_text(string: &LitStr) -> bool {
    let text = string.value();
    string.token().to_string().starts_with('r')
        || text.contains('\n')
        || text.trim_end().ends_with('.')
        || text.trim().is_empty()
}

fn is_semicolon(token: Option<&TokenTree>) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == ';')
}

fn split(tokens: &[TokenTree]) -> Vec<Form> {
    let mut forms = Vec::new();
    let mut at = 0;
    while at < tokens.len() {
        if let Some(text) = string(&tokens[at]).filter(is_program_text) {
            forms.push(Form::Text(text));
            at += 1 + usize::from(is_semicolon(tokens.get(at + 1)));
        } else if matches!(&tokens[at], TokenTree::Ident(word) if word == "include")
            && let Some(path) = tokens.get(at + 1).and_then(string)
        {
            forms.push(Form::Include(path));
            at += 2 + usize::from(is_semicolon(tokens.get(at + 2)));
        } else {
            let last = (at..tokens.len()).find(|&index| ends_clause(tokens, index));
            let clause = &tokens[at..last.map_or(tokens.len(), |last| last + 1)];
            match forms.last_mut() {
                Some(Form::Bare(before)) => before.extend_from_slice(clause),
                _ => forms.push(Form::Bare(clause.to_vec())),
            }
            at += clause.len();
        }
    }
    forms
}
