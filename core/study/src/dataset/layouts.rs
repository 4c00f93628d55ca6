//! Public datasets, which are recognised by the names that their authors gave the files.

use std::sync::LazyLock;

use regex_lite::{Captures, Regex};

use super::files::{file_name, folder, is_certain_signal, possible_signal_files};
use super::reading::Origin;
use super::{Entry, Layout, Problem};
use crate::error::At;
use crate::text::{Table, count, decode_text, list, same_name};
use crate::{Result, Source, host};

struct Known {
    layout: Layout,
    /// Matches the end of a path, from a folder boundary.
    pattern: &'static str,
    /// The labels that file names only number.
    labels: &'static [(&'static str, &'static str)],
    /// As the names spell them, where every subject did them in one order.
    protocol: &'static [&'static str],
    /// The rate and channels of its bare matrices.
    montage: Option<(f64, &'static str)>,
}

const PLAIN: Known = Known { layout: Layout::Files, pattern: "", labels: &[], protocol: &[], montage: None };
const KNOWN: [Known; 5] = [
    Known {
        layout: Layout::Stew,
        pattern: r"sub(?<subject>\d+)_(?<label>lo|hi)\.\w+",
        protocol: &["lo", "hi"],
        montage: Some((128.0, "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4")),
        ..PLAIN
    },
    Known {
        layout: Layout::PassiveBci,
        pattern: r"alldata_sbj(?<subject>\d+)_sess(?<session>\d+)_(?<label>RS|MATBeasy|MATBmed|MATBdiff)\.set",
        ..PLAIN
    },
    Known {
        layout: Layout::CogBci,
        pattern: concat!(
            r"sub-(?<subject>\d+)/ses-(?<session>S\d+)/eeg/",
            r"(?<label>MATB(?:easy|med|diff)|(?:zero|one|two)BACK|RS_(?:Beg|End)_E[OC]|Flanker|PVT)\.set"
        ),
        ..PLAIN
    },
    Known {
        layout: Layout::MentalArithmetic,
        pattern: r"Subject(?<subject>\d\d)_(?<label>[12])\.edf",
        labels: &[("1", "rest"), ("2", "arithmetic")],
        protocol: &["1", "2"],
        ..PLAIN
    },
    Known {
        layout: Layout::Sam40,
        pattern: r"(?<label>Relax|Arithmetic|Stroop|Mirror_image)_sub_(?<subject>\d+)_trial(?<session>\d)\.mat",
        montage: Some((
            128.0,
            "Cz Fz Fp1 F7 F3 FC1 C3 FC5 FT9 T7 CP5 CP1 P3 P7 PO9 O1 Pz Oz O2 PO10 P8 P4 CP2 CP6 T8 FT10 FC6 C4 FC2 F4 F8 Fp2",
        )),
        ..PLAIN
    },
];

fn recognise(path: &str) -> Option<(&'static Known, Captures<'_>)> {
    static MATCHERS: LazyLock<[Regex; 5]> = LazyLock::new(|| {
        KNOWN.map(|known| Regex::new(&format!("(?i)(?:^|/){}$", known.pattern)).expect("it is valid"))
    });
    // Most datasets are BIDS trees, and this is much quicker than the patterns.
    if file_name(path).starts_with("sub-") {
        return None;
    }
    KNOWN.iter().zip(MATCHERS.iter()).find_map(|(known, matcher)| Some((known, matcher.captures(path)?)))
}

pub fn entries(source: &dyn Source, warnings: &mut Vec<Problem>) -> Option<(Layout, Vec<Entry>)> {
    let files = possible_signal_files(source);
    let layout = files.iter().find_map(|file| recognise(&file.path))?.0.layout;
    let (mut entries, mut others) = (Vec::new(), Vec::new());
    for file in files {
        match recognise(&file.path).filter(|(known, _)| known.layout == layout) {
            Some((known, found)) => {
                let label = known
                    .labels
                    .iter()
                    .find(|(code, _)| *code == &found["label"])
                    .map_or(&found["label"], |pair| pair.1);
                entries.push(Entry::whole(
                    file,
                    &found["subject"],
                    found.name("session").map(|name| name.as_str()),
                    label,
                ));
            }
            None if is_certain_signal(file) => others.push(&file.path),
            None => {}
        }
    }
    // A lab's own files can look like a public dataset's by chance, but then most of them do not.
    if others.len() > entries.len() {
        return None;
    }
    let mut warn = |message: String| warnings.push(Problem::warning(None, message));
    if !others.is_empty() {
        warn(format!("{} without a label, so not used: {}", count(others.len(), "recording"), list(others)));
    }
    match layout {
        Layout::MentalArithmetic => warn("the names are those of PhysioNet's mental arithmetic set, so _1 is taken as rest and _2 as arithmetic".into()),
        Layout::CogBci if entries.iter().any(|entry| !entry.label.starts_with("MATB")) => {
            warn("COG-BCI holds several tasks; choose one with labels.keep, such as MATBeasy, MATBmed and MATBdiff".into())
        }
        _ => {}
    }
    Some((layout, entries))
}

pub fn suggest_montage(entry: &mut Entry) {
    if is_certain_signal(&entry.file) {
        return;
    }
    if let Some((rate_hz, channels)) = recognise(&entry.file.path).and_then(|(known, _)| known.montage) {
        entry.reading.suggest(Origin::Layout, rate_hz, &channels.split(' ').collect::<Vec<_>>());
    }
}

/// How early in its session the file was recorded, where its dataset's protocol fixes that.
pub fn place_in_protocol(path: &str) -> Option<usize> {
    let (known, found) = recognise(path)?;
    known.protocol.iter().position(|label| label.eq_ignore_ascii_case(&found["label"]))
}

/// STEW's `ratings.txt` has no header: subject, rating at rest, rating of the task.
pub fn add_ratings(source: &dyn Source, entries: &mut [Entry]) -> Result<()> {
    for file in source.files().iter().filter(|file| file.path.to_ascii_lowercase().ends_with("ratings.txt")) {
        let mut table = None;
        for entry in entries.iter_mut().filter(|entry| entry.rating.is_none()) {
            let Some((_, found)) =
                recognise(&entry.file.path).filter(|(known, _)| known.layout == Layout::Stew)
            else {
                continue;
            };
            if !entry.file.path.starts_with(folder(&file.path)) {
                continue;
            }
            let table = match &mut table {
                Some(table) => table,
                unread => unread.insert(ratings_table(&host::read(source, file)?).at(&file.path)?),
            };
            let is_own = |row: &&crate::text::Row| {
                row.cell(0).is_some_and(|subject| same_name(subject, &found["subject"]))
            };
            if let Some(row) = table.rows.iter().find(is_own) {
                entry.rating = table.number(row, &found["label"]).at(&file.path)?;
            }
        }
    }
    Ok(())
}

fn ratings_table(bytes: &[u8]) -> Result<Table> {
    let text = decode_text(bytes)?;
    let delimiter = ["\t", ";", ","].into_iter().find(|mark| text.contains(mark));
    let text = if delimiter.is_some() {
        text
    } else {
        text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(",") + "\n").collect()
    };
    Table::with_header(&text, &["subject", "lo", "hi"], delimiter.unwrap_or(",").as_bytes()[0])
}
