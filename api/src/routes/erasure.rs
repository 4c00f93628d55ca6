//! The one exception to immutability.

use axum::Json;
use axum::extract::Path;
use cogload_store::Erasure;
use utoipa_axum::routes;

use super::Routes;
use super::datasets::{DatasetPath, find_dataset};
use crate::auth::Owner;
use crate::error::ApiResult;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(delete_dataset))
}

/// Delete a dataset for good
///
/// Removes its files and, in every lab that used it, the cache and the jobs' signals, features and predictions.
/// Models that hold its rows are retired. The reports and other models remain.
#[utoipa::path(
    delete, path = "/v1/datasets/{id}", tag = "datasets", security(("key" = ["owner"])),
    params(DatasetPath),
    responses((status = 200, description = "What was erased, and the models trained on it", body = Erasure)),
)]
async fn delete_dataset(Owner(lab): Owner, Path(path): Path<DatasetPath>) -> ApiResult<Json<Erasure>> {
    Ok(Json(lab.delete_dataset(&find_dataset(&lab, &path.id).await?).await?))
}
