//! What a `channels.tsv` says of each channel. It is trusted over the recording's own header.

use std::collections::BTreeSet;
use std::sync::Arc;

use cogload_eeg::{Channel, ChannelKind, Recording, channels};
use serde::{Serialize, Serializer};

use crate::Result;
use crate::error::require;
use crate::text::{Table, list};

#[derive(Debug, Clone, Default)]
pub struct ChannelNotes(Arc<[Note]>);

#[derive(Debug, Serialize)]
struct Note {
    name: String,
    #[serde(skip)]
    key: String,
    kind: Option<ChannelKind>,
    bad: bool,
}

impl Serialize for ChannelNotes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0[..].serialize(serializer)
    }
}

/// Equal for all spellings of one channel.
pub fn key(name: &str) -> String {
    channels::standard_name(name).to_lowercase()
}

impl ChannelNotes {
    pub(super) fn read(table: &Table) -> Result<Self> {
        let notes = table.rows.iter().map(|row| {
            let name = table.required_text(row, "name")?;
            let status = table.text(row, "status").unwrap_or("good");
            let bad = status.eq_ignore_ascii_case("bad");
            require!(
                bad || status.eq_ignore_ascii_case("good"),
                "line {}: the status is `{status}`; write good, bad or n/a",
                row.line
            );
            Ok(Note {
                key: key(&name),
                name,
                kind: table.text(row, "type").and_then(ChannelKind::from_word),
                bad,
            })
        });
        notes.collect::<Result<_>>().map(Self)
    }

    fn note(&self, name: &str) -> Option<&Note> {
        let key = key(name);
        self.0.iter().find(|note| note.key == key)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|note| note.name.as_str())
    }

    pub fn kind(&self, channel: &Channel) -> ChannelKind {
        self.note(&channel.name).and_then(|note| note.kind).unwrap_or(channel.kind)
    }

    pub fn is_bad(&self, name: &str) -> bool {
        self.note(name).is_some_and(|note| note.bad)
    }

    /// The index and standard name of each scalp channel that is not marked bad.
    pub fn usable_channels(&self, recording: &Recording) -> Vec<(usize, String)> {
        let mut seen = BTreeSet::new();
        let usable = recording.channels.iter().enumerate().filter(|(_, channel)| {
            let (kind, bad) = self.note(&channel.name).map_or((None, false), |note| (note.kind, note.bad));
            kind.unwrap_or(channel.kind) == ChannelKind::Eeg && !bad
        });
        let named = usable.map(|(index, channel)| (index, channels::standard_name(&channel.name)));
        named.filter(|(_, name)| seen.insert(name.clone())).collect()
    }

    /// Says so if the table and the recording do not list the same channels.
    pub fn misfit(&self, recording: &Recording) -> Option<String> {
        self.0.first()?;
        let keys: Vec<String> = recording.channels.iter().map(|channel| key(&channel.name)).collect();
        let absent = self.0.iter().filter(|note| !keys.contains(&note.key)).map(|note| &note.name);
        let unlisted = recording.channels.iter().zip(&keys).filter(|(channel, key)| {
            channel.kind != ChannelKind::Trigger && self.0.iter().all(|note| note.key != **key)
        });
        let names: Vec<&String> = absent.chain(unlisted.map(|(channel, _)| &channel.name)).collect();
        (!names.is_empty())
            .then(|| format!("only one of the recording and its channels.tsv has {}", list(names)))
    }
}
