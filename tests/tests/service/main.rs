//! The API as its users meet it, over HTTP.

mod access;
mod bad_input;
mod datasets;
mod document;
mod jobs;
mod keys;
mod serving;
