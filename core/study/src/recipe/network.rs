//! The models that are trained by epochs.

use cogload_nets::{Activation, Architecture, Convolution, Criterion, Settings};
use serde::{Deserialize, Serialize};

use super::{Classifier, Recipe, require_within};
use crate::Result;
use crate::error::require;

pub(super) const MAX_LAYERS: usize = 8;
pub(super) const MAX_UNITS: f64 = 1024.0;
pub(super) const BATCH: std::ops::RangeInclusive<f64> = 2.0..=1024.0;
pub(super) const LEARNING_RATE: std::ops::RangeInclusive<f64> = 1e-6..=10.0;
pub(super) const DROPOUT: std::ops::RangeInclusive<f64> = 0.0..=0.9;

/// A network's own keys, and beside them those of its training. Serde cannot both flatten a struct and refuse
/// unknown keys, so they are written out for each.
macro_rules! network {
    ($name:ident { $($(#[$doc:meta])* $key:ident: $kind:ty = $default:expr,)* } $($shared:ident: $value:expr),*) => {
        #[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
        #[serde(deny_unknown_fields, default)]
        pub struct $name {
            $($(#[$doc])* pub $key: $kind,)*
            pub dropout: f64,
            pub epochs: usize,
            pub batch: usize,
            pub learning_rate: f64,
            pub weight_decay: f64,
            pub plateau: Option<usize>,
            pub patience: Option<usize>,
            pub choose_by: Criterion,
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($key: $default,)* batch: 32, $($shared: $value),* }
            }
        }

        impl $name {
            fn trained(&self, architecture: Architecture) -> Settings {
                let Self { dropout, epochs, batch, learning_rate, weight_decay, plateau, patience, choose_by, .. } = *self;
                Settings { architecture, dropout, epochs, batch, learning_rate, weight_decay, plateau, patience, choose_by }
            }

            fn adopt(&mut self, found: &Settings) {
                (self.dropout, self.batch) = (found.dropout, found.batch);
                (self.learning_rate, self.weight_decay) = (found.learning_rate, found.weight_decay);
            }
        }
    };
}

network! {
    Gnn {
        convolution: Convolution = Convolution::GcnConv,
        graph_units: Vec<usize> = vec![16, 16],
        dense_units: Vec<usize> = vec![32],
        activation: Activation = Activation::Gelu,
        batch_norm: bool = false,
    }
    dropout: 0.1, epochs: 500, learning_rate: 0.003, weight_decay: 1e-4,
    plateau: Some(25), patience: None, choose_by: Criterion::LossAndGap
}

network! {
    Lstm {
        units: Vec<usize> = vec![256, 128, 64],
        dense_units: Vec<usize> = vec![16],
    }
    dropout: 0.2, epochs: 30, learning_rate: 0.001, weight_decay: 0.0,
    plateau: None, patience: Some(5), choose_by: Criterion::Loss
}

network! {
    Eegnet {
        temporal_filters: usize = 8,
        spatial_filters: usize = 2,
        filter_s: f64 = 0.5,
    }
    dropout: 0.25, epochs: 100, learning_rate: 0.001, weight_decay: 0.0,
    plateau: None, patience: Some(10), choose_by: Criterion::Loss
}

impl Classifier {
    pub fn is_network(&self) -> bool {
        matches!(self, Self::Gnn(_) | Self::Lstm(_) | Self::Eegnet(_))
    }

    /// If this is a network. Only EEGNet depends on the rate.
    pub fn network(&self, rate_hz: f64) -> Option<Settings> {
        Some(match self {
            Self::Gnn(own) => own.trained(Architecture::Graph(cogload_nets::GraphNetwork {
                convolution: own.convolution,
                graph_units: own.graph_units.clone(),
                dense_units: own.dense_units.clone(),
                activation: own.activation,
                batch_norm: own.batch_norm,
            })),
            Self::Lstm(own) => own.trained(Architecture::Lstm(cogload_nets::Lstm {
                units: own.units.clone(),
                dense_units: own.dense_units.clone(),
            })),
            Self::Eegnet(own) => own.trained(Architecture::Eegnet(cogload_nets::Eegnet {
                temporal_filters: own.temporal_filters,
                spatial_filters: own.spatial_filters,
                filter_samples: ((own.filter_s * rate_hz).round() as usize).max(1),
            })),
            _ => return None,
        })
    }

    pub(super) fn check_network(&self) -> Result<()> {
        match self {
            Self::Gnn(own) => {
                check_layers("graph_units", &own.graph_units, 1)?;
                check_layers("dense_units", &own.dense_units, 0)?;
            }
            Self::Lstm(own) => {
                check_layers("units", &own.units, 1)?;
                check_layers("dense_units", &own.dense_units, 0)?;
            }
            Self::Eegnet(own) => {
                require_within("temporal_filters", own.temporal_filters as f64, 1.0..=64.0)?;
                require_within("spatial_filters", own.spatial_filters as f64, 1.0..=16.0)?;
                require_within("filter_s", own.filter_s, 0.01..=4.0)?;
            }
            _ => {}
        }
        let Some(own) = self.network(1.0) else { return Ok(()) };
        for (key, epochs) in
            [("epochs", Some(own.epochs)), ("plateau", own.plateau), ("patience", own.patience)]
        {
            epochs.map_or(Ok(()), |epochs| require_within(key, epochs as f64, 1.0..=5000.0))?;
        }
        require_within("dropout", own.dropout, DROPOUT)?;
        require_within("batch", own.batch as f64, BATCH)?;
        require_within("learning_rate", own.learning_rate, LEARNING_RATE)?;
        require_within("weight_decay", own.weight_decay, 0.0..=1.0)
    }
}

fn check_layers(key: &str, units: &[usize], least: usize) -> Result<()> {
    require!((least..=MAX_LAYERS).contains(&units.len()), "`{key}` must list {least} to {MAX_LAYERS} layers");
    units.iter().try_for_each(|&units| require_within(key, units as f64, 1.0..=MAX_UNITS))
}

impl Recipe {
    /// Trains once with what a search found, in place of searching again.
    pub(crate) fn settled_on(&self, found: &Settings) -> Self {
        let mut recipe = self.clone();
        recipe.search.trials = 0;
        match (&mut recipe.model.classifier, &found.architecture) {
            (Classifier::Gnn(own), Architecture::Graph(network)) => {
                own.adopt(found);
                own.activation = network.activation;
                (own.graph_units, own.dense_units) =
                    (network.graph_units.clone(), network.dense_units.clone());
            }
            (Classifier::Lstm(own), _) => own.adopt(found),
            (Classifier::Eegnet(own), _) => own.adopt(found),
            _ => {}
        }
        recipe
    }
}
