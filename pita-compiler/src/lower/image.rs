//! Writes a program's static data, in the layout of [`pita_syntax::image`].

use pita_syntax::image::{
    self, ClauseId, ClauseRecord, EntryRecord, Flags, HeadRecord, Header, Id, LiteralRecord,
    ParamRecord, PredicateId, PredicateRecord, Record, Stretch,
};

use super::interner::{Interner, Slots};
use crate::check::{Annotation, Choice, Chooses, Clause, Purpose, Spelling};
use crate::plan::{Plan, Rule, Step};
use crate::read::Text;
use crate::term::Operators;
use crate::text::Origin;

pub(super) struct ImageWriter<'a> {
    pub interner: Interner<'a>,
    plan: &'a Plan,
    text: &'a Text,
    operators: &'a Operators,
    words: Vec<u32>,
    sources: String,
    /// The words of each predicate's entries, until they move to `words`.
    entries: Vec<Vec<u32>>,
    predicates: Vec<PredicateRecord>,
    /// See [`Header::marked`].
    marked: Vec<u32>,
    /// The file of the last clause: the start of its source, and its name.
    last_file: Option<(u32, Id)>,
}

impl<'a> ImageWriter<'a> {
    pub fn new(plan: &'a Plan, text: &'a Text, operators: &'a Operators) -> Self {
        let mut words = Vec::new();
        Header::default().write(&mut words);
        Self {
            interner: Interner::new(&text.terms),
            plan,
            text,
            operators,
            words,
            sources: String::new(),
            entries: vec![Vec::new(); plan.program.predicates.len()],
            predicates: Vec::new(),
            marked: Vec::new(),
            last_file: None,
        }
    }

    fn offset(&self) -> u32 {
        self.words.len() as u32
    }

    /// Stores a fact or a ground clause, as one entry for each head.
    pub fn entries(&mut self, rule: &Rule, slots: &Slots) {
        let is_certain_fact = rule.key.is_none() && rule.steps.is_empty();
        let clause =
            if is_certain_fact { ClauseId::NONE } else { self.clause(rule, slots, &rule.steps) };
        let written = &self.plan.program.clauses[rule.clause];
        let lone_probability = match rule.chooses(written) {
            _ if purpose(rule, written) != Purpose::Chance => None,
            Some(Chooses::Head { annotations, rest: None }) => match annotations[..] {
                [Annotation::Constant(p)] if 0.0 < p && p < 1.0 && rule.steps.is_empty() => Some(p),
                _ => None,
            },
            _ => None,
        };
        for (position, head) in rule.heads.iter().enumerate() {
            let entries = &mut self.entries[head.pred.index()];
            self.interner.args(head.term, slots, entries);
            EntryRecord { clause, head: position as u32, lone_probability }.write(entries);
        }
    }

    /// Stores what the runtime needs to know of a rule, with these steps as its body.
    pub fn clause(&mut self, rule: &Rule, slots: &Slots, literals: &[Step]) -> ClauseId {
        let clause = &self.plan.program.clauses[rule.clause];
        let (heads, source) = match rule.key.as_ref().and(clause.choice.as_ref()) {
            Some(choice) => (self.heads(choice, slots), self.source(clause)),
            None => Default::default(),
        };
        let body = self.body(literals, slots);
        let rest = match rule.chooses(clause) {
            Some(&Chooses::Head { rest, .. }) => rest,
            _ => None,
        };
        let (file, line) = self.place(clause);
        let key = rule.key.as_deref().unwrap_or_default();
        let id = ClauseId(self.offset());
        let (variables, purpose) = (key.len() as u32, purpose(rule, clause));
        self.marked.extend((purpose != Purpose::Chance || has_param(rule, clause)).then_some(id.0));
        ClauseRecord { file, line, source, heads, body, rest, variables, purpose }
            .write(&mut self.words);
        for var in key {
            self.words.push(self.interner.atom(clause.names[var.index()]).0);
        }
        id
    }

    fn heads(&mut self, choice: &Choice, slots: &Slots) -> Stretch {
        let start = self.offset();
        for (position, head) in choice.shown.iter().enumerate() {
            let annotation = match &choice.chooses {
                Chooses::Head { annotations, .. } => match annotations[position] {
                    Annotation::Constant(value) => image::Annotation::Fixed(value),
                    Annotation::Named(index) => image::Annotation::Named(index as u32),
                    Annotation::Keyed(index, key) => {
                        let key = self.interner.id(key, slots);
                        image::Annotation::Keyed { param: index as u32, key }
                    }
                    Annotation::Computed(_) => image::Annotation::Computed,
                },
                Chooses::Value { .. } => image::Annotation::Computed,
            };
            HeadRecord { annotation, predicate: PredicateId(head.pred.0) }.write(&mut self.words);
            self.interner.args(head.term, slots, &mut self.words);
        }
        Stretch { start, count: choice.shown.len() as u32 }
    }

    fn body(&mut self, literals: &[Step], slots: &Slots) -> Stretch {
        let start = self.offset();
        for step in literals {
            let (call, negated) = step.literal().expect("an entry's body has only literals");
            LiteralRecord { predicate: PredicateId(call.pred.0), negated }.write(&mut self.words);
            self.interner.args(call.term, slots, &mut self.words);
        }
        Stretch { start, count: literals.len() as u32 }
    }

    /// The file and the line of a clause.
    fn place(&mut self, clause: &Clause) -> (Id, u32) {
        let source = self.text.sources.of(clause.span);
        let file = match self.last_file {
            Some((base, file)) if base == source.base => file,
            _ => self.interner.atom_named(&source.file(clause.span)),
        };
        self.last_file = Some((source.base, file));
        (file, if clause.in_library { 0 } else { source.line_number(clause.span).max(1) as u32 })
    }

    /// A clause on one line: as it was written if that is one, and otherwise from its term.
    fn source(&mut self, clause: &Clause) -> Stretch {
        let start = self.sources.len() as u32;
        let written = self.text.sources.text(clause.span);
        let is_bare = matches!(self.text.sources.of(clause.span).origin, Origin::Tokens(_));
        if is_bare || written.contains('\n') {
            self.sources += &self.text.terms.write(clause.written, self.operators, &clause.names);
            self.sources.push('.');
        } else {
            self.sources += written;
        }
        Stretch { start, count: self.sources.len() as u32 - start }
    }

    /// Stores the next predicate, once all its entries are known.
    pub fn predicate(
        &mut self,
        id: PredicateId,
        flags: Flags,
        key: usize,
        solver: Option<u32>,
        rule: ClauseId,
    ) {
        debug_assert_eq!(id.index(), self.predicates.len());
        let predicate = &self.plan.program.predicates[id.index()];
        let (name, arity) = (self.interner.atom(predicate.name), predicate.arity as u32);
        let words = std::mem::take(&mut self.entries[id.index()]);
        let entries = Stretch {
            start: self.offset(),
            count: words.len() as u32 / (arity + EntryRecord::WORDS as u32),
        };
        self.words.extend_from_slice(&words);
        let no_variables = &Slots::new(Vec::new());
        let columns = predicate.columns.map_or(name, |term| self.interner.id(term, no_variables));
        self.predicates.push(PredicateRecord {
            name,
            arity,
            flags,
            solver,
            key: key as u32,
            entries,
            columns,
            rule,
        });
    }

    /// The image's text and data.
    pub fn finish(mut self) -> (String, Vec<u8>) {
        let program = &self.plan.program;
        let mut params = vec![program.params.len() as u32];
        for param in &program.params {
            let is_guess = param.spelling == Spelling::Unknown;
            ParamRecord { name: self.interner.atom(param.name), value: param.value, is_guess }
                .write(&mut params);
        }
        let marked = Stretch { start: self.offset(), count: self.marked.len() as u32 };
        self.words.append(&mut self.marked);
        let listing =
            Stretch { start: self.sources.len() as u32, count: program.listing.len() as u32 };
        self.sources += &program.listing;
        let (sections, sources) = (self.offset(), self.interner.names.len() as u32);
        let mut header = Vec::new();
        Header { dialect: program.dialect, sections, sources, marked, listing }.write(&mut header);
        self.words[..header.len()].copy_from_slice(&header);

        self.interner.write_sections(&mut self.words);
        self.words.extend(params);
        self.words.push(self.predicates.len() as u32);
        self.predicates.into_iter().for_each(|predicate| predicate.write(&mut self.words));
        let bytes: Vec<[u8; 4]> = self.words.into_iter().map(u32::to_le_bytes).collect();
        (self.interner.names + &self.sources, bytes.into_flattened())
    }
}

fn purpose(rule: &Rule, clause: &Clause) -> Purpose {
    rule.key.as_ref().and(clause.choice.as_ref()).map_or(Purpose::Chance, |choice| choice.purpose)
}

fn has_param(rule: &Rule, clause: &Clause) -> bool {
    let Some(Chooses::Head { annotations, .. }) = rule.chooses(clause) else { return false };
    annotations.iter().any(|own| matches!(own, Annotation::Named(_) | Annotation::Keyed(..)))
}
