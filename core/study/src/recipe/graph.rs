use serde::{Deserialize, Serialize};

use super::require_within;
use crate::Result;
use crate::error::require;

/// The electrode graph of a `graph` job or a graph network.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct GraphSpec {
    pub weights: EdgeWeights,
    /// Of the pairs' features, only those whose names hold this text weight the edges.
    pub edge_features: Option<String>,
    /// Keeps this share of the strongest edges. By default, the least that leaves one component.
    pub share: Option<f64>,
    /// Keeps each node's strongest edges instead.
    pub nearest: Option<usize>,
    pub nodes: Option<Nodes>,
    /// Keeps this share of the nodes: those whose features say most about the training labels.
    pub informative_share: Option<f64>,
    /// Keeps the features of these bands, and those that have no band.
    pub bands_hz: Option<Vec<[f64; 2]>>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum EdgeWeights {
    #[default]
    Distance,
    /// The mean magnitude of the features of each pair of channels.
    Connectivity,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected \"frontal\", \"parietal\" or a list of channels")]
pub enum Nodes {
    Region(Region),
    Channels(Vec<String>),
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Region {
    Frontal,
    Parietal,
}

impl Region {
    /// By the row of the 10-05 system that a standard name begins with.
    pub fn holds(self, channel: &str) -> bool {
        let row =
            channel.split(|letter: char| letter.is_ascii_digit() || letter == 'z').next().unwrap_or_default();
        match self {
            Self::Frontal => ["Fp", "AFp", "AF", "AFF", "F"].contains(&row),
            Self::Parietal => ["CP", "CPP", "P", "PPO", "PO"].contains(&row),
        }
    }
}

impl GraphSpec {
    pub(super) fn check_ranges(&self) -> Result<()> {
        require!(self.share.is_none() || self.nearest.is_none(), "give one of `share` and `nearest`");
        for (key, share) in [("share", self.share), ("informative_share", self.informative_share)] {
            share.map_or(Ok(()), |share| require_within(key, share, 0.001..=1.0))?;
        }
        self.nearest.map_or(Ok(()), |nearest| require_within("nearest", nearest as f64, 1.0..=512.0))
    }
}
