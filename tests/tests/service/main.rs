//! The API as its users meet it, over HTTP.

mod access;
mod apps;
mod bad_input;
mod compatibility;
mod competitions;
mod datasets;
mod document;
mod erasure;
mod formats;
mod jobs;
mod keys;
mod operations;
mod pages;
mod quotas;
mod registry;
mod resuming;
mod serving;
mod sharing;
mod statistics;
mod stored_format;
mod workers;
