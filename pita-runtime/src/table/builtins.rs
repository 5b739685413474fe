//! Built-in predicates on numbers, lists and the structure of terms.

use std::cmp::Ordering;

use super::engine::{At, Call, Engine};
use super::program::Solver;
use super::text;
use crate::error::{Error, ErrorKind, Result};
use crate::explanation::Why;
use crate::term::{Id, Kind, NIL, Number, View};

/// The solver of a predicate that the runtime implements.
pub(super) fn native(name: &str, arity: usize) -> Solver {
    macro_rules! run {
        ($builtin:expr) => {
            |engine, call| Builtin::run(engine, call, $builtin)
        };
    }
    // The compiler qualifies a name that the program has taken for a predicate of its own.
    match (name.trim_start_matches("library:"), arity) {
        ("call", _) => Engine::meta_call,
        ("$once", 1) => Engine::once,
        ("$aggregate", 3) => Engine::aggregate,
        ("$discrete", 3) => |engine, call| engine.distribution(call, false),
        ("$uniform", 3) => |engine, call| engine.distribution(call, true),
        ("$error", 3) => |engine, call| Err(engine.raised(call)),
        ("$element", 3) => run!(element),
        ("between", 3) => run!(between),
        ("succ", 2) => run!(succ),
        ("plus", 3) => run!(plus),
        ("length", 2) => run!(length),
        ("functor", 3) => run!(functor),
        ("arg", 3) => run!(arg),
        ("=..", 2) => run!(univ),
        ("copy_term", 2) => run!(copy_term),
        ("term_variables", 2) => run!(term_variables),
        ("compare", 3) => run!(compare),
        ("sort", 2) => run!(|it| sort(it, 0, "@<")),
        ("msort", 2) => run!(|it| sort(it, 0, "@=<")),
        ("keysort", 2) => run!(|it| sort(it, 1, "@=<")),
        ("sort", 4) => run!(sort_by_key),
        ("atom_length", 2) => run!(text::atom_length),
        ("atom_chars", 2) => run!(|it| text::spelling(it, false, text::atom)),
        ("atom_codes", 2) => run!(|it| text::spelling(it, true, text::atom)),
        ("number_codes", 2) => run!(|it| text::spelling(it, true, text::number)),
        ("char_code", 2) => run!(text::char_code),
        ("atom_number", 2) => run!(text::atom_number),
        ("atom_string", 2) => run!(text::atom_string),
        ("atom_concat", 3) => run!(text::atom_concat),
        ("atomic_list_concat", 2 | 3) => run!(text::atomic_list_concat),
        ("sub_atom", 5) => run!(text::sub_atom),
        _ => |engine, call| {
            let name = engine.indicator(engine.predicate_of(call));
            Err(Error::new(ErrorKind::Program, format!("there is no built-in `{name}`")))
        },
    }
}

impl Engine {
    /// The error of `'$error'(Kind, Message, Term)`, which the library raises.
    fn raised(&self, call: Call) -> Error {
        let key = self.key(call);
        let [kind, message, term] = [0, 1, 2].map(|i| self.terms.export(key[i]));
        let kind = match kind.name() {
            Some("unbound") => ErrorKind::Unbound,
            Some("type") => ErrorKind::Type,
            _ => ErrorKind::Program,
        };
        Error::new(kind, format!("{} `{}`", message.get().unwrap_or(""), term.brief()))
    }
}

/// One call of a built-in.
pub(super) struct Builtin<'a> {
    pub engine: &'a mut Engine,
    call: Call,
    pub args: Vec<Id>,
    fresh: usize,
}

impl<'a> Builtin<'a> {
    fn run(engine: &'a mut Engine, call: Call, builtin: fn(&mut Self) -> Result<()>) -> Result<()> {
        let (args, fresh) = engine.own_key(call);
        let mut this = Self { engine, call, args, fresh };
        builtin(&mut this).map_err(|error| {
            if matches!(error.kind(), ErrorKind::Limit | ErrorKind::Cancelled) {
                return error;
            }
            let name = this.engine.indicator(this.engine.predicate_of(call));
            Error::new(error.kind(), format!("in `{name}`: {error}"))
        })
    }

    /// Answers, if the arguments from `first` on unify with these terms.
    pub fn give(&mut self, first: usize, terms: &[Id]) -> Result<()> {
        self.engine.offer(
            self.call,
            Why::TRUE,
            &self.args,
            &self.args[first..first + terms.len()],
            terms,
        )
    }

    pub fn give_int(&mut self, position: usize, n: i64) -> Result<()> {
        let n = self.engine.terms.int(n);
        self.give(position, &[n])
    }

    pub fn give_list(&mut self, position: usize, items: &[Id]) -> Result<()> {
        let list = self.engine.terms.list(items, NIL);
        self.give(position, &[list])
    }

    pub fn expected(&self, what: &str, position: usize) -> Error {
        self.engine.wrong_type(what, self.args[position])
    }

    pub fn is_unbound(&self, position: usize) -> bool {
        self.args[position].is_var()
    }

    pub fn int(&self, position: usize) -> Result<i64> {
        match self.engine.terms.view(self.args[position]) {
            View::Number(Number::Int(n)) => Ok(n),
            _ => Err(self.expected("an integer", position)),
        }
    }

    /// An integer, or `None` for a variable.
    pub fn open_int(&self, position: usize) -> Result<Option<i64>> {
        if self.is_unbound(position) { Ok(None) } else { self.int(position).map(Some) }
    }

    fn natural(&self, position: usize) -> Result<Option<i64>> {
        match self.open_int(position)? {
            Some(..0) => Err(self.expected("an integer that is not negative", position)),
            n => Ok(n),
        }
    }

    pub fn list(&self, position: usize) -> Result<Vec<Id>> {
        match self.engine.terms.elements(self.args[position]) {
            (items, NIL) => Ok(items),
            (_, tail) if tail.is_var() => Err(self.engine.wrong_type("a list", tail)),
            _ => Err(self.expected("a list", position)),
        }
    }

    fn variables(&mut self, count: i64) -> Result<Vec<Id>> {
        let count = usize::try_from(count).unwrap_or(usize::MAX);
        if count > self.engine.watch.limits().rows.min(1 << 24) {
            return Err(Error::new(
                ErrorKind::Limit,
                format!("a term of {count} variables is beyond the limit"),
            ));
        }
        self.fresh += count;
        Ok((self.fresh - count..self.fresh).map(Id::var).collect())
    }

    /// Marks a result that could differ if the first `inputs` arguments were more bound.
    fn inspect(&self, inputs: usize) -> Result<()> {
        if Id::any_open(&self.args[..inputs]) { self.engine.depend_on_mode() } else { Ok(()) }
    }
}

fn between(it: &mut Builtin<'_>) -> Result<()> {
    let endless = matches!(it.engine.terms.view(it.args[1]), View::Atom("inf" | "infinite"));
    let range = it.int(0)?..=if endless { i64::MAX } else { it.int(1)? };
    match it.open_int(2)? {
        Some(n) if range.contains(&n) => it.give(0, &[]),
        Some(_) => Ok(()),
        None => range.into_iter().try_for_each(|n| {
            let n = it.engine.terms.int(n);
            it.engine.answer(&At::new(it.call), &[it.args[0], it.args[1], n])
        }),
    }
}

fn succ(it: &mut Builtin<'_>) -> Result<()> {
    match (it.natural(0)?, it.natural(1)?) {
        (Some(n), _) => {
            let next = it.engine.terms.number(Number::Int(n).plus(Number::Int(1))?);
            it.give(1, &[next])
        }
        (None, Some(0)) => Ok(()),
        (None, Some(n)) => it.give_int(0, n - 1),
        (None, None) => Err(it.expected("an integer", 0)),
    }
}

fn plus(it: &mut Builtin<'_>) -> Result<()> {
    let number = |i: usize| match it.engine.terms.view(it.args[i]) {
        View::Number(number) => Ok(number),
        _ => Err(it.expected("a number", i)),
    };
    let (position, value) = match (0..2).find(|&i| it.is_unbound(i)) {
        Some(i) => (i, number(2)?.minus(number(1 - i)?)?),
        None => (2, number(0)?.plus(number(1)?)?),
    };
    let value = it.engine.terms.number(value);
    it.give(position, &[value])
}

fn length(it: &mut Builtin<'_>) -> Result<()> {
    let (mut items, tail) = it.engine.terms.elements(it.args[0]);
    match it.open_int(1)? {
        _ if tail == NIL => it.give_int(1, items.len() as i64),
        _ if !tail.is_var() => Err(it.expected("a list", 0)),
        Some(n) if n < items.len() as i64 => Ok(()),
        Some(n) => {
            items.extend(it.variables(n - items.len() as i64)?);
            it.give_list(0, &items)
        }
        None => Err(Error::new(
            ErrorKind::Unbound,
            "the list and its length are both unbound, so the answers would never end",
        )),
    }
}

fn functor(it: &mut Builtin<'_>) -> Result<()> {
    if !it.is_unbound(0) {
        let (name, args) = it.engine.terms.functor(it.args[0]);
        let arity = args.len() as i64;
        let arity = it.engine.terms.int(arity);
        return it.give(1, &[name, arity]);
    }
    let arity = it.natural(2)?.ok_or_else(|| it.expected("an integer", 2))?;
    let args = it.variables(arity)?;
    construct(it, it.args[1], &args)
}

fn construct(it: &mut Builtin<'_>, name: Id, args: &[Id]) -> Result<()> {
    if name.is_var() || name.is_compound() || !args.is_empty() && name.kind() != Kind::Atom {
        return Err(it.engine.wrong_type("an atom", name));
    }
    let term = it.engine.terms.compound(name, args);
    it.give(0, &[term])
}

fn arg(it: &mut Builtin<'_>) -> Result<()> {
    if !it.args[1].is_compound() {
        return Err(it.expected("a compound term", 1));
    }
    let (wanted, args) = (it.open_int(0)?, it.engine.terms.functor(it.args[1]).1.to_vec());
    (1..).zip(args).filter(|&(n, _)| wanted.is_none_or(|wanted| wanted == n)).try_for_each(
        |(n, arg)| {
            let n = it.engine.terms.int(n);
            it.give(0, &[n, it.args[1], arg])
        },
    )
}

/// `'$element'(Index, List, Item)`, counting from 1. Recursion would take a table for each suffix.
fn element(it: &mut Builtin<'_>) -> Result<()> {
    let (wanted, items, item) = (it.open_int(0)?, it.list(1)?, it.args[2]);
    for (n, found) in (1..).zip(items) {
        if wanted.is_none_or(|wanted| wanted == n)
            && (found == item || Id::any_open(&[found, item]))
        {
            let n = it.engine.terms.int(n);
            it.give(0, &[n, it.args[1], found])?;
        }
    }
    Ok(())
}

fn univ(it: &mut Builtin<'_>) -> Result<()> {
    if !it.is_unbound(0) {
        let (name, args) = it.engine.terms.functor(it.args[0]);
        return it.give_list(1, &[&[name], args].concat());
    }
    let items = it.list(1)?;
    let (&name, args) =
        items.split_first().ok_or_else(|| it.expected("a list that is not empty", 1))?;
    construct(it, name, args)
}

fn copy_term(it: &mut Builtin<'_>) -> Result<()> {
    it.inspect(1)?;
    let mut copy = [it.args[0]];
    it.engine.terms.rename_apart(&mut copy, &mut it.fresh);
    it.give(1, &copy)
}

fn term_variables(it: &mut Builtin<'_>) -> Result<()> {
    it.inspect(1)?;
    it.give_list(1, &it.engine.terms.variables(&it.args[..1]))
}

fn compare(it: &mut Builtin<'_>) -> Result<()> {
    let symbol = match it.engine.order(it.args[1], it.args[2])? {
        Ordering::Less => "<",
        Ordering::Equal => "=",
        Ordering::Greater => ">",
    };
    let symbol = it.engine.terms.atom(symbol);
    it.give(0, &[symbol])
}

fn sort_by_key(it: &mut Builtin<'_>) -> Result<()> {
    let key = it.natural(0)?.ok_or_else(|| it.expected("an integer", 0))?;
    let named = |order: &&str| matches!(it.engine.terms.view(it.args[1]), View::Atom(name) if name == *order);
    let order = ["@<", "@=<", "@>", "@>="]
        .into_iter()
        .find(named)
        .ok_or_else(|| it.expected("`@<`, `@=<`, `@>` or `@>=`", 1))?;
    sort(it, key as usize, order)
}

/// Sorts the last but one argument by argument `key` of each element, or 0 for the whole of it.
fn sort(it: &mut Builtin<'_>, key: usize, order: &str) -> Result<()> {
    let output = it.args.len() - 1;
    it.inspect(output)?;
    let terms = &it.engine.terms;
    let keyed = |item: Id| match key.checked_sub(1) {
        None => Ok((item, item)),
        Some(i) => terms
            .functor(item)
            .1
            .get(i)
            .map(|&key| (key, item))
            .ok_or_else(|| it.engine.wrong_type("a term with a key", item)),
    };
    let mut items = it.list(output - 1)?.into_iter().map(keyed).collect::<Result<Vec<_>>>()?;
    items.sort_by(|a, b| {
        if order.contains('<') { terms.compare(a.0, b.0) } else { terms.compare(b.0, a.0) }
    });
    if !order.contains('=') {
        items.dedup_by_key(|item| item.0);
    }
    it.give_list(output, &items.into_iter().map(|item| item.1).collect::<Vec<_>>())
}
