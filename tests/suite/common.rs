//! What the tests share.

use ctnr::{Case, Summary};
use ctnr_codegen::{Diagnostics, Environment, File, Unit, load, read_text};
use serde_json::Value;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

pub fn case(name: &str, changes: &[&str]) -> Case {
    changes.iter().fold(Case::load(name).unwrap(), |case, change| case.set(change).unwrap())
}

pub fn run(name: &str, changes: &[&str]) -> Summary {
    case(name, changes).run(&[]).unwrap()
}

/// The flags that run the text of a shipped case on few cells, for some time.
pub fn briefly(case: &str, duration: f64) -> String {
    let value = |key: &str| case.lines().find_map(|line| line.strip_prefix(key)).unwrap();
    let cells = match (case.contains("[[refine]]"), case.contains("half_turn")) {
        // Boxes need some cells between their faces.
        (true, true) => "32,16,16",
        (true, false) => "18,18,18",
        _ => ["48", "24,24", "12,12,12"][value("cells = ").matches(',').count()],
    };
    let end = value("start = ").parse::<f64>().unwrap() + duration;
    format!("--set grid.cells=[{cells}] --set time.end={end}")
}

#[track_caller]
pub fn assert_order(case: &Case, order: f64) {
    let convergence = case.converge(&[]).unwrap();
    assert!((convergence.order() - order).abs() < 0.25, "{convergence}");
}

#[track_caller]
pub fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!(
        (value - expected).abs() <= tolerance,
        "{value:e} is not within {tolerance:e} of {expected:e}"
    );
}

/// A folder in which to call the command.
pub struct Sandbox(tempfile::TempDir);

pub struct Outcome {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Sandbox {
    pub fn new() -> Sandbox {
        Sandbox(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn files(&self, folder: &str) -> Vec<PathBuf> {
        let mut files: Vec<PathBuf> = std::fs::read_dir(self.path(folder))
            .unwrap()
            .map(|entry| entry.unwrap().path())
            .collect();
        files.sort();
        files
    }

    /// Every file under a folder, with its contents.
    pub fn contents(&self, folder: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        let mut contents = BTreeMap::new();
        for path in self.files(folder) {
            match std::fs::read(&path) {
                Ok(bytes) => _ = contents.insert(path, bytes),
                Err(_) => contents.extend(self.contents(path.to_str().unwrap())),
            }
        }
        contents
    }

    /// Writes the statements of a system `s`, and the keys of a case `s.toml` for it.
    pub fn system(&self, statements: &str, keys: &str) {
        self.write("s.ctnr", format!("system s {{ {statements} }}"));
        self.write("s.toml", format!("system = 's.ctnr'\n{keys}"));
    }

    /// Runs `s.toml` into the folder `out`, with a checkpoint at the end, and returns its warnings.
    #[track_caller]
    pub fn run(&self, flags: &str) -> String {
        let run =
            "run s.toml --set output.checkpoint_every=99999 --threads 1 --out out --overwrite";
        self.ok(&format!("{run} {flags}")).err
    }

    /// The last row of a table, by its columns.
    pub fn last_row(&self, name: &str) -> BTreeMap<String, f64> {
        let text = self.read(name);
        let [names, values] =
            [text.lines().next(), text.lines().last()].map(|line| line.unwrap().split(','));
        names.map(String::from).zip(values.map(|value| value.parse().unwrap())).collect()
    }

    /// The arguments are separated by spaces, and may stand in single quotes as for a shell.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ctnr"));
        let unquoted = |word| {
            str::strip_prefix(word, '\'').and_then(|rest| rest.strip_suffix('\'')).unwrap_or(word)
        };
        command.args(arguments.split_whitespace().map(unquoted)).current_dir(self.0.path());
        command
    }

    pub fn call(&self, arguments: &str) -> Outcome {
        outcome(self.command(arguments))
    }

    #[track_caller]
    pub fn ok(&self, arguments: &str) -> Outcome {
        let outcome = self.call(arguments);
        assert_eq!(outcome.status, 0, "{}", outcome.err);
        outcome
    }

    #[track_caller]
    pub fn fails(&self, arguments: &str, status: i32, words: &[&str]) {
        let outcome = self.call(arguments);
        assert_eq!(outcome.status, status, "{arguments}: {}", outcome.err);
        assert!(
            words.iter().all(|words| outcome.err.contains(words)),
            "{words:?} are not all in: {}",
            outcome.err
        );
    }

    /// The components that `eval` prints.
    #[track_caller]
    pub fn eval(&self, system: &str, fields: &str, flags: &str) -> Vec<Value> {
        self.write("fields.toml", fields);
        let printed = self.ok(&format!("eval {system} --fields fields.toml --json {flags}")).out;
        serde_json::from_str::<Value>(&printed).unwrap()["components"].as_array().unwrap().clone()
    }
}

/// A folder with a system `s`, and a case `s.toml` for it.
pub fn sandbox(statements: &str, keys: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.system(statements, keys);
    sandbox
}

pub fn outcome(mut command: Command) -> Outcome {
    let output = command.output().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Outcome {
        status: output.status.code().unwrap_or(-1),
        out: text(&output.stdout),
        err: text(&output.stderr),
    }
}

pub fn in_checkout(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The newest level of a component in the last checkpoint, by the documented format.
pub fn checkpointed(sandbox: &Sandbox, run: &str, name: &str) -> impl Fn([i64; 3]) -> f64 + use<> {
    let bytes = std::fs::read(sandbox.files(&format!("{run}/checkpoints")).pop().unwrap()).unwrap();
    let length = u64::from_le_bytes(bytes[12..20].try_into().unwrap()) as usize;
    let header: Value = serde_json::from_slice(&bytes[20..20 + length]).unwrap();
    let mut start = 20 + length;
    for array in header["arrays"].as_array().unwrap() {
        let [low, high] =
            ["low", "high"].map(|end| [0, 1, 2].map(|axis| array[end][axis].as_i64().unwrap()));
        if array["name"] == name && array["level"] == 0 {
            return move |cell: [i64; 3]| {
                let offset = (0..3).rev().fold(0, |offset, axis| {
                    offset * (high[axis] - low[axis]) + cell[axis] - low[axis]
                });
                f64::from_le_bytes(bytes[start + 8 * offset as usize..][..8].try_into().unwrap())
            };
        }
        start += 8 * (0..3).map(|axis| high[axis] - low[axis]).product::<i64>() as usize;
    }
    panic!("no `{name}` in the checkpoint");
}

/// The systems in a text, which may use the shipped ones.
pub fn units(name: &str, text: &str) -> Result<Vec<Unit>, Diagnostics> {
    load(File::new(name, text), Environment { library: ctnr_library::SYSTEMS, read: &read_text })
}

/// What `summary.json` calls a vector path when no kernel was compiled.
pub fn generated_path(path: &str) -> &str {
    if cfg!(unix) && path.starts_with("avx") { path } else { "interpreter" }
}
