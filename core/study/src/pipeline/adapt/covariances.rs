//! Which columns of a vector are one covariance's logarithm.

use crate::error::require;
use crate::recipe::{Adapt, Family, Metric};
use crate::stages::Column;
use crate::{Recipe, Result};

/// The first and the end column of each.
pub fn spans(recipe: &Recipe, columns: &[Column]) -> Vec<[usize; 2]> {
    let (mut spans, mut start) = (Vec::new(), 0);
    for block in columns.chunk_by(|a, b| (a.family, a.band_hz) == (b.family, b.band_hz)) {
        // A feature table's columns have no band, whatever families the recipe lists.
        if block[0].band_hz.is_some()
            && matches!(recipe.features.get(block[0].family), Some(Family::Covariance { .. }))
        {
            spans.push([start, start + block.len()]);
        }
        start += block.len();
    }
    spans
}

/// Refuses a method for covariances on features that are something else.
pub fn check_columns(recipe: &Recipe, columns: &[Column]) -> Result<()> {
    let covered: usize = spans(recipe, columns).iter().map(|[start, end]| end - start).sum();
    let is_riemannian =
        recipe.adapt.transport().is_some_and(|transport| transport.cost == Metric::Riemannian);
    require!(
        !is_riemannian || covered == columns.len(),
        "the Riemannian `cost` needs covariance features, and no others"
    );
    let rotates = matches!(recipe.adapt, Adapt::Procrustes { .. });
    require!(
        !rotates || covered > 0,
        "procrustes rotates covariances, and there are none; try sinkhorn with `labelled_windows`"
    );
    Ok(())
}
