//! The web pages. They hold no logic of their own: a page reads from the `/v1` routes as its visitor, and its
//! forms write to them, so the pages and the API cannot differ in what they allow.

mod aliases;
mod assets;
mod compare;
mod competition;
mod competitions;
mod dataset;
mod datasets;
mod frame;
mod grants;
mod job;
mod jobs;
mod json;
mod labels;
mod labs;
mod models;
mod parts;
mod prediction;
mod scoring;
pub(crate) mod session;
mod sign_in;
mod signals;
mod study;
mod visit;

use axum::routing::{get, post};
use axum::{Router, middleware};

use crate::layers::admit;
use crate::state::App;

pub(crate) fn routes(app: &App) -> Router<App> {
    // Without the server's layers, so that a page counts as one request, however much it reads.
    let api = Router::from(crate::routes::all()).with_state(app.clone());
    Router::new()
        .route("/", get(sign_in::home))
        .route("/sign-in", get(sign_in::form).post(sign_in::sign_in))
        .route("/sign-out", post(sign_in::sign_out))
        .route("/datasets", get(datasets::list))
        .route("/datasets/{id}", get(dataset::show))
        .route("/datasets/{id}/files", get(datasets::files))
        .route("/datasets/{id}/labels", get(labels::form))
        .route("/datasets/{id}/signals", get(signals::show))
        .route("/datasets/{id}/study", get(study::form))
        .route("/jobs", get(jobs::list))
        .route("/jobs/{id}", get(job::show))
        .route("/comparison", get(compare::show))
        .route("/models", get(models::list))
        .route("/models/{name}", get(models::show))
        .route("/models/{name}/versions/{v}", get(scoring::form))
        .route("/predictions/{id}", get(prediction::show))
        .route("/competitions", get(competitions::list))
        .route("/competitions/{id}", get(competition::show))
        .route("/competitions/{id}/setup", get(competitions::setup))
        .route("/labs", get(labs::list))
        .route("/labs/{id}", get(labs::keys))
        .route("/labs/{id}/grants", get(grants::list))
        .route("/labs/{id}/usage", get(labs::usage))
        .route("/labs/{id}/audit", get(labs::audit))
        .route_layer(middleware::from_fn_with_state(app.clone(), admit::limit_and_audit))
        .route_layer(middleware::from_fn_with_state((app.clone(), api), frame::wrap))
        .route("/assets/{version}/{name}", get(assets::serve))
}
