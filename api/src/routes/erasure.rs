//! The one exception to immutability.

use axum::Json;
use axum::extract::Path;
use cogload_jobs::StoredSource;
use cogload_store::{Erasure, LabStore, PageRequest, StoredFile, Withdrawal};
use cogload_study::{FileInfo, Source, SubjectData, subject_data};
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::Routes;
use super::datasets::{DatasetPath, find_dataset};
use crate::auth::Owner;
use crate::error::{ApiError, ApiResult};
use crate::extract::JsonBody;
use crate::state::blocking;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(delete_dataset)).routes(routes!(withdraw_subject))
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

#[derive(Clone, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"subject": "07"})))]
struct NewWithdrawal {
    subject: String,
    /// A recipe's `labels.pattern`, for a dataset in which only file names tell the subject.
    pattern: Option<String>,
    /// Further files of the subject's, whose names do not show it.
    #[serde(default)]
    files: Vec<String>,
}

/// Withdraw a subject for good
///
/// Removes the subject's files, and the subject's rows from tables. Each version that held any of them is erased,
/// with what was derived from it, as when a dataset is deleted. Freeze a new version to go on with the rest.
#[utoipa::path(
    post, path = "/v1/datasets/{id}/withdrawals", tag = "datasets", security(("key" = ["owner"])),
    params(DatasetPath),
    request_body = NewWithdrawal,
    responses((status = 200, description = "What was erased, and the models trained on it", body = Erasure)),
)]
async fn withdraw_subject(
    Owner(lab): Owner,
    Path(path): Path<DatasetPath>,
    JsonBody(new): JsonBody<NewWithdrawal>,
) -> ApiResult<Json<Erasure>> {
    let dataset = find_dataset(&lab, &path.id).await?;
    let SubjectData { mut files, rewritten } =
        new.find(&lab, lab.dataset_files(&dataset, &PageRequest::all()).await?.items).await?;
    let mut versions = Vec::new();
    for version in lab.versions(&dataset, &PageRequest::all()).await?.items {
        let found = new.find(&lab, lab.version_files(&version).await?).await?.files;
        versions.extend((!found.is_empty()).then_some(version));
        files.extend(found);
    }
    if let Some(unknown) = new.files.iter().find(|path| !files.iter().any(|file| file.path == **path)) {
        return Err(ApiError::unprocessable(format!("the dataset has no file {unknown:?}")));
    }
    if files.is_empty() {
        let subject = &new.subject;
        return Err(ApiError::unprocessable(format!(
            "the dataset has no subject {subject:?}; a version's summary lists them"
        )));
    }
    let removed: Vec<_> =
        files.into_iter().map(|FileInfo { path, size, hash }| StoredFile { path, size, hash }).collect();
    let mut tables = Vec::new();
    for (path, content) in rewritten {
        tables.push(lab.put_object(content.into()).await?.at(path));
    }
    Ok(Json(
        lab.withdraw(&dataset, Withdrawal { versions: &versions, removed: &removed, rewritten: &tables })
            .await?,
    ))
}

impl NewWithdrawal {
    async fn find(&self, lab: &LabStore, files: Vec<StoredFile>) -> ApiResult<SubjectData> {
        let (source, Self { subject, pattern, files: named }) = (StoredSource::new(lab, files), self.clone());
        blocking(move || {
            let mut found = subject_data(&source, &subject, pattern)?;
            found.files.extend(source.files().iter().filter(|file| named.contains(&file.path)).cloned());
            found.rewritten.retain(|(path, _)| !named.contains(path));
            Ok(found)
        })
        .await
    }
}
