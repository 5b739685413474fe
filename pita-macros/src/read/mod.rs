//! Stage 1: the tokens, strings and files of a block become terms, through one parser.

mod bare;
mod block;
mod comments;
mod decode;
mod directives;
mod lexer;
mod literals;
mod parser;
mod recovery;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::mem::replace;
use std::path::{Path, PathBuf};

use proc_macro2::Span;

pub(crate) use block::{Block, Form, Module};
pub(crate) use parser::Sentence;

use crate::term::{Operators, Symbol, Term, Terms};
use crate::text::{Mistake, Mistakes, Origin, Place, Source, Sources};
use lexer::{Lexer, NOT_UTF8};
use parser::{Parser, Syntax};

/// How many files may be open inside one another.
const MAX_INCLUDE_DEPTH: usize = 64;

/// What every stage shares.
#[derive(Default)]
pub(crate) struct Text {
    pub sources: Sources,
    pub terms: Terms,
    pub mistakes: Mistakes,
}

/// All that a block says.
pub(crate) struct Read {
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

struct Reader {
    text: Text,
    syntax: Syntax,
    root: PathBuf,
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
}

/// Reads the forms of a block. `root` is the folder of the crate that holds it.
pub(crate) fn read(forms: &[Form], root: &Path) -> Read {
    let mut reader = Reader::new(Text::default(), root);
    let mut comments = comments::Comments::default();
    for form in forms {
        match form {
            Form::Bare(tokens) => {
                let written = bare::write(tokens, &mut comments);
                let source = reader.text.sources.add(written.text, Origin::Tokens(written.spans));
                let spoilt: Vec<u32> = written.mistakes.iter().map(|m| source.base + m.0).collect();
                for (&start, (_, message)) in spoilt.iter().zip(written.mistakes) {
                    reader.text.mistakes.push(Mistake::new(Place { start, end: start }, message));
                }
                reader.source(&source, root, &spoilt);
            }
            Form::Text(literal) => {
                let indent = literal.token().to_string().find('"').map_or(0, |quote| quote + 1);
                let origin = Origin::Literal { span: literal.span(), indent };
                let source = reader.text.sources.add(decode::clean(literal.value()), origin);
                reader.source(&source, root, &[]);
            }
            Form::Include(path) => {
                if let Err(message) = reader.file(&root.join(path.value()), path.span()) {
                    reader.text.mistakes.push_at_token(syn::Error::new(path.span(), message));
                }
            }
        }
    }
    let Reader { text, syntax, clauses, outside, directives, guessed, incomplete, files, .. } =
        reader;
    let operators = syntax.operators;
    Read { text, operators, clauses, outside, directives, guessed, incomplete, files }
}

/// Reads clauses that come with the language, under the standard operators.
pub(crate) fn read_library(text: &mut Text, library: &str) -> Vec<Sentence> {
    let mut reader = Reader::new(std::mem::take(text), Path::new(""));
    let source = reader.text.sources.add(library.to_owned(), Origin::Library);
    reader.source(&source, Path::new(""), &[]);
    *text = reader.text;
    reader.clauses
}

impl Reader {
    fn new(mut text: Text, root: &Path) -> Self {
        Self {
            syntax: Syntax::standard(&mut text.terms),
            text,
            root: root.to_owned(),
            clauses: Vec::new(),
            outside: Vec::new(),
            directives: Vec::new(),
            guessed: Vec::new(),
            incomplete: false,
            files: Vec::new(),
            loaded: HashSet::new(),
            include_depth: 0,
            section: None,
        }
    }

    /// Reads a file, unless it has been read: a second reading would double its choices.
    fn file(&mut self, path: &Path, span: Span) -> Result<(), String> {
        let mut with_extension = path.as_os_str().to_owned();
        with_extension.push(".pl");
        let with_extension = PathBuf::from(with_extension);
        let path = if !path.is_file() && with_extension.is_file() { &with_extension } else { path };
        let name =
            path.strip_prefix(&self.root).unwrap_or(path).to_string_lossy().replace('\\', "/");
        let bytes = match self.bytes(path) {
            Ok(Some(bytes)) => bytes,
            Ok(None) => return Ok(()),
            Err(cause) => {
                self.incomplete = true;
                return Err(format!("cannot read `{name}`: {cause}"));
            }
        };
        self.files.push(std::path::absolute(path).unwrap_or_else(|_| path.to_owned()));
        let source = self.text.sources.add(decode::decode(&bytes), Origin::File { name, span });
        self.include_depth += 1;
        self.source(&source, path.parent().unwrap_or(path), &[]);
        self.include_depth -= 1;
        Ok(())
    }

    fn bytes(&mut self, path: &Path) -> Result<Option<Vec<u8>>, String> {
        let Ok(identity) = path.canonicalize() else {
            return Err("there is no such file; `include` starts from the folder of Cargo.toml, \
                and a directive in a file from the folder of that file"
                .to_owned());
        };
        let metadata = identity.metadata().map_err(|error| error.to_string())?;
        if !metadata.is_file() {
            return Err("it is not a file".to_owned());
        }
        if !self.loaded.insert(identity) {
            return Ok(None);
        }
        if self.include_depth >= MAX_INCLUDE_DEPTH {
            return Err(format!("files may include one another only {MAX_INCLUDE_DEPTH} deep"));
        }
        if metadata.len() + self.text.sources.len() as u64 > Sources::CAPACITY as u64 {
            return Err("a block holds at most 1 GiB of text; load facts at run time".to_owned());
        }
        std::fs::read(path).map(Some).map_err(|error| error.to_string())
    }

    /// `spoilt` holds the offsets of mistakes that are already reported.
    fn source(&mut self, source: &Source, folder: &Path, spoilt: &[u32]) {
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
                let place = lexer.since(start);
                spoilt.iter().any(|offset| (place.start..place.end).contains(offset))
            };
            let sentence = match parsed {
                Ok(None) => break,
                Ok(Some(sentence)) if spoilt.is_empty() || !is_spoilt(&lexer) => sentence,
                broken => {
                    lexer.at = start;
                    let guessed = recovery::skip_clause(&mut lexer, &mut self.text.terms.symbols);
                    if !skipping {
                        self.guessed.extend(guessed);
                        if let (Err(mistake), false) = (broken, is_spoilt(&lexer))
                            && !(mistake.message == NOT_UTF8 && replace(&mut is_legacy, true))
                        {
                            self.text.mistakes.push(mistake);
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
                    Err(mistake) => self.text.mistakes.push(mistake),
                },
                (None, _) if skipping => {}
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
            let place = self.text.terms.place(unclosed.opened_by);
            self.text.mistakes.push(Mistake::new(place, "this `if` has no `:- endif.`"));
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
                Ok(false) => {
                    self.directives.push(Sentence {
                        term,
                        names: sentence.names.clone(),
                        ..sentence
                    });
                }
                Err(mistake) => self.text.mistakes.push(mistake),
            }
        }
    }

    /// Moves the clauses at these ascending indices to `outside`.
    fn set_aside(&mut self, indices: &[usize]) {
        for (index, sentence) in std::mem::take(&mut self.clauses).into_iter().enumerate() {
            if indices.binary_search(&index).is_ok() && !self.is_question(sentence.term) {
                self.outside.push(sentence);
            } else {
                self.clauses.push(sentence);
            }
        }
    }
}
