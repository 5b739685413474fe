//! The directives that decide what is read, and how. The rest go on to the checker.

use std::path::Path;

use pita_syntax::operators::Operator;

use super::Reader;
use super::files::NamedBy;
use super::parser::DoubleQuotes;
use crate::term::{Kind, Symbol, Term};
use crate::text::Diagnostic;

/// One `:- if(...)` that is still open.
pub(super) struct Conditional {
    pub opened_by: Term,
    /// Whether the present branch is read.
    pub active: bool,
    /// Whether no later branch can be.
    settled: bool,
}

impl Reader {
    /// Follows `if`, `elif`, `else` and `endif`. Returns whether this is one of them.
    pub(super) fn conditional(
        &self,
        directive: Term,
        open: &mut Vec<Conditional>,
    ) -> Result<bool, Diagnostic> {
        let terms = &self.text.terms;
        let condition = match terms.parts(directive) {
            Some(("if", &[condition])) => {
                let settled = open.last().is_some_and(|outer| !outer.active);
                open.push(Conditional { opened_by: directive, active: false, settled });
                Some(condition)
            }
            Some(("elif", &[condition])) => Some(condition),
            Some(("else", [])) => None,
            Some(("endif", [])) if open.pop().is_some() => return Ok(true),
            Some(("endif", [])) => None,
            _ => return Ok(false),
        };
        let Some(innermost) = open.last_mut() else {
            return Err(Diagnostic::error(
                terms.span(directive),
                "this has no `:- if(...)` before it",
            ));
        };
        innermost.active = false;
        innermost.active = !innermost.settled && condition.map_or(Ok(true), |c| self.holds(c))?;
        innermost.settled |= innermost.active;
        Ok(true)
    }

    /// Conditions ask what the host Prolog offers, and here there is no such host.
    fn holds(&self, condition: Term) -> Result<bool, Diagnostic> {
        let terms = &self.text.terms;
        match terms.parts(condition) {
            Some(("true", [])) => Ok(true),
            Some(("fail" | "false", []) | ("exists_source", [_])) => Ok(false),
            Some(("current_predicate", &[predicate]))
                if terms
                    .binary(predicate, Symbol::SLASH)
                    .and_then(|(name, _)| terms.text(name))
                    == Some("use_rendering") =>
            {
                Ok(false)
            }
            Some(("\\+", &[negated])) => Ok(!self.holds(negated)?),
            _ => Err(Diagnostic::error(
                terms.span(condition),
                "this condition needs a running Prolog; write `true` or `false`",
            )),
        }
    }

    /// Carries out a directive, and returns whether it is one for the reader.
    pub(super) fn directive(&mut self, directive: Term, folder: &Path) -> Result<bool, Diagnostic> {
        let terms = &self.text.terms;
        match terms.parts(directive) {
            Some(("op", &[priority, shape, names])) => {
                self.define_operators(priority, shape, names)?
            }
            Some(("module", &[_, exports])) => {
                for export in terms.items(exports).unwrap_or_default() {
                    if let Some(("op", _)) = self.text.terms.parts(export) {
                        self.directive(export, folder)?;
                    }
                }
                // The checker wants the other exports.
                return Ok(false);
            }
            Some(("set_prolog_flag", &[flag, value]))
                if terms.text(flag) == Some("double_quotes") =>
            {
                self.syntax.double_quotes = match terms.text(value) {
                    Some("string") => DoubleQuotes::String,
                    Some("atom") => DoubleQuotes::Atom,
                    Some("codes") => DoubleQuotes::Codes,
                    Some("chars") => DoubleQuotes::Chars,
                    _ => {
                        let message = "expected `string`, `atom`, `codes` or `chars`";
                        return Err(Diagnostic::error(terms.span(value), message));
                    }
                };
            }
            Some(("encoding", &[name])) => {
                if !terms.text(name).is_some_and(|name| {
                    name.starts_with("utf") || matches!(name, "ascii" | "iso_latin_1")
                }) {
                    let message = "this encoding is not read; save the file as UTF-8";
                    return Err(Diagnostic::error(terms.span(name), message));
                }
            }
            Some(("begin_lpad" | "begin_plp", [])) => self.section = Some(true),
            Some(("end_lpad" | "end_plp", [])) => self.section = Some(false),
            Some(("[|]", [_, _])) => self.consult(directive, None, folder)?,
            Some(("consult" | "include" | "ensure_loaded" | "use_module", &[files])) => {
                self.consult(files, None, folder)?;
            }
            Some(("use_module", &[files, imports])) => {
                self.consult(files, Some(imports), folder)?
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn define_operators(
        &mut self,
        priority: Term,
        shape: Term,
        names: Term,
    ) -> Result<(), Diagnostic> {
        let terms = &self.text.terms;
        let fail = |term, message| Err(Diagnostic::error(terms.span(term), message));
        let Kind::Int(priority @ 0..=1200) = terms.kind(priority) else {
            return fail(priority, "the priority of an operator is an integer from 0 to 1200");
        };
        for name in terms.items(names).unwrap_or_else(|| vec![names]) {
            let symbol = match terms.kind(name) {
                Kind::Atom(Symbol::COMMA | Symbol::BAR | Symbol::SEMICOLON) => {
                    return fail(name, "this operator cannot be changed");
                }
                Kind::Atom(symbol) => symbol,
                _ => return fail(name, "the name of an operator is an atom"),
            };
            let text = terms.text(shape).unwrap_or_default();
            let Some(operator) = Operator::new(priority as u16, text) else {
                return fail(shape, "the type of an operator is xfx, xfy, yfx, fx, fy, xf or yf");
            };
            self.syntax.operators.define(symbol, operator);
            self.redefined.push((symbol, operator.fixity));
        }
        Ok(())
    }

    fn consult(
        &mut self,
        files: Term,
        imports: Option<Term>,
        folder: &Path,
    ) -> Result<(), Diagnostic> {
        for file in self.text.terms.items(files).unwrap_or_else(|| vec![files]) {
            let terms = &self.text.terms;
            let span = terms.span(file);
            if let Some(("library", [_])) = terms.parts(file) {
                let args: Vec<Term> = [file].into_iter().chain(imports).collect();
                self.declare("use_module", &args, span);
                continue;
            }
            let name =
                self.path(file).ok_or_else(|| Diagnostic::error(span, "expected a file name"))?;
            self.file(&folder.join(name), NamedBy::Program, span)
                .map_err(|message| Diagnostic::error(span, message))?;
        }
        Ok(())
    }

    /// A file name, which may be written `folder/name` without quotes.
    fn path(&self, term: Term) -> Option<String> {
        match self.text.terms.binary(term, Symbol::SLASH) {
            Some((folder, name)) => Some(format!("{}/{}", self.path(folder)?, self.path(name)?)),
            None => self.text.terms.text(term).map(str::to_owned),
        }
    }
}
