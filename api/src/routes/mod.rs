mod datasets;
mod health;
mod job_output;
mod jobs;
mod keys;
mod labs;
mod models;
mod predictions;
mod uploads;
mod versions;

use utoipa::OpenApi;
use utoipa_axum::router::OpenApiRouter;

use crate::document::Base;
use crate::state::App;

type Routes = OpenApiRouter<App>;

pub(crate) fn all() -> Routes {
    Routes::with_openapi(Base::openapi())
        .merge(health::routes())
        .merge(labs::routes())
        .merge(keys::routes())
        .merge(datasets::routes())
        .merge(uploads::routes())
        .merge(versions::routes())
        .merge(jobs::routes())
        .merge(job_output::routes())
        .merge(models::routes())
        .merge(predictions::routes())
}
