use std::collections::BTreeMap;
use std::io::{Cursor, Write};
use std::path::Path;

use cogload_study::{Simulation, simulate};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

/// A dataset's files by path.
#[derive(Clone, Default)]
pub struct Files(pub BTreeMap<String, Vec<u8>>);

impl Files {
    /// A BIDS tree of subjects `sim01`, `sim02`... and sessions `1`, `2`..., with the tasks `low`, `medium` and
    /// `high` of 24 s each, which is 11 windows.
    pub fn simulated(subjects: usize, sessions: usize) -> Self {
        Self::of(&Simulation { subjects, sessions, seconds: 24.0, seed: 1 })
    }

    pub fn of(simulation: &Simulation) -> Self {
        Self(simulate(simulation).unwrap().into_iter().collect())
    }

    /// Everything under a folder.
    pub fn read(folder: &Path) -> Self {
        let entries =
            walkdir::WalkDir::new(folder).into_iter().flatten().filter(|entry| entry.file_type().is_file());
        let read = |entry: walkdir::DirEntry| {
            let path = entry.path().strip_prefix(folder).unwrap().to_str().unwrap().replace('\\', "/");
            Some((path, std::fs::read(entry.path()).ok()?))
        };
        Self(entries.filter_map(read).collect())
    }

    pub fn with(mut self, path: &str, content: impl Into<Vec<u8>>) -> Self {
        self.0.insert(path.to_owned(), content.into());
        self
    }

    /// The recordings whose path holds `text`, such as `sim01_ses-2`.
    pub fn recordings(&self, text: &str) -> Self {
        let mut files = self.clone();
        files.0.retain(|path, _| path.contains(text) && path.ends_with(".edf"));
        files
    }

    /// The first such recording's bytes.
    pub fn recording(&self, text: &str) -> Vec<u8> {
        self.recordings(text).0.pop_first().expect("no such recording").1
    }

    pub fn zip(&self) -> Vec<u8> {
        let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
        for (path, content) in &self.0 {
            zip.start_file(path, SimpleFileOptions::default().compression_method(CompressionMethod::Stored))
                .unwrap();
            zip.write_all(content).unwrap();
        }
        zip.finish().unwrap().into_inner()
    }

    pub fn write(&self, folder: &Path) {
        for (path, content) in &self.0 {
            let target = folder.join(path);
            std::fs::create_dir_all(target.parent().unwrap()).unwrap();
            std::fs::write(target, content).unwrap();
        }
    }
}
