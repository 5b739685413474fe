//! Runs the `pita` binary as a user would.

mod circuits;
mod facts;
mod files;
mod networks;
mod questions;
mod stopping;
mod tasks;

use std::fs;
use std::io::Write;
use std::process::{Child, Command, Stdio};

use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::Value;
use tempfile::TempDir;

const LAWN: &str = "0.5::rain.\n0.25::sprinkler.\nwet :- rain.\nwet :- sprinkler.\nquery(wet).\n";

/// A folder of files, in which the command runs.
struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text.as_bytes()));
        folder
    }

    fn write(&self, name: &str, bytes: &[u8]) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    /// Spaces part the arguments.
    fn start(&self, arguments: &str) -> Child {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pita"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.env_remove("CLICOLOR_FORCE");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    fn run(&self, arguments: &str) -> Run {
        self.pipe("", arguments)
    }

    fn pipe(&self, input: &str, arguments: &str) -> Run {
        let mut child = self.start(arguments);
        // A command that refuses its arguments reads nothing.
        let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
        Run::of(child)
    }
}

fn packed(text: &str) -> Vec<u8> {
    let mut packed = GzEncoder::new(Vec::new(), Compression::default());
    packed.write_all(text.as_bytes()).unwrap();
    packed.finish().unwrap()
}

fn pipe(input: &str, arguments: &str) -> Run {
    Folder::with(&[]).pipe(input, arguments)
}

#[derive(Debug)]
struct Run {
    status: Option<i32>,
    out: String,
    err: String,
}

impl Run {
    fn of(child: Child) -> Self {
        let output = child.wait_with_output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
        Self { status: output.status.code(), out, err }
    }

    #[track_caller]
    fn prints(&self, expected: &str) {
        assert_eq!((self.status, &*self.out, &*self.err), (Some(0), expected, ""));
    }

    /// It gave these results, and a warning with this part.
    #[track_caller]
    fn warns(&self, expected: &str, part: &str) {
        assert_eq!((self.status, &*self.out), (Some(0), expected), "{self:?}");
        assert!(self.err.starts_with("warning: ") && self.err.contains(part), "{}", self.err);
        assert!(!self.err.contains("Table::"), "{}", self.err);
    }

    #[track_caller]
    fn json(&self) -> Value {
        assert_eq!(self.status, Some(0), "{self:?}");
        serde_json::from_str(&self.out).unwrap()
    }

    /// It gave no results, and a message with these parts and no name of a Rust method.
    #[track_caller]
    fn fails(&self, status: i32, parts: &[&str]) {
        assert_eq!((self.status, &*self.out), (Some(status), ""), "{self:?}");
        for part in parts {
            assert!(self.err.contains(part), "no {part:?} in:\n{}", self.err);
        }
        for name in ["Model::", "Limits::", "Loader::", "Csv::", "Table::", "\x1b"] {
            assert!(!self.err.contains(name), "{}", self.err);
        }
    }
}
