mod aliases;
mod bundles;
mod calibrations;
mod competitions;
mod datasets;
mod erasure;
mod grants;
mod health;
mod job_output;
mod jobs;
mod keys;
mod labs;
mod models;
mod predictions;
mod quality;
mod schedules;
mod tus;
mod uploads;
mod usage;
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
        .merge(usage::routes())
        .merge(grants::routes())
        .merge(datasets::routes())
        .merge(erasure::routes())
        .merge(uploads::routes())
        .merge(tus::routes())
        .merge(versions::routes())
        .merge(quality::routes())
        .merge(jobs::routes())
        .merge(job_output::routes())
        .merge(models::routes())
        .merge(aliases::routes())
        .merge(bundles::routes())
        .merge(calibrations::routes())
        .merge(predictions::routes())
        .merge(competitions::routes())
        .merge(schedules::routes())
}
