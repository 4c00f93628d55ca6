//! What can go wrong, and the input checks that the algorithms share.

use ndarray::{ArrayView, Dimension};

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("the {what} are empty")]
    Empty { what: &'static str },
    #[error("the {what} hold a value that is NaN, infinite or too large to compute with")]
    NotFinite { what: &'static str },
    #[error("expected {expected} {what}, found {found}")]
    Shape { what: &'static str, expected: usize, found: usize },
    #[error("{name} must be a finite number above zero, not {value}")]
    Parameter { name: &'static str, value: f64 },
    #[error("`{name}` is {value}; it must be from {least} to {most}")]
    Range { name: &'static str, value: f64, least: f64, most: f64 },
    #[error("{algorithm} takes at most {most} features, not {found}; select some first")]
    TooManyFeatures { algorithm: &'static str, found: usize, most: usize },
    #[error(
        "multinomial naive Bayes takes no negative feature; scale them by min_max, and do not project them"
    )]
    NegativeCounts,
    #[error("matrix {index} is not positive definite; look for flat or duplicated channels, or shrink it")]
    NotPositiveDefinite { index: usize },
    #[error("the reference matrix is not positive definite; look for flat or duplicated channels")]
    ReferenceNotPositiveDefinite,
    #[error("a classifier needs at least two classes, not {classes}")]
    TooFewClasses { classes: usize },
    #[error("label {label} is not one of the {classes} classes")]
    UnknownLabel { label: usize, classes: usize },
    #[error("class {class} has no training row")]
    EmptyClass { class: usize },
    #[error("{algorithm} did not converge in {iterations} iterations (residual {residual:.1e})")]
    NotConverged { algorithm: &'static str, iterations: usize, residual: f64 },
    #[error("the computation was interrupted")]
    Interrupted,
}

/// Sums of squares of values below this cannot overflow.
const LARGEST_VALUE: f64 = 1e100;

pub(crate) fn check_values<D: Dimension>(what: &'static str, values: ArrayView<f64, D>) -> Result<()> {
    if values.is_empty() {
        return Err(Error::Empty { what });
    }
    let check = |usable: bool, value: &f64| usable & (value.abs() < LARGEST_VALUE);
    let usable =
        values.as_slice().map_or_else(|| values.fold(true, check), |values| values.iter().fold(true, check));
    if usable { Ok(()) } else { Err(Error::NotFinite { what }) }
}

pub(crate) fn check_count(what: &'static str, expected: usize, found: usize) -> Result<()> {
    if expected == found { Ok(()) } else { Err(Error::Shape { what, expected, found }) }
}

pub(crate) fn check_range(
    name: &'static str,
    value: f64,
    range: std::ops::RangeInclusive<f64>,
) -> Result<()> {
    let (least, most) = (*range.start(), *range.end());
    if range.contains(&value) { Ok(()) } else { Err(Error::Range { name, value, least, most }) }
}

pub(crate) fn check_positive(name: &'static str, value: f64) -> Result<()> {
    if value.is_finite() && value > 0.0 { Ok(()) } else { Err(Error::Parameter { name, value }) }
}
