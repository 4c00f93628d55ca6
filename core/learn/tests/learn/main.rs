//! Agreement with the Python peers (`tests/reference/learn.py` writes the fixtures), invariances and errors.

mod alignment;
mod classifiers;
mod hypotheses;
mod logistic;
mod metrics;
mod ordinal;
mod platt;
mod scale;
mod selectors;
mod spd;
mod stats;
mod support;
mod synthesise;
mod transport;
