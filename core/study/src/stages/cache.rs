//! How each stage's output is keyed and stored.

use cogload_eeg::Signal;
use ndarray::Array2;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::align::BaselineRows;
use super::features::{Block, Features, Index};
use super::load::{Faults, Join, Part, Signals};
use crate::pack::{self, Format, tensor};
use crate::{Cache, Result};

/// A stage's output. Raise the format's version whenever the stage's code gives other numbers.
pub trait Artifact: Sized {
    const FORMAT: Format;

    fn encode(&self) -> Vec<u8>;
    fn decode(bytes: &[u8]) -> Result<Self>;

    fn key(inputs: &impl Serialize) -> String {
        let described = (Self::FORMAT.name, Self::FORMAT.version, env!("CARGO_PKG_VERSION"), inputs);
        blake3::hash(&serde_json::to_vec(&described).expect("inputs have string keys")).to_string()
    }

    /// A damaged entry counts as none.
    fn fetch(cache: &dyn Cache, key: &str) -> Option<Self> {
        let entry = cache.get(key)?;
        let (content, checksum) = entry.split_last_chunk()?;
        (crc32fast::hash(content).to_le_bytes() == *checksum).then(|| Self::decode(content).ok())?
    }

    fn store(&self, cache: &dyn Cache, key: &str) {
        let mut entry = self.encode();
        let checksum = crc32fast::hash(&entry).to_le_bytes();
        entry.reserve_exact(checksum.len());
        entry.extend(checksum);
        cache.put(key, entry);
    }
}

#[derive(Serialize, Deserialize)]
struct PartHeader {
    entry: usize,
    channels: Vec<String>,
    rate_hz: f64,
    onset_s: f64,
    faults: Faults,
    joins: Vec<Join>,
}

impl Artifact for Signals {
    const FORMAT: Format = Format { name: "clean", version: 4 };

    fn encode(&self) -> Vec<u8> {
        let header = |Part { entry, signal, faults, joins }: &Part| PartHeader {
            entry: *entry,
            channels: signal.channels.clone(),
            rate_hz: signal.rate_hz,
            onset_s: signal.onset_s,
            faults: faults.clone(),
            joins: joins.clone(),
        };
        let headers: Vec<PartHeader> = self.parts.iter().map(header).collect();
        pack::write(
            Self::FORMAT,
            &(headers, &self.notes, &self.positions, &self.log),
            self.parts.iter().map(|part| tensor(&part.signal.data)),
        )
    }

    fn decode(bytes: &[u8]) -> Result<Self> {
        let ((headers, notes, positions, log), tensors) =
            pack::read::<(Vec<PartHeader>, _, _, _)>(Self::FORMAT, bytes)?;
        let part = |(index, PartHeader { entry, channels, rate_hz, onset_s, faults, joins })| {
            Ok(Part {
                entry,
                signal: Signal { channels, rate_hz, onset_s, data: tensors.get(index)? },
                faults,
                joins,
            })
        };
        Ok(Self {
            parts: headers.into_iter().enumerate().map(part).collect::<Result<_>>()?,
            notes,
            positions,
            log,
        })
    }
}

impl Artifact for Features {
    const FORMAT: Format = Format { name: "features", version: 2 };

    fn encode(&self) -> Vec<u8> {
        let tensors = self.blocks.iter().map(|block| match block {
            Block::Values(values) => tensor(values),
            Block::Covariances(matrices) => tensor(matrices),
        });
        pack::write(Self::FORMAT, &(&self.index, self.blocks.len()), tensors)
    }

    fn decode(bytes: &[u8]) -> Result<Self> {
        let ((index, blocks), tensors) = pack::read::<(Index, usize)>(Self::FORMAT, bytes)?;
        let block =
            |at| tensors.get(at).map(Block::Covariances).or_else(|_| tensors.get(at).map(Block::Values));
        Ok(Self { index, blocks: (0..blocks).map(block).collect::<Result<_>>()? })
    }
}

/// A session as the model sees it.
pub struct Vectors {
    pub index: Index,
    pub baseline: BaselineRows,
    /// Measured from no centre.
    pub plain: Array2<f32>,
    /// Measured from the session's own, where the recipe re-centres.
    pub centred: Option<Array2<f32>>,
}

impl Vectors {
    /// A session that was left out has nothing to align.
    pub fn of_no_window(index: Index) -> Self {
        Self { index, baseline: BaselineRows::default(), plain: Array2::zeros((0, 0)), centred: None }
    }
}

impl Artifact for Vectors {
    const FORMAT: Format = Format { name: "vectors", version: 2 };

    fn encode(&self) -> Vec<u8> {
        let tensors = [&self.plain].into_iter().chain(&self.centred).map(tensor);
        pack::write(Self::FORMAT, &(&self.index, &self.baseline), tensors)
    }

    fn decode(bytes: &[u8]) -> Result<Self> {
        let ((index, baseline), tensors) = pack::read(Self::FORMAT, bytes)?;
        Ok(Self { index, baseline, plain: tensors.get(0)?, centred: tensors.get(1).ok() })
    }
}

/// What fitting on a study's table gave: a pipeline, or a fold's answers.
pub struct Fit<T>(pub T);

impl<T: Serialize + DeserializeOwned> Artifact for Fit<T> {
    const FORMAT: Format = Format { name: "fit", version: 1 };

    fn encode(&self) -> Vec<u8> {
        pack::to_bytes(Self::FORMAT, &self.0)
    }

    fn decode(bytes: &[u8]) -> Result<Self> {
        pack::from_bytes(Self::FORMAT, bytes).map(Self)
    }
}
