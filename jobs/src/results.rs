//! The results of other jobs, as the files that a `statistics` job reads.

use cogload_store::{JobState, LabStore, StoredFile};
use cogload_study::{Error, JobKind, Recipe, Source};

use crate::StoredSource;

/// `None` unless the job compares jobs.
pub async fn compared_results(
    lab: &LabStore,
    kind: JobKind,
    recipe: &Recipe,
) -> Result<Option<Box<dyn Source + Send>>, Error> {
    let ids = recipe.compared_jobs();
    if kind != JobKind::Statistics || ids.is_empty() {
        return Ok(None);
    }
    let storage = |error: cogload_store::Error| Error::Storage(error.to_string());
    let mut files = Vec::new();
    for id in ids {
        let job = lab.job(id).await.map_err(storage)?.filter(|job| job.state == JobState::Succeeded);
        let lacking = || Error::Invalid(format!("this lab has no job {id} that has succeeded"));
        let file = lab.job_file(&job.ok_or_else(lacking)?, "result.json").await.map_err(storage)?;
        files.push(StoredFile { path: format!("{id}/result.json"), ..file.ok_or_else(lacking)? });
    }
    Ok(Some(Box::new(StoredSource::new(lab, files))))
}
