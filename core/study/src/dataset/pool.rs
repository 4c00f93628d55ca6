//! Several datasets studied as one. Their files and subjects are named `DATASET/...`.

use std::collections::BTreeMap;
use std::io;

use bytes::Bytes;

use super::{Catalog, Entry, Problem, Summary};
use crate::error::{At, require};
use crate::recipe::Labels;
use crate::text::unify_spellings;
use crate::{FileInfo, Result, Source};

pub struct Pool {
    members: Vec<(String, Box<dyn Source + Send>)>,
    files: Vec<FileInfo>,
}

impl Pool {
    /// Takes each dataset's name, files and summary, and gives the pool with what a plan needs of its summary.
    pub fn new(datasets: Vec<(String, Box<dyn Source + Send>, Summary)>) -> (Self, Summary) {
        let (mut pool, mut whole) = (Self { members: Vec::new(), files: Vec::new() }, Summary::default());
        for (name, source, summary) in datasets {
            let stem = name.replace('/', "-");
            let names = [stem.clone()].into_iter().chain((2..).map(|number| format!("{stem}-{number}")));
            let name =
                names.into_iter().find(|name| pool.member(name).is_none()).expect("there is no last number");
            pool.files.extend(
                source
                    .files()
                    .iter()
                    .map(|file| FileInfo { path: within(&name, &file.path), ..file.clone() }),
            );
            whole.simulated |= summary.simulated;
            whole.problems.extend(summary.problems.into_iter().map(|problem| locate(&name, problem)));
            for mut recording in summary.recordings {
                recording.file = within(&name, &recording.file);
                whole.recordings.push(recording);
            }
            pool.members.push((name, source));
        }
        (pool, whole)
    }

    fn member(&self, name: &str) -> Option<&(dyn Source + Send)> {
        self.members.iter().find(|(own, _)| own == name).map(|(_, source)| &**source)
    }

    pub(super) fn catalog(&self, labels: &Labels) -> Result<Catalog> {
        let (mut layout, mut entries, mut warnings) = (Default::default(), Vec::<Entry>::new(), Vec::new());
        for (name, source) in &self.members {
            let own = Catalog::read(&**source, labels).at(name)?;
            require!(own.table.is_none(), "{name} is a feature table; only recordings can be pooled");
            require!(
                !own.entries.is_empty(),
                "{name}: nothing names the subjects and labels; add a recordings.csv"
            );
            layout = own.layout;
            warnings.extend(own.warnings.into_iter().map(|problem| locate(name, problem)));
            for mut entry in own.entries {
                (entry.subject, entry.file.path) =
                    (within(name, &entry.subject), within(name, &entry.file.path));
                entries.push(entry);
            }
        }
        refuse_copies(&entries)?;
        let respelled = unify_spellings("label", entries.iter_mut().map(|entry| &mut entry.label));
        warnings.extend(respelled.into_iter().map(|message| Problem::warning(None, message)));
        Ok(Catalog { layout, entries, table: None, warnings })
    }
}

impl Source for Pool {
    fn files(&self) -> &[FileInfo] {
        &self.files
    }

    /// By content, since an entry's sidecars keep the paths that they have in their own dataset.
    fn read(&self, file: &FileInfo) -> io::Result<Bytes> {
        let mut all =
            self.members.iter().flat_map(|(_, source)| source.files().iter().map(move |own| (source, own)));
        let (source, own) = all.find(|(_, own)| own.hash == file.hash).ok_or(io::ErrorKind::NotFound)?;
        source.read(own)
    }

    fn is_restricted(&self) -> bool {
        self.members.iter().any(|(_, source)| source.is_restricted())
    }

    fn as_pool(&self) -> Option<&Pool> {
        Some(self)
    }
}

/// The dataset that a pooled subject or file is from.
pub fn dataset_of(pooled: &str) -> &str {
    pooled.split('/').next().unwrap_or(pooled)
}

fn within(dataset: &str, name: &str) -> String {
    format!("{dataset}/{name}")
}

fn locate(dataset: &str, problem: Problem) -> Problem {
    Problem {
        file: Some(problem.file.as_ref().map_or(dataset.to_owned(), |file| within(dataset, file))),
        ..problem
    }
}

/// One recording in two datasets would count as two people, and stand on both sides of a split.
fn refuse_copies(entries: &[Entry]) -> Result<()> {
    let mut first_with = BTreeMap::new();
    for entry in entries {
        let (path, first) =
            (&entry.file.path, *first_with.entry(entry.signal_hash()).or_insert(&entry.file.path));
        require!(
            dataset_of(first) == dataset_of(path),
            "{first} and {path} are the same recording; pooled datasets must not overlap"
        );
    }
    Ok(())
}
