//! What one lab lets another use. These are the only queries that cross from one lab to another.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::datasets::lock_dataset;
use crate::erasure::holds_training_rows;
use crate::keyed_requests::created_id;
use crate::sql::{Transaction, only};
use crate::{
    Dataset, DatasetVersion, Error, Job, LabStore, ModelVersion, Page, PageRequest, Result, new_id, now,
};

/// `read`: the dataset's files, and any job on them. `compute`: its summary, and jobs that give results but no
/// signals or features. `predict`: a model's calibrations and predictions, but no export.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "lowercase")]
#[sqlx(type_name = "text", rename_all = "lowercase")]
pub enum Access {
    Read,
    Compute,
    Predict,
}

#[derive(Debug, Serialize, ToSchema, sqlx::FromRow)]
pub struct Grant {
    pub id: String,
    /// The id of the lab that gives.
    #[sqlx(rename = "lab_id")]
    pub from: String,
    /// The id of the lab that receives.
    #[sqlx(rename = "grantee_id")]
    pub to: String,
    pub access: Access,
    #[sqlx(rename = "dataset_id")]
    pub dataset: Option<String>,
    pub model: Option<String>,
    pub model_version: Option<i64>,
    /// The model's name in the receiving lab.
    pub granted_as: Option<String>,
    #[schema(format = DateTime)]
    pub created_at: String,
    #[schema(format = DateTime)]
    pub revoked_at: Option<String>,
}

/// A dataset that a lab may use: its own, or one that it was granted.
pub struct UsableDataset {
    pub owner: LabStore,
    pub dataset: Dataset,
    /// True if the lab may only compute on it.
    pub restricted: bool,
}

/// A dataset version for a job to read.
pub struct Input {
    pub source: UsableDataset,
    pub version: DatasetVersion,
}

const GRANTS_OF_DATASET: &str =
    "SELECT * FROM grants WHERE grantee_id = $1 AND dataset_id = $2 AND revoked_at IS NULL";

fn only_to_compute(grants: &[Grant]) -> bool {
    grants.iter().all(|grant| grant.access != Access::Read)
}

fn withdrawn() -> Error {
    Error::Gone("the dataset version has been erased, or its grant revoked".into())
}

impl ModelVersion {
    /// A granted model is only served, and so is one that holds rows of data which was granted only to compute on.
    pub fn may_be_exported(&self) -> bool {
        self.grant_id.is_none() && !(self.restricted && holds_training_rows(&self.card))
    }
}

impl LabStore {
    pub async fn usable_dataset(&self, id: &str) -> Result<Option<UsableDataset>> {
        if let Some(dataset) = self.dataset(id).await? {
            return Ok(Some(UsableDataset { owner: self.clone(), dataset, restricted: false }));
        }
        let grants = fetch!(Grant, self.shared.reader, GRANTS_OF_DATASET, &self.id, id)?;
        let Some(owner) = grants.first().map(|grant| self.other(&grant.from)) else { return Ok(None) };
        let restricted = only_to_compute(&grants);
        Ok(owner.dataset(id).await?.map(|dataset| UsableDataset { owner, dataset, restricted }))
    }

    /// The version with this id, or the latest version of the dataset with this id, if the lab may use it.
    pub async fn input(&self, id: &str) -> Result<Option<Input>> {
        let sql = "SELECT dataset_id FROM dataset_versions WHERE id = $1";
        let dataset_id =
            fetch!((String,), self.shared.reader, sql, id)?.pop().map_or(id.to_owned(), |(id,)| id);
        let Some(source) = self.usable_dataset(&dataset_id).await? else { return Ok(None) };
        Ok(source.owner.version(id).await?.map(|version| Input { source, version }))
    }

    /// In the order in which they were submitted.
    pub async fn job_inputs(&self, job: &Job) -> Result<Vec<Input>> {
        let sql = "SELECT version_id FROM job_inputs WHERE job_id = $1 ORDER BY position";
        let mut inputs = Vec::new();
        for (id,) in fetch!((String,), self.shared.reader, sql, &job.id)? {
            inputs.push(self.input(&id).await?.ok_or_else(withdrawn)?);
        }
        Ok(inputs)
    }

    /// Keeps the versions and their grants as they are until the transaction ends. Says whether any of them was
    /// granted only to compute on.
    pub(crate) async fn hold_inputs(
        &self,
        transaction: &mut Transaction,
        versions: &[&DatasetVersion],
    ) -> Result<bool> {
        let (mut versions, mut restricted) = (versions.to_vec(), false);
        // Locks are taken in one order, so two submissions cannot deadlock.
        versions.sort_by_key(|version| &version.dataset_id);
        for version in versions {
            lock_dataset(transaction, &version.dataset_id).await?;
            let sql = "SELECT lab_id FROM dataset_versions WHERE id = $1 AND erased_at IS NULL";
            if fetch!((String,), transaction, sql, &version.id)?.pop().ok_or_else(withdrawn)?.0 != self.id {
                let grants = fetch!(Grant, transaction, GRANTS_OF_DATASET, &self.id, &version.dataset_id)?;
                grants.first().ok_or_else(withdrawn)?;
                restricted |= only_to_compute(&grants);
            }
        }
        Ok(restricted)
    }

    pub async fn grant_dataset(
        &self,
        grantee: &LabStore,
        dataset: &Dataset,
        access: Access,
    ) -> Result<Grant> {
        let sql = "INSERT INTO grants (id, lab_id, grantee_id, access, dataset_id, created_at) \
                   VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT (id) DO UPDATE SET access = $4 RETURNING *";
        only(fetch!(
            Grant,
            self.shared.writer,
            sql,
            created_id(),
            &self.id,
            &grantee.id,
            access,
            &dataset.id,
            now()
        )?)
    }

    /// Copies the version into the grantee's registry as `name`, where it is served like any other.
    pub async fn grant_model(&self, grantee: &LabStore, model: &ModelVersion, name: &str) -> Result<Grant> {
        let bundle = grantee.put_object(self.object(&model.hash).await?).await?;
        let (id, ModelVersion { model, version, .. }) = (new_id(), model);
        let mut transaction = self.begin_locked().await?;
        let sql = "INSERT INTO grants (id, lab_id, grantee_id, access, model, model_version, granted_as, created_at) \
                   VALUES ($1, $2, $3, 'predict', $4, $5, $6, $7) RETURNING *";
        let grant =
            only(fetch!(Grant, transaction, sql, &id, &self.id, &grantee.id, model, version, name, now())?)?;
        let number = grantee.next_model_version(&mut transaction, name).await?;
        let sql = "INSERT INTO model_versions \
                   (lab_id, model, version, hash, card, created_at, restricted, grant_id, origin_job_id) \
                   SELECT $4, $5, $6, $7, card, $8, TRUE, $9, job_id FROM model_versions \
                   WHERE lab_id = $1 AND model = $2 AND version = $3 AND retired IS NULL";
        if execute!(
            transaction,
            sql,
            &self.id,
            model,
            version,
            &grantee.id,
            name,
            number,
            &bundle.hash,
            now(),
            &id
        )? == 0
        {
            return Err(Error::Gone("the model version has been retired".into()));
        }
        transaction.commit().await?;
        Ok(grant)
    }

    /// Those given and those received.
    pub async fn grants(&self, page: &PageRequest) -> Result<Page<Grant>> {
        let sql = "SELECT * FROM grants WHERE (lab_id = $1 OR grantee_id = $1) AND id < $2 ORDER BY id DESC LIMIT $3";
        let rows = fetch!(Grant, self.shared.reader, sql, &self.id, page.before(), page.rows())?;
        Ok(page.page(rows, |grant| grant.id.clone()))
    }

    /// Retires a granted model. Of a dataset, it cancels the grantee's unfinished jobs and empties its cache.
    /// Says whether the lab gave such a grant.
    pub async fn revoke_grant(&self, id: &str) -> Result<bool> {
        let mut transaction = self.shared.writer.begin().await?;
        let sql = "UPDATE grants SET revoked_at = COALESCE(revoked_at, $3) WHERE lab_id = $1 AND id = $2 RETURNING *";
        let Some(grant) = fetch!(Grant, transaction, sql, &self.id, id, now())?.pop() else {
            return Ok(false);
        };
        let grantee = self.other(&grant.to);
        if let Some(dataset) = &grant.dataset {
            grantee.stop_using(&mut transaction, dataset).await?;
        }
        let sql = "SELECT model, version FROM model_versions WHERE grant_id = $1";
        for (model, version) in fetch!((String, i64), transaction, sql, id)? {
            grantee.retire_model(&mut transaction, &model, version, "its grant was revoked").await?;
        }
        transaction.commit().await?;
        self.shared.job_changed.send_replace(());
        grantee.delete_discarded().await?;
        Ok(true)
    }

    async fn stop_using(&self, transaction: &mut Transaction, dataset_id: &str) -> Result<()> {
        execute!(transaction, "UPDATE datasets SET name = name WHERE id = $1", dataset_id)?;
        // A restricted job needs any grant, and an unrestricted one a grant to read.
        let sql = "UPDATE lab_jobs SET state = 'cancelled', stage = NULL, finished_at = $3, \
                   error = 'the grant of its dataset was revoked' \
                   WHERE lab_id = $1 AND state IN ('queued', 'running') \
                   AND id IN (SELECT job_id FROM job_inputs JOIN dataset_versions v ON v.id = version_id \
                              WHERE v.dataset_id = $2) \
                   AND NOT EXISTS (SELECT 1 FROM grants WHERE grantee_id = $1 AND dataset_id = $2 \
                                   AND revoked_at IS NULL AND (access = 'read' OR lab_jobs.restricted))";
        execute!(transaction, sql, &self.id, dataset_id, now())?;
        self.discard_cache(transaction).await
    }
}
