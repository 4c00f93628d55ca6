//! Positions from an `electrodes.tsv`, which are trusted over the recording's own.

use std::collections::BTreeMap;

use cogload_eeg::{Recording, formats};
use serde::Serialize;

use super::channel_notes::key;
use crate::text::Table;
use crate::{Error, FileInfo, Result, Source, host};

/// The coordinate systems of BIDS whose x points at the nose. In the others it points right.
const NOSE_FIRST: [&str; 5] = ["CTF", "4DBti", "KitYokogawa", "EEGLAB", "EEGLAB-HJ"];

#[derive(Debug, Clone, Serialize)]
pub struct Electrodes {
    table: FileInfo,
    nose_first: bool,
}

impl Electrodes {
    pub fn new(table: &FileInfo, system: &str) -> Self {
        Self {
            table: table.clone(),
            nose_first: NOSE_FIRST.iter().any(|known| known.eq_ignore_ascii_case(system)),
        }
    }

    pub fn place(&self, source: &dyn Source, recording: &mut Recording) -> Result<()> {
        match self.read(source) {
            Ok(positions) => {
                for channel in &mut recording.channels {
                    channel.position = positions.get(&key(&channel.name)).copied();
                }
                formats::orient(recording);
            }
            Err(Error::Invalid(cause)) => {
                recording.warnings.push(format!("{} is not used: {cause}", self.table.path))
            }
            Err(other) => return Err(other),
        }
        Ok(())
    }

    fn read(&self, source: &dyn Source) -> Result<BTreeMap<String, [f64; 3]>> {
        let table = Table::parse(&host::read(source, &self.table)?, &["name", "x", "y", "z"])?;
        let mut positions = BTreeMap::new();
        for row in &table.rows {
            if let [Some(x), Some(y), Some(z)] =
                [table.number(row, "x")?, table.number(row, "y")?, table.number(row, "z")?]
            {
                positions.insert(
                    key(&table.required_text(row, "name")?),
                    if self.nose_first { [-y, x, z] } else { [x, y, z] },
                );
            }
        }
        crate::error::require!(!positions.is_empty(), "it gives no position");
        Ok(positions)
    }
}
