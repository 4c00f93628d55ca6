//! Agreement with the Python peers (`tests/reference/learn.py` writes the fixtures), invariances and errors.

mod alignment;
mod logistic;
mod metrics;
mod platt;
mod scale;
mod spd;
mod stats;
mod support;
mod transport;
