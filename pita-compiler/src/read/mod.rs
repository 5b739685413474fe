//! Stage 1: the strings and files of a program become terms, through one parser.

mod bif;
mod brackets;
mod decode;
mod directives;
mod equations;
mod files;
mod lexer;
mod literals;
mod mentions;
mod outside;
mod parser;
mod prefix;
mod recovery;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::mem::replace;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use pita_syntax::operators::Fixity;

pub use bif::Variables;
pub use decode::{clean, decode};
pub use files::Includes;
pub use outside::Notation;
pub use parser::{MAX_DEPTH, Sentence};

use crate::term::{Kind, Operators, Symbol, Term, Terms};
use crate::text::{Diagnostic, Diagnostics, Origin, Source, Sources, Span};
use files::NamedBy;
use lexer::{Lexer, NOT_UTF8};
use parser::{Parser, Syntax};

/// What a program may ask of its reader.
#[derive(Clone, Debug)]
pub struct Options {
    pub includes: Includes,
    /// The most text in all its sources, up to [`Sources::CAPACITY`].
    pub max_bytes: usize,
    /// The most memory that loading may take, as estimated from the text.
    pub max_memory: usize,
    /// How deep a term may nest, up to [`MAX_DEPTH`].
    pub max_depth: u32,
    /// Tells where paths start, when one leads to no file.
    pub hint: &'static str,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            includes: Includes::Anywhere,
            max_bytes: Sources::CAPACITY,
            max_memory: 2 << 30,
            max_depth: MAX_DEPTH,
            hint: "a directive in a file starts from the folder of that file",
        }
    }
}

/// What every stage shares.
#[derive(Default)]
pub struct Text {
    pub sources: Sources,
    pub terms: Terms,
    pub diagnostics: Diagnostics,
}

impl Text {
    /// A term as its source has it. The span of a compound is only that of its name.
    fn written(&self, term: Term) -> String {
        let (mut whole, mut parts) = (self.terms.span(term), vec![term]);
        while let Some(part) = parts.pop() {
            parts.extend_from_slice(self.terms.args(part));
            let span = self.terms.span(part);
            whole = Span { start: whole.start.min(span.start), end: whole.end.max(span.end) };
        }
        let text = self.sources.text(whole);
        let is_compound = !self.terms.args(term).is_empty();
        let open = text.matches('(').count().saturating_sub(text.matches(')').count());
        text.to_owned() + &")".repeat(if is_compound { open } else { 0 })
    }
}

/// All that a program says.
pub struct Read {
    pub text: Text,
    pub operators: Operators,
    pub clauses: Vec<Sentence>,
    /// The clauses outside a cplint file's `begin_lpad` section, which may be any Prolog at all.
    /// They are compiled only if the program calls them.
    pub outside: Vec<Sentence>,
    pub directives: Vec<Sentence>,
    /// The predicates that clauses with syntax errors seem to mention.
    pub guessed: Vec<(Symbol, usize)>,
    /// Whether a whole file is missing, so that any predicate might be defined.
    pub incomplete: bool,
    /// The files whose change calls for a new build.
    pub files: Vec<PathBuf>,
}

/// Reads one source after another into one program.
pub struct Reader {
    text: Text,
    syntax: Syntax,
    /// The operators that directives have defined or taken away.
    redefined: Vec<(Symbol, Fixity)>,
    root: PathBuf,
    options: Options,
    /// The bytes of text that the program may still have.
    room: usize,
    /// The bytes of memory that it may still take.
    memory: usize,
    clauses: Vec<Sentence>,
    outside: Vec<Sentence>,
    directives: Vec<Sentence>,
    guessed: Vec<(Symbol, usize)>,
    incomplete: bool,
    files: Vec<PathBuf>,
    loaded: HashSet<PathBuf>,
    include_depth: usize,
    /// Whether the source being read is inside its `begin_lpad` section, once it has had one.
    section: Option<bool>,
    /// The variables of the Bayesian networks among the sources.
    variables: Variables,
    /// The predicates that the caller has given closures for.
    closures: HashSet<(Symbol, usize)>,
}

/// Reads clauses that come with the language, under the standard operators.
pub fn read_library(text: &mut Text, library: &str) -> Vec<Sentence> {
    let mut reader = Reader::continuing(std::mem::take(text), Path::new(""), Options::default());
    let source = reader.text.sources.add(library.to_owned(), Origin::Library);
    reader.source(&source, Path::new(""), &[]);
    *text = reader.text;
    reader.clauses
}

impl Reader {
    /// `root` is the folder from which text that lies in no file of its own names other files.
    pub fn new(root: &Path, options: Options) -> Self {
        Self::continuing(Text::default(), root, options)
    }

    /// Reads text that [`clean`] has passed over, and returns its span.
    ///
    /// `errors` are those that the caller has found in it, each with its offset. The clauses that
    /// hold them are left out, and raise no second error.
    pub fn text(&mut self, text: String, origin: Origin, errors: &[(u32, &str)]) -> Span {
        let source = match self.add_source(text, origin) {
            Ok(source) => source,
            Err(span) => return span,
        };
        let spoilt: Vec<u32> = errors.iter().map(|&(offset, _)| source.base + offset).collect();
        for (&start, &(_, message)) in spoilt.iter().zip(errors) {
            self.text.diagnostics.push(Diagnostic::error(Span { start, end: start }, message));
        }
        self.source(&source, &self.root.clone(), &spoilt);
        source.whole()
    }

    /// Reads a file. If that fails, the error lies in an empty source of this `origin`, whose span
    /// is returned.
    pub fn include(&mut self, path: &Path, origin: Origin) -> Span {
        let path = self.root.join(path);
        self.reading(origin, |reader, span| reader.file(&path, NamedBy::Program, span))
    }

    /// Runs `read`, which reads a file that no text names, and so has an empty source for its error.
    fn reading(
        &mut self,
        origin: Origin,
        read: impl FnOnce(&mut Self, Span) -> Result<(), String>,
    ) -> Span {
        let span = self.empty_source(origin);
        if let Err(message) = read(self, span) {
            self.text.diagnostics.push(Diagnostic::error(span, message));
        }
        span
    }

    pub fn finish(mut self) -> Read {
        self.check_equations();
        self.finish_networks();
        let Self { text, syntax, clauses, outside, directives, guessed, incomplete, files, .. } =
            self;
        let operators = syntax.operators;
        Read { text, operators, clauses, outside, directives, guessed, incomplete, files }
    }

    /// If the text is beyond the limit, this gives the span of the error.
    fn add_source(&mut self, text: String, origin: Origin) -> Result<Rc<Source>, Span> {
        let Err(message) = self.take_room(text.len()) else {
            return Ok(self.text.sources.add(text, origin));
        };
        let span = self.empty_source(origin);
        self.text.diagnostics.push(Diagnostic::error(span, message));
        self.incomplete = true;
        Err(span)
    }

    /// A span for what lies in no text.
    fn empty_source(&mut self, origin: Origin) -> Span {
        self.text.sources.add(String::new(), origin).whole()
    }

    fn continuing(mut text: Text, root: &Path, options: Options) -> Self {
        debug_assert!(options.max_bytes <= Sources::CAPACITY && options.max_depth <= MAX_DEPTH);
        Self {
            syntax: Syntax::standard(&mut text.terms, options.max_depth),
            redefined: Vec::new(),
            text,
            root: root.to_owned(),
            room: options.max_bytes,
            memory: options.max_memory,
            options,
            clauses: Vec::new(),
            outside: Vec::new(),
            directives: Vec::new(),
            guessed: Vec::new(),
            incomplete: false,
            files: Vec::new(),
            loaded: HashSet::new(),
            include_depth: 0,
            section: None,
            variables: Variables::default(),
            closures: HashSet::new(),
        }
    }

    /// `spoilt` holds the offsets of errors that are already reported, in rising order.
    fn source(&mut self, source: &Source, folder: &Path, spoilt: &[u32]) {
        if bif::is_network(source) {
            return self.network(source);
        }
        let outer_section = self.section.take();
        let mut lexer = Lexer::new(source);
        let mut open = Vec::new();
        // The clauses that this source itself gave before any `begin_lpad`.
        let mut early = Vec::new();
        // A wrong encoding is one mistake, however many clauses it spoils.
        let mut is_legacy = false;
        loop {
            let start = lexer.at;
            let parsed =
                Parser::new(&mut lexer, source, &mut self.text.terms, &mut self.syntax).sentence();
            let skipping =
                open.last().is_some_and(|branch: &directives::Conditional| !branch.active);
            let is_spoilt = |lexer: &Lexer| {
                let span = lexer.since(start);
                let next = spoilt.partition_point(|&offset| offset < span.start);
                spoilt.get(next).is_some_and(|&offset| offset < span.end)
            };
            let sentence = match parsed {
                Ok(None) => break,
                Ok(Some(sentence)) if spoilt.is_empty() || !is_spoilt(&lexer) => sentence,
                broken => {
                    lexer.at = start;
                    let guessed = recovery::skip_clause(&mut lexer, &mut self.text.terms.symbols);
                    if !skipping {
                        self.guessed.extend(guessed);
                        if let (Err(diagnostic), false) = (broken, is_spoilt(&lexer))
                            && !(diagnostic.message == NOT_UTF8 && replace(&mut is_legacy, true))
                        {
                            self.text.diagnostics.push(diagnostic);
                        }
                    }
                    continue;
                }
            };
            match (self.as_directive(sentence.term), self.section) {
                (Some(directive), _) => match self.conditional(directive, &mut open) {
                    Ok(false) if !skipping => {
                        self.run(Sentence { term: directive, ..sentence }, folder)
                    }
                    Ok(_) => {}
                    Err(diagnostic) => self.text.diagnostics.push(diagnostic),
                },
                (None, _) if skipping => {}
                (None, _) if self.text.terms.kind(sentence.term) == Kind::Atom(Symbol::END) => {
                    break;
                }
                (None, Some(false)) if !self.is_question(sentence.term) => {
                    self.outside.push(sentence)
                }
                (None, section) => {
                    if section.is_none() {
                        early.push(self.clauses.len());
                    }
                    self.clauses.push(sentence);
                }
            }
        }
        if self.section.is_some() {
            self.set_aside(&early);
        }
        if let Some(unclosed) = open.pop() {
            let span = self.text.terms.span(unclosed.opened_by);
            self.text.diagnostics.push(Diagnostic::error(span, "this `if` has no `:- endif.`"));
        }
        self.section = outer_section;
    }

    fn as_directive(&self, term: Term) -> Option<Term> {
        match self.text.terms.functor(term) {
            Some((Symbol::NECK | Symbol::QUESTION, 1)) => Some(self.text.terms.args(term)[0]),
            _ => None,
        }
    }

    fn is_question(&self, clause: Term) -> bool {
        let terms = &self.text.terms;
        let head = terms.binary(clause, Symbol::NECK).map_or(clause, |(head, _)| head);
        matches!(terms.parts(head), Some(("query" | "evidence", _)))
    }

    fn run(&mut self, sentence: Sentence, folder: &Path) {
        for term in self.text.terms.operands(sentence.term, Symbol::COMMA) {
            match self.directive(term, folder) {
                Ok(true) => {}
                Ok(false) => self.directives.push(Sentence { term, ..sentence.clone() }),
                Err(diagnostic) => self.text.diagnostics.push(diagnostic),
            }
        }
    }

    /// Moves the clauses at these ascending indices to `outside`.
    fn set_aside(&mut self, indices: &[usize]) {
        let Some(&first) = indices.first() else { return };
        for (index, sentence) in (first..).zip(self.clauses.split_off(first)) {
            if indices.binary_search(&index).is_ok() && !self.is_question(sentence.term) {
                self.outside.push(sentence);
            } else {
                self.clauses.push(sentence);
            }
        }
    }
}
