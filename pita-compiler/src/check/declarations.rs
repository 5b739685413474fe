//! Directives that declare predicates, and those that only matter to another system.

use super::program::{Function, Role};
use super::{Checker, Result, Scope, dialect};
use crate::term::{Kind, Symbol, Term};

/// More arguments than any clause has, and few enough to make a constructor for.
const MAX_DECLARED_ARITY: i64 = 1024;

/// What a directive turned out to be.
pub(super) enum Directive {
    Declaration,
    /// A goal: a constraint on abduction, or else one that ProbLog runs while the program loads.
    Goal,
}

#[derive(Clone, Copy, PartialEq)]
enum Declared {
    Input,
    Dynamic,
    Exhaustive,
    Learnable,
    Variable,
}

impl Checker<'_> {
    pub(super) fn directive(&mut self, directive: Term) -> Result<Directive> {
        let terms = &self.text.terms;
        let Some((name, args)) = terms.parts(directive) else {
            return self.fail(directive, "expected a directive, such as `input(edge/2)`");
        };
        let args = args.to_vec();
        let declared = match (name, &args[..]) {
            ("input", [_, ..]) => self.declare_all(&args, Declared::Input),
            ("dynamic", [_, ..]) => self.declare_all(&args, Declared::Dynamic),
            ("exhaustive", [_, ..]) => self.declare_all(&args, Declared::Exhaustive),
            ("learnable", [_, ..]) => self.declare_all(&args, Declared::Learnable),
            ("variable", [_, ..]) => self.declare_all(&args, Declared::Variable),
            ("rust", &[signature, path]) => self.function(signature, path),
            ("rust", _) => self.fail(directive, FUNCTION_FORM),
            ("use_module", &[file, ref imports @ ..]) if imports.len() < 2 => {
                match terms.parts(file) {
                    Some(("library", &[library])) => self.import(library, imports.first().copied()),
                    _ => Ok(()),
                }
            }
            ("module", &[name, _]) => {
                self.declare_module(name);
                Ok(())
            }
            ("table", &[specs]) => self.table(specs),
            ("unknown", &[value]) => self.unknown(value),
            ("set_prolog_flag", &[flag, value]) if terms.text(flag) == Some("unknown") => {
                self.unknown(value)
            }
            ("set_pita" | "set_mc" | "set_vit" | "set_pitaind", &[setting, value]) => {
                self.setting(setting, value)
            }
            ("pita" | "mc" | "kbest" | "viterbi" | "pitaind", [])
            | ("discontiguous" | "multifile" | "public" | "meta_predicate" | "action", [_, ..])
            | ("use_rendering" | "style_check", [_, ..]) => Ok(()),
            _ if self.has_abducibles || self.is_problog() && dialect::can_run(name) => {
                return Ok(Directive::Goal);
            }
            _ => {
                let what =
                    terms.functor(directive).map(|(name, arity)| terms.indicator(name, arity));
                let why = super::refused::goal(name).unwrap_or(
                    "nothing runs while a program loads; state a question as `query(goal).` and \
                     an observation as `evidence(goal, true).`",
                );
                let mut message =
                    format!("`{}` is not a directive: {why}", what.unwrap_or_default());
                if dialect::can_run(name) {
                    message += " (`:- dialect(problog).` calls it as a goal)";
                }
                self.fail(directive, message)
            }
        };
        declared.map(|()| Directive::Declaration)
    }

    fn declare_all(&mut self, args: &[Term], declared: Declared) -> Result<()> {
        for &arg in args {
            let terms = &self.text.terms;
            for item in terms.items(arg).unwrap_or_else(|| terms.operands(arg, Symbol::COMMA)) {
                let parts = self.text.terms.parts(item);
                let is_typed = parts.is_some_and(|(name, args)| {
                    !args.is_empty() && !matches!(name, "/" | "//") && declared == Declared::Input
                });
                let pred = if is_typed {
                    self.typed_input(item)?
                } else {
                    let (name, arity) = self.indicator(item)?;
                    self.define(Scope::Program, name, arity, item)?
                };
                let predicate = &mut self.predicates[pred.index()];
                predicate.input |= declared == Declared::Input;
                predicate.exhaustive |= declared == Declared::Exhaustive;
                predicate.learnable |= declared == Declared::Learnable;
                predicate.variable |= declared == Declared::Variable;
                if !matches!(declared, Declared::Input | Declared::Dynamic) {
                    self.described.push((pred, item));
                }
            }
        }
        Ok(())
    }

    /// A declaration of a misspelt predicate would do nothing, in silence.
    pub(super) fn warn_of_idle_declarations(&mut self) {
        if self.described.is_empty() || self.text.diagnostics.has_errors() {
            return;
        }
        let mut is_used: Vec<bool> = self.predicates.iter().map(|own| own.input).collect();
        let heads = self.clauses.iter().flat_map(|clause| &clause.heads);
        heads.for_each(|head| is_used[head.pred.index()] = true);
        for (pred, item) in std::mem::take(&mut self.described) {
            if !is_used[pred.index()] {
                self.warn(item, "this predicate has no clause and is no input; is it misspelt?");
            }
        }
    }

    pub(super) fn indicator(&mut self, term: Term) -> Result<(Symbol, usize)> {
        let terms = &self.text.terms;
        if let Some((operator @ ("/" | "//"), &[name, arity])) = terms.parts(term)
            && let (Kind::Atom(name), Kind::Int(arity @ 0..=MAX_DECLARED_ARITY)) =
                (terms.kind(name), terms.kind(arity))
        {
            return Ok((name, arity as usize + if operator == "//" { 2 } else { 0 }));
        }
        // The predicate was meant to exist, so calls to it are no second mistake.
        let name = terms.binary(term, Symbol::SLASH).map_or(term, |(name, _)| name);
        self.excused.extend(terms.functor(name).map(|(name, _)| name));
        self.fail(term, "expected a name and an arity, as in `edge/2`")
    }

    /// Every predicate is tabled, but a mode would keep only some answers.
    fn table(&mut self, specs: Term) -> Result<()> {
        for spec in self.text.terms.operands(specs, Symbol::COMMA) {
            let terms = &self.text.terms;
            if let Some((name, args)) = terms.parts(spec)
                && !matches!(name, "/" | "//" | "as" | "[|]")
                && args.iter().any(|&arg| terms.var(arg).is_none())
            {
                let message = "tabling with modes is not supported; pick the best answer with \
                    `aggregate_all(min(X), Goal, Best)`";
                return self.fail(spec, message);
            }
        }
        Ok(())
    }

    fn unknown(&mut self, value: Term) -> Result<()> {
        match self.text.terms.text(value) {
            Some(value @ ("fail" | "error")) => self.unknown_fails = value == "fail",
            _ => return self.fail(value, "expected `fail` or `error`"),
        }
        Ok(())
    }

    fn setting(&mut self, setting: Term, value: Term) -> Result<()> {
        let terms = &self.text.terms;
        let why = match (terms.text(setting).unwrap_or_default(), terms.text(value)) {
            ("single_var", Some("true")) => {
                "`single_var` makes all groundings of a clause share one choice; write that \
                 choice as a fact without variables, and call it from the clause"
            }
            ("depth_bound", Some("true")) => {
                "`depth_bound` cuts derivations short, which changes the answer; remove it, and \
                 count the depth in an argument if the recursion needs a bound"
            }
            ("or", Some("exc")) => {
                "assuming that explanations exclude each other changes the answer where they do \
                 not; remove this setting"
            }
            _ => return Ok(()),
        };
        self.fail(setting, why)
    }

    fn function(&mut self, signature: Term, path: Term) -> Result<()> {
        let terms = &self.text.terms;
        let Some((name, arity)) = terms.functor(signature) else {
            return self.fail(signature, FUNCTION_FORM);
        };
        self.excused.insert(name);
        let mut output = None;
        for (position, &mode) in terms.args(signature).iter().enumerate() {
            match terms.text(mode) {
                Some("+") => {}
                Some("-") if output.is_none() => output = Some(position),
                Some("-") => {
                    let message = "a Rust function has one result; return a list or a compound";
                    return self.fail(mode, message);
                }
                _ => return self.fail(mode, FUNCTION_FORM),
            }
        }
        let span = terms.span(path);
        let Some(path) = terms.text(path).map(str::to_owned) else {
            return self.fail(path, Function::EXPECTED_PATH);
        };
        if self.own.get(name, arity).is_some() {
            return self.fail(signature, "this predicate is already declared");
        }
        let pred = self.define(Scope::Program, name, arity, signature)?;
        self.predicates[pred.index()].role = Role::Function(Function { path, span, output });
        Ok(())
    }
}

const FUNCTION_FORM: &str = "a Rust function is declared as \
    `:- rust(distance(+, +, -), \"geo::distance\").`, \
    with `+` for an argument and `-` for a result";
