//! What training changes, in the order in which a network asks for it.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Weights {
    pub parameters: Vec<Block>,
    /// The running means and variances of each batch normalisation.
    pub statistics: Vec<Block>,
}

/// Serialises its values as base64 of their little-endian bytes: a million numbers are too many for a JSON tree.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Block {
    pub shape: Vec<usize>,
    #[serde(rename = "f32", serialize_with = "encode", deserialize_with = "decode")]
    pub values: Vec<f32>,
}

impl Weights {
    pub fn are_finite(&self) -> bool {
        self.parameters
            .iter()
            .chain(&self.statistics)
            .all(|block| block.values.iter().all(|value| value.is_finite()))
    }
}

fn encode<S: Serializer>(values: &[f32], serializer: S) -> Result<S::Ok, S::Error> {
    let bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
    serializer.serialize_str(&STANDARD.encode(bytes))
}

fn decode<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<f32>, D::Error> {
    let bytes = STANDARD.decode(String::deserialize(deserializer)?).map_err(serde::de::Error::custom)?;
    Ok(bytes.as_chunks().0.iter().map(|&value| f32::from_le_bytes(value)).collect())
}
