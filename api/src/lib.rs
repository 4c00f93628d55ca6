//! The HTTP API. Each file in `routes` holds the handlers of one resource together with their OpenAPI entries.

mod archive;
mod auth;
mod competitions;
mod cors;
mod document;
mod download;
mod error;
mod extract;
mod layers;
mod limits;
mod metrics;
mod names;
mod pages;
mod posted;
mod routes;
mod samples;
mod server;
mod state;
mod warm;
mod zip_stream;

pub use archive::is_archive_name;
pub use document::openapi;
pub use limits::Limits;
pub use names::default_model_name;
pub use server::{Server, Settings};
