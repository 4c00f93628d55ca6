//! The feature families of the classical studies: indexes, their series, frame measures and connectivity.

use cogload_eeg::Signal;
use cogload_eeg::features::{Catalogue, Fit, Index, Measures, connectivity, workload_indexes};
use cogload_eeg::windows::Grid;
use ndarray::Array2;

use super::features::Block;
use super::{Column, Montage};
use crate::error::require;
use crate::recipe::{Family, Windowing};
use crate::text::list;
use crate::{Recipe, Result};

/// Vectors are kept in single precision, and a ratio to next to no power can be beyond it.
const LARGEST: f64 = 1e30;

/// One of those families, with what it needs of the recipe.
pub enum Classical<'a> {
    Indexes(&'a [Index]),
    Series(&'a [Index]),
    Measures(Measures),
    Connectivity { bands_hz: &'a [[f64; 2]], max_order: usize },
}

impl<'a> Classical<'a> {
    pub fn of(family: &'a Family) -> Option<Self> {
        Some(match family {
            Family::Indexes { indexes } => Self::Indexes(indexes),
            Family::IndexSeries { indexes } => Self::Series(indexes),
            Family::Temporal {} => Self::Measures(Measures::Temporal),
            Family::Complexity {} => Self::Measures(Measures::Complexity),
            Family::Spectral {} => Self::Measures(Measures::Spectral),
            Family::Coherence {} => Self::Measures(Measures::Coherence),
            Family::Connectivity { bands_hz, max_order } => {
                Self::Connectivity { bands_hz, max_order: *max_order }
            }
            _ => return None,
        })
    }

    pub fn columns(&self, windows: Windowing, montage: &Montage) -> Result<Vec<Column>> {
        let channels = &montage.channels;
        let is_pairwise = matches!(self, Self::Connectivity { .. } | Self::Measures(Measures::Coherence));
        require!(!is_pairwise || channels.len() > 1, "this family needs at least two channels");
        // Measuring one silent window shows whether the family fits the channels, the rate and the length.
        let grid = Grid::new(montage.rate_hz, windows.length_s, windows.step_s)?;
        let data = Array2::zeros((channels.len(), grid.length));
        let silence = Signal { channels: channels.clone(), rate_hz: montage.rate_hz, onset_s: 0.0, data };
        self.measure(windows, &silence, &grid)?;
        Ok(match *self {
            Self::Indexes(indexes) => indexes.iter().map(|index| Column::named(index.name())).collect(),
            Self::Series(indexes) => {
                let features = Catalogue::for_window(windows.length_s)?.names();
                let of_index = |index: &Index| {
                    features
                        .iter()
                        .map(|feature| Column::named(format!("{}.{feature}", index.name())))
                        .collect::<Vec<_>>()
                };
                indexes.iter().flat_map(of_index).collect()
            }
            Self::Measures(measures) => {
                let (names, places) =
                    (measures.names(channels, windows.frame_s.is_some()), measures.places(channels));
                let each = names.len() / places.len();
                let column = |(at, name): (usize, String)| Column {
                    channels: places[at / each].clone(),
                    ..Column::named(name)
                };
                names.into_iter().enumerate().map(column).collect()
            }
            Self::Connectivity { bands_hz, .. } => {
                let column = |(band, to, from): (usize, usize, usize)| {
                    let ([low, high], from, to) = (bands_hz[band], &channels[from], &channels[to]);
                    let named = Column::named(format!("ddtf_{from}_to_{to}_{low}-{high}Hz"));
                    Column { channels: vec![from.clone(), to.clone()], band_hz: Some([low, high]), ..named }
                };
                connections(bands_hz.len(), channels.len()).into_iter().map(column).collect()
            }
        })
    }

    /// Also says how each window's autoregressive model came out, if there is one.
    pub fn measure(&self, windows: Windowing, signal: &Signal, grid: &Grid) -> Result<(Block, Vec<Fit>)> {
        let mut fits = Vec::new();
        let values = match *self {
            Self::Indexes(indexes) => workload_indexes(signal, grid, indexes)?,
            Self::Series(indexes) => {
                Catalogue::for_window(windows.length_s)?.index_features(signal, grid, indexes)?
            }
            Self::Measures(measures) => measures.measure(signal, grid, windows.frame_s)?,
            Self::Connectivity { bands_hz, max_order } => {
                let found = connectivity(signal, grid, bands_hz, max_order)?;
                let connections = connections(bands_hz.len(), signal.channels.len());
                fits = found.fits;
                Array2::from_shape_fn((fits.len(), connections.len()), |(window, column)| {
                    let (band, to, from) = connections[column];
                    found.flows[(window, band, to, from)]
                })
            }
        };
        Ok((Block::Values(values.mapv_into(|value| value.clamp(-LARGEST, LARGEST))), fits))
    }
}

/// Band, target and source. A channel's flow to itself is no connection.
fn connections(bands: usize, channels: usize) -> Vec<(usize, usize, usize)> {
    let all = (0..bands)
        .flat_map(|band| (0..channels).flat_map(move |to| (0..channels).map(move |from| (band, to, from))));
    all.filter(|(_, to, from)| to != from).collect()
}

/// Which electrodes the recipe's indexes have to do without.
pub fn incomplete_clusters(recipe: &Recipe, montage: &Montage) -> Vec<String> {
    let indexes = recipe.features.iter().flat_map(|family| match family {
        Family::Indexes { indexes } | Family::IndexSeries { indexes } => &indexes[..],
        _ => &[],
    });
    let warning = |index: &Index| {
        let missing = index.missing(&montage.channels).ok().filter(|missing| !missing.is_empty())?;
        Some(format!("the index {} does without {}, which the recordings lack", index.name(), list(missing)))
    };
    indexes.filter_map(warning).collect()
}
