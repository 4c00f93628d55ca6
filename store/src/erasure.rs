//! Deleting a dataset and withdrawing a subject: the one exception to immutability.

use std::collections::BTreeSet;

use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

use crate::datasets::lock_dataset;
use crate::sql::Transaction;
use crate::{Dataset, DatasetVersion, LabStore, ModelVersion, Result, StoredFile, now};

/// What of a `train` or `statistics` job is kept when its data goes: figures, and no signals or features.
const KEPT_FILES: [&str; 2] = ["result.json", "report.html"];

#[derive(Debug, Default, Serialize, ToSchema)]
pub struct Erasure {
    /// The numbers of the dataset versions that no longer exist.
    pub erased_versions: Vec<i64>,
    /// The paths that were removed, or rewritten without a subject's rows.
    pub files: BTreeSet<String>,
    /// Every model version, in any lab, that was trained on them.
    pub models: Vec<AffectedModel>,
    /// Files whose bytes remain, because the lab has the same content in another dataset or file.
    pub files_held_elsewhere: Vec<String>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct AffectedModel {
    pub lab: String,
    pub model: String,
    pub version: i64,
    /// True if it held rows of the data, so that it was deleted and serves no more.
    pub retired: bool,
}

/// How a dataset is to be left when a subject withdraws.
pub struct Withdrawal<'a> {
    /// The versions that hold the subject.
    pub versions: &'a [DatasetVersion],
    /// The subject's files, and tables that mention the subject.
    pub removed: &'a [StoredFile],
    /// Those tables, among the uploaded files, without the subject's rows.
    pub rewritten: &'a [StoredFile],
}

impl LabStore {
    pub async fn delete_dataset(&self, dataset: &Dataset) -> Result<Erasure> {
        let mut transaction = self.begin_locked().await?;
        let sql = "UPDATE datasets SET deleted_at = $3 WHERE lab_id = $1 AND id = $2";
        execute!(transaction, sql, &self.id, &dataset.id, now())?;
        let sql =
            "UPDATE grants SET revoked_at = COALESCE(revoked_at, $3) WHERE lab_id = $1 AND dataset_id = $2";
        execute!(transaction, sql, &self.id, &dataset.id, now())?;
        let sql =
            "DELETE FROM dataset_files WHERE lab_id = $1 AND dataset_id = $2 RETURNING path, size, hash";
        let files = fetch!(StoredFile, transaction, sql, &self.id, &dataset.id)?;
        let sql =
            "SELECT id FROM dataset_versions WHERE lab_id = $1 AND dataset_id = $2 AND erased_at IS NULL";
        let versions =
            fetch!((String,), transaction, sql, &self.id, &dataset.id)?.into_iter().map(|(id,)| id);
        self.erase(transaction, dataset, versions.collect(), &files, "its dataset was deleted").await
    }

    pub async fn withdraw(&self, dataset: &Dataset, withdrawal: Withdrawal<'_>) -> Result<Erasure> {
        let mut transaction = self.begin_locked().await?;
        lock_dataset(&mut transaction, &dataset.id).await?;
        for file in withdrawal.removed {
            let sql =
                "DELETE FROM dataset_files WHERE lab_id = $1 AND dataset_id = $2 AND path = $3 AND hash = $4";
            execute!(transaction, sql, &self.id, &dataset.id, &file.path, &file.hash)?;
        }
        self.put_files(&mut transaction, &dataset.id, withdrawal.rewritten).await?;
        let versions = withdrawal.versions.iter().map(|version| version.id.clone()).collect();
        self.erase(transaction, dataset, versions, withdrawal.removed, "a subject withdrew from its dataset")
            .await
    }

    async fn erase(
        &self,
        mut transaction: Transaction,
        dataset: &Dataset,
        versions: Vec<String>,
        files: &[StoredFile],
        reason: &str,
    ) -> Result<Erasure> {
        let (mut erasure, mut jobs) = (Erasure::default(), BTreeSet::new());
        let mut hashes: BTreeSet<_> = files.iter().map(|file| file.hash.clone()).collect();
        for id in versions {
            let sql = "UPDATE dataset_versions SET erased_at = $2, summary = 'null', files = '[]' WHERE id = $1 \
                       RETURNING version";
            erasure
                .erased_versions
                .extend(fetch!((i64,), transaction, sql, &id, now())?.iter().map(|row| row.0));
            let sql = "DELETE FROM version_objects WHERE version_id = $1 RETURNING hash";
            hashes.extend(fetch!((String,), transaction, sql, &id)?.into_iter().map(|(hash,)| hash));
            let sql = "SELECT lab_id, id FROM lab_jobs JOIN job_inputs ON job_id = id WHERE version_id = $1";
            jobs.extend(fetch!((String, String), transaction, sql, &id)?);
        }
        erasure.files = files.iter().map(|file| file.path.clone()).collect();
        erasure.erased_versions.sort_unstable();
        let sql = "UPDATE datasets SET latest_version = \
                   (SELECT MAX(version) FROM dataset_versions WHERE dataset_id = $1 AND erased_at IS NULL) WHERE id = $1";
        execute!(transaction, sql, &dataset.id)?;
        for hash in &hashes {
            self.discard(&mut transaction, hash).await?;
        }
        let sql = "UPDATE uploads SET expires_at = '' WHERE dataset_id = $1 RETURNING id";
        let uploads = fetch!((String,), transaction, sql, &dataset.id)?;
        let mut labs = BTreeSet::new();
        for (lab, job) in jobs {
            erasure.models.extend(self.other(&lab).erase_derived(&mut transaction, &job, reason).await?);
            labs.insert(lab);
        }
        transaction.commit().await?;
        self.shared.job_changed.send_replace(());

        for (upload,) in uploads {
            self.delete_upload(&upload).await?;
        }
        let kept = self.delete_discarded().await?;
        let held = files.iter().filter(|file| kept.contains(&file.hash)).map(|file| file.path.clone());
        erasure.files_held_elsewhere = held.collect::<BTreeSet<_>>().into_iter().collect();
        labs.extend(erasure.models.iter().map(|model| model.lab.clone()));
        for lab in labs {
            self.other(&lab).delete_discarded().await?;
        }
        Ok(erasure)
    }

    async fn erase_derived(
        &self,
        transaction: &mut Transaction,
        job: &str,
        reason: &str,
    ) -> Result<Vec<AffectedModel>> {
        let sql = "UPDATE lab_jobs SET state = 'cancelled', stage = NULL, error = $2, finished_at = $3 \
                   WHERE id = $1 AND state IN ('queued', 'running')";
        execute!(transaction, sql, job, reason, now())?;
        let sql = "DELETE FROM job_files WHERE job_id = $1 AND NOT (path IN ($2, $3) \
                   AND (SELECT kind FROM lab_jobs WHERE id = $1) IN ('train', 'statistics')) RETURNING hash";
        for (hash,) in fetch!((String,), transaction, sql, job, KEPT_FILES[0], KEPT_FILES[1])? {
            self.discard(transaction, &hash).await?;
        }
        self.discard_cache(transaction).await?;

        let sql = "SELECT * FROM model_versions WHERE job_id = $1 OR origin_job_id = $1 ORDER BY created_at";
        let mut affected = Vec::new();
        for ModelVersion { lab_id: lab, model, version, card, .. } in
            fetch!(ModelVersion, transaction, sql, job)?
        {
            let retired = holds_training_rows(&card);
            if retired {
                self.other(&lab).retire_model(transaction, &model, version, reason).await?;
            }
            affected.push(AffectedModel { lab, model, version, retired });
        }
        Ok(affected)
    }

    /// Deletes the bundle and its calibrations. The version's row and card remain, to say why it is gone.
    pub(crate) async fn retire_model(
        &self,
        transaction: &mut Transaction,
        model: &str,
        version: i64,
        reason: &str,
    ) -> Result<()> {
        let sql = "SELECT hash FROM model_versions WHERE lab_id = $1 AND model = $2 AND version = $3 \
                   UNION SELECT hash FROM calibrations WHERE lab_id = $1 AND model = $2 AND version = $3";
        for (hash,) in fetch!((String,), transaction, sql, &self.id, model, version)? {
            if !hash.is_empty() {
                self.discard(transaction, &hash).await?;
            }
        }
        let sql = "DELETE FROM calibrations WHERE lab_id = $1 AND model = $2 AND version = $3";
        execute!(transaction, sql, &self.id, model, version)?;
        let sql = "UPDATE model_versions SET hash = '', retired = COALESCE(retired, $4) \
                   WHERE lab_id = $1 AND model = $2 AND version = $3";
        execute!(transaction, sql, &self.id, model, version, reason)?;
        Ok(())
    }
}

/// A card that does not say is taken to hold them.
pub(crate) fn holds_training_rows(card: &Value) -> bool {
    card["holds_training_rows"] != false
}
