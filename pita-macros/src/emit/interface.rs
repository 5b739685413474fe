//! What the host program sees of a block, and what the block sees of the host.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};

use super::names::{function_name, identifiers};
use super::values::number;
use crate::block::{Module, SourceMap};
use pita_compiler::check::{Function, Program, Role, Spelling, column_types};
use pita_compiler::read::Text;
use pita_compiler::term::Terms;
use pita_compiler::text::Diagnostic;
use pita_syntax::Column;

/// The types, a constructor for each predicate, and a constant for each named annotation.
pub(super) fn public_items(program: &Program, terms: &Terms) -> TokenStream {
    let mut items = quote! {
        /// The compiled program.
        #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug)]
        pub struct Program;
        /// The program with its facts and its answers so far.
        pub type Model = ::pita::Model<Program>;
        /// A goal of this program.
        pub type Goal = ::pita::Goal<Program>;
    };
    let own = program.predicates.iter().filter(|p| matches!(p.role, Role::Own | Role::Function(_)));
    let functors: Vec<_> = own.clone().map(|p| (terms.symbols.text(p.name), p.arity)).collect();
    for ((predicate, &(name, arity)), constructor) in own.zip(&functors).zip(identifiers(&functors))
    {
        let declared = predicate.columns.into_iter().flat_map(|term| column_types(terms, term));
        let columns = declared.chain(std::iter::repeat(Column::Term)).take(arity);
        let (bounds, conversions): (Vec<_>, Vec<_>) = columns.map(argument).unzip();
        let args: Vec<_> = (1..=arity).map(|n| format_ident!("arg{n}")).collect();
        let doc = format!("The goal `` {}/{arity} ``.", name.escape_debug());
        let allow = (arity > 7).then(|| quote!(#[allow(clippy::too_many_arguments)]));
        items.extend(quote! {
            #[doc = #doc]
            #allow
            #[inline]
            #[must_use]
            pub fn #constructor(#(#args: impl #bounds),*) -> Goal {
                ::pita::__private::goal(#name, [#(#conversions(#args)),*])
            }
        });
    }
    let named = program.params.iter().enumerate().filter(|own| own.1.spelling == Spelling::Named);
    let names: Vec<_> = named.clone().map(|(_, p)| (terms.symbols.text(p.name), 0)).collect();
    let constants = identifiers(&names);
    let indices = named.clone().map(|(index, _)| number(index));
    let docs = named.map(|(_, param)| format!("Starts at {}.", param.value));
    items.extend(quote! {
        /// The annotations that the program names.
        pub mod param {
            #(
                #[doc = #docs]
                pub const #constants: ::pita::Named<super::Program> =
                    ::pita::__private::named(#indices);
            )*
        }
    });
    items
}

/// The trait of the arguments that a column takes, and the function that makes a term of one.
fn argument(column: Column) -> (TokenStream, TokenStream) {
    let name = match column {
        Column::Term => {
            return (
                quote!(::core::convert::Into<::pita::Term>),
                quote!(::core::convert::Into::into),
            );
        }
        Column::Atom => quote!(Atom),
        Column::String => quote!(Text),
        Column::Integer => quote!(Integer),
        Column::Float => quote!(Float),
        Column::Number => quote!(Number),
    };
    (quote!(::pita::column::#name), quote!(::pita::column::#name::into_term))
}

/// Makes rustc report a wrong path or signature at the directive.
fn respan(tokens: TokenStream, span: Span) -> TokenStream {
    let respanned = tokens.into_iter().map(|mut token| {
        token.set_span(span);
        token
    });
    respanned.collect()
}

/// The calls to the host's functions. They stand beside the module, so that a path means what it
/// would where the block is written, also inside a function.
pub(super) fn host_functions(
    program: &Program,
    module: &Module,
    text: &mut Text,
    map: &SourceMap,
) -> TokenStream {
    let mut methods = TokenStream::new();
    for (index, predicate) in program.predicates.iter().enumerate() {
        let Role::Function(Function { path, span, output }) = &predicate.role else { continue };
        let Ok(path) = syn::parse_str::<syn::Path>(path) else {
            text.diagnostics.push(Diagnostic::error(*span, Function::EXPECTED_PATH));
            continue;
        };
        let span = map.token(*span, &text.sources);
        let path = respan(path.into_token_stream(), span);
        // Hygiene keeps these from hiding a function of the same name.
        let [cx, call, args] =
            ["cx", "call", "args"].map(|name| Ident::new(name, Span::mixed_site()));
        let returned = Ident::new("returned", Span::mixed_site());
        let types = (0..predicate.arity - usize::from(output.is_some()))
            .map(|position| format_ident!("type{position}", span = Span::mixed_site()));
        let types: Vec<Ident> = types.collect();
        let all_types = types.iter().rfold(quote!(()), |later, own| quote!((#own, #later)));
        let inputs = types
            .iter()
            .zip((0..).map(number))
            .map(|(own, position)| quote!(::pita::__private::noted(#args[#position].get()?, #own)));
        let (position, conversion) = match output.map(number) {
            Some(position) => (quote!(Some(#position)), quote!(Output)),
            None => (quote!(None), quote!(Test)),
        };
        let result = quote_spanned!(span=> #path(#(#inputs),*));
        let keeper = quote!((&&::pita::__private::Returned::of(#all_types, &#returned)).keeper());
        let kept = quote_spanned!(span=> #keeper.keep(#returned)?);
        let converted = quote!(::pita::__private::#conversion::output(#kept));
        let name = function_name(index);
        methods.extend(quote! {
            #[allow(unused_imports, clippy::needless_borrow)]
            fn #name(
                #cx: &mut ::pita::__private::Engine,
                #call: ::pita::__private::Call,
            ) -> ::pita::__private::Result<()> {
                #cx.function(#call, ::core::option::Option::#position, |#args| {
                    use ::pita::__private::{AnyResult as _, OwnedArguments as _, OwnedError as _};
                    #(let #types = ::core::marker::PhantomData;)*
                    let #returned = #result;
                    #converted
                })
            }
        });
    }
    if methods.is_empty() {
        return methods;
    }
    let Module { attributes, name, .. } = module;
    let conditions = attributes.iter().filter(|attribute| attribute.path().is_ident("cfg"));
    quote!(#(#conditions)* impl #name::Program { #methods })
}
