use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use bytes::Bytes;
use cogload_study::{
    Cache, Host, IcLabel, JobKind, MemorySource, Model, Monitor, Recipe, Result, Simulation, Sink, simulate,
};
use serde_json::Value;

/// A dataset's files by path.
#[derive(Clone, Default)]
pub struct Files(pub BTreeMap<String, Bytes>);

pub type Row = BTreeMap<String, String>;

impl Files {
    /// Levels `low`, `medium` and `high`, of 24 s each: 11 windows.
    pub fn simulated(subjects: usize, sessions: usize) -> Self {
        let files = simulate(&Simulation { subjects, sessions, seconds: 24.0, seed: 1 }).unwrap();
        Self(files.into_iter().map(|(path, content)| (path, content.into())).collect())
    }

    pub fn with(mut self, path: &str, content: impl Into<Bytes>) -> Self {
        self.0.insert(path.to_owned(), content.into());
        self
    }

    /// The recordings whose path holds `text`.
    pub fn recordings(&self, text: &str) -> Self {
        let mut files = self.clone();
        files.0.retain(|path, _| path.contains(text) && path.ends_with(".edf"));
        files
    }

    /// Adds a `recordings.csv`, after `change` has seen each recording's subject, session and label.
    pub fn relabelled(self, change: impl Fn(&mut [String; 3])) -> Self {
        let mut manifest = String::from("file,subject,session,label\n");
        for path in self.recordings("").0.keys() {
            let entity = |key: &str| path.rsplit_once(key).unwrap().1.split('_').next().unwrap().to_owned();
            let mut cells = ["sub-", "ses-", "task-"].map(entity);
            change(&mut cells);
            manifest += &format!("{path},{}\n", cells.join(","));
        }
        self.with("recordings.csv", manifest)
    }

    pub fn source(&self) -> MemorySource {
        MemorySource::new(self.0.clone().into_iter().collect())
    }

    pub fn text(&self, path: &str) -> &str {
        std::str::from_utf8(&self.0[path]).unwrap()
    }

    pub fn rows(&self, path: &str) -> Vec<Row> {
        csv::Reader::from_reader(&self.0[path][..]).deserialize().map(Result::unwrap).collect()
    }
}

/// Runs jobs, and keeps its stage cache between them.
#[derive(Default)]
pub struct Bench {
    pub cache: Mutex<BTreeMap<String, Vec<u8>>>,
    pub cancelled: AtomicBool,
    pub iclabel: Option<IcLabel>,
    written: Mutex<Files>,
}

pub struct Finished {
    pub result: Value,
    pub files: Files,
    pub model: Option<Model>,
}

impl Bench {
    /// How many entries of that format the cache holds.
    pub fn cached(&self, format: &str) -> usize {
        let mark = format!(r#"{{\"format\":\"{format}\""#);
        let is_wanted = |entry: &&Vec<u8>| entry.windows(mark.len()).any(|bytes| bytes == mark.as_bytes());
        self.cache.lock().unwrap().values().filter(is_wanted).count()
    }

    pub fn run(&self, kind: JobKind, files: &Files, recipe: Value) -> Result<Finished> {
        let source = files.source();
        let summary = cogload_study::validate(&source)?;
        assert!(summary.is_usable(), "{:?}", summary.problems);
        let host =
            Host { source: &source, cache: self, sink: self, monitor: self, iclabel: self.iclabel.as_ref() };
        let outcome = cogload_study::run(kind, &Recipe::resolve(&recipe)?, &summary, &host)?;
        Ok(Finished {
            result: outcome.result,
            model: outcome.model.map(|trained| trained.model),
            files: std::mem::take(&mut self.written.lock().unwrap()),
        })
    }
}

pub fn train(files: &Files, recipe: Value) -> Finished {
    Bench::default().run(JobKind::Train, files, recipe).unwrap()
}

/// Why the recipe is refused at submission.
pub fn refusal(kind: JobKind, files: &Files, recipe: Value) -> String {
    let source = files.source();
    let summary = cogload_study::validate(&source).unwrap();
    let checked = Recipe::resolve(&recipe)
        .and_then(|recipe| cogload_study::check(kind, &recipe, &source, &summary, None));
    checked.expect_err("the recipe should be refused").to_string()
}

#[track_caller]
pub fn assert_mentions(text: impl ToString, parts: &[&str]) {
    let text = text.to_string();
    assert!(parts.iter().all(|part| text.contains(part)), "{parts:?} are not all in: {text}");
}

impl Finished {
    pub fn figure(&self, pointer: &str) -> f64 {
        self.result
            .pointer(pointer)
            .and_then(Value::as_f64)
            .unwrap_or_else(|| panic!("no number at {pointer}"))
    }

    pub fn balanced_accuracy(&self) -> f64 {
        self.figure("/overall/balanced_accuracy")
    }

    pub fn predictions(&self) -> Vec<Row> {
        self.files.rows("predictions.csv")
    }

    pub fn model(&self) -> &Model {
        self.model.as_ref().unwrap()
    }
}

impl Cache for Bench {
    fn get(&self, key: &str) -> Option<Bytes> {
        self.cache.lock().unwrap().get(key).cloned().map(Bytes::from)
    }

    fn put(&self, key: &str, value: Vec<u8>) {
        self.cache.lock().unwrap().insert(key.to_owned(), value);
    }
}

impl Sink for Bench {
    fn write(&self, name: &str, bytes: Vec<u8>) -> std::io::Result<()> {
        self.written.lock().unwrap().0.insert(name.to_owned(), bytes.into());
        Ok(())
    }
}

impl Monitor for Bench {
    fn progress(&self, _: &str, _: f64) {}

    fn log(&self, _: &str) {}

    fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }
}
