//! Finding files: recordings by their endings, their companions, and those that a table names.

use crate::error::invalid;
use crate::text::{folded, list, natural_order, nearest};
use crate::{FileInfo, Result, Source};

const SIGNALS: [&str; 8] = ["edf", "bdf", "vhdr", "set", "xdf", "fif", "hdf5", "h5"];
/// These hold notes and results as often as signals.
const POSSIBLE_SIGNALS: [&str; 6] = ["mat", "npy", "csv", "tsv", "txt", "dat"];
/// How the names of files end that describe recordings.
const DESCRIPTIONS: [&str; 11] = [
    "recordings.csv",
    "features.csv",
    "ratings.txt",
    "chanlocs.txt",
    "readme.txt",
    "channels.tsv",
    "electrodes.tsv",
    "events.tsv",
    "participants.tsv",
    "scans.tsv",
    "sessions.tsv",
];
/// For each header, the endings of each file that it needs.
const COMPANIONS: [(&str, &[&[&str]]); 2] =
    [("vhdr", &[&["eeg", "dat", "seg", "avg", "bin", "raw", "txt"], &["vmrk"]]), ("set", &[&["fdt", "dat"]])];

pub fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

pub fn folder(path: &str) -> &str {
    &path[..path.len() - file_name(path).len()]
}

pub fn stem(path: &str) -> &str {
    path.rsplit_once('.').map_or(path, |(stem, _)| stem)
}

pub fn ends_in(file: &FileInfo, extensions: &[&str]) -> bool {
    let extension = file.path.rsplit_once('.').map_or("", |(_, extension)| extension);
    extensions.iter().any(|known| extension.eq_ignore_ascii_case(known))
}

/// A file at the root, in any letter case.
pub fn find<'a>(source: &'a dyn Source, name: &str) -> Option<&'a FileInfo> {
    source.files().iter().find(|file| file.path.eq_ignore_ascii_case(name))
}

/// Those whose ending is a recording's and nothing else's.
pub fn signal_files(source: &dyn Source) -> Vec<&FileInfo> {
    sorted(source.files().iter().filter(|file| ends_in(file, &SIGNALS)).collect())
}

/// Also tables and matrices.
pub fn possible_signal_files(source: &dyn Source) -> Vec<&FileInfo> {
    let mut files = signal_files(source);
    let stems: std::collections::BTreeSet<&str> = files.iter().map(|file| stem(&file.path)).collect();
    let is_possible = |file: &&FileInfo| {
        let path = file.path.to_ascii_lowercase();
        ends_in(file, &POSSIBLE_SIGNALS)
            && !stems.contains(stem(&file.path))
            && !DESCRIPTIONS.iter().any(|ending| path.ends_with(ending))
    };
    files.extend(source.files().iter().filter(is_possible));
    sorted(files)
}

pub fn is_certain_signal(file: &FileInfo) -> bool {
    ends_in(file, &SIGNALS)
}

fn sorted(mut files: Vec<&FileInfo>) -> Vec<&FileInfo> {
    files.sort_by(|a, b| natural_order(&a.path, &b.path));
    files
}

/// The files that a header may need, found without reading it: those with its stem or, where it has none, all
/// of that kind in its folder.
pub fn companions(source: &dyn Source, header: &FileInfo) -> Vec<FileInfo> {
    let needs =
        COMPANIONS.iter().filter(|(ending, _)| ends_in(header, &[ending])).flat_map(|(_, needs)| *needs);
    let candidates = |endings: &&[&str]| {
        let beside = source.files().iter().filter(|file| folder(&file.path) == folder(&header.path));
        let (own, others): (Vec<_>, Vec<_>) = (beside.filter(|file| ends_in(file, endings)).cloned())
            .partition(|file| stem(&file.path).eq_ignore_ascii_case(stem(&header.path)));
        // A text file with the header's stem may be only notes.
        if own.iter().all(|file| ends_in(file, &["txt"])) { [own, others].concat() } else { own }
    };
    needs.flat_map(candidates).collect()
}

/// By exact path; failing that, the one file that differs only in letter case or in its folders.
pub fn locate<'a>(source: &'a dyn Source, written: &str) -> Result<&'a FileInfo> {
    let path = written.replace('\\', "/");
    let path = path.trim_start_matches("./");
    let lower = folded(path);
    let has_tail = |long: &str, short: &str| long.strip_suffix(short).is_some_and(|rest| rest.ends_with('/'));
    let rules: [&dyn Fn(&str) -> bool; 3] =
        [&|known| known == path, &|known| folded(known) == lower, &|known| {
            has_tail(&folded(known), &lower) || has_tail(&lower, &folded(known))
        }];
    for rule in rules {
        match source.files().iter().filter(|file| rule(&file.path)).collect::<Vec<_>>()[..] {
            [] => {}
            [file] => return Ok(file),
            ref several => {
                return Err(invalid!(
                    "`{written}` could be any of {}",
                    list(several.iter().map(|file| &file.path))
                ));
            }
        }
    }
    let without_ending = |file: &&FileInfo| stem(&file.path).eq_ignore_ascii_case(path);
    if let [file] = signal_files(source).into_iter().filter(without_ending).collect::<Vec<_>>()[..] {
        return Ok(file);
    }
    let hint = nearest(file_name(path), source.files().iter().map(|file| file_name(&file.path)));
    let hint = hint.map(|name| format!("; the nearest name is `{name}`")).unwrap_or_default();
    Err(invalid!("the file `{written}` was not uploaded{hint}"))
}
