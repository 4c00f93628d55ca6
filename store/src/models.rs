//! Models and their versions, which never change.

use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

use crate::sql::{JsonText, Transaction, only};
use crate::{LabStore, NewModel, Page, PageRequest, Result, now};

#[derive(Debug, Serialize, ToSchema, sqlx::FromRow)]
pub struct Model {
    #[schema(example = "workload")]
    pub name: String,
    #[schema(example = 1)]
    pub latest_version: i64,
    #[schema(format = DateTime)]
    pub created_at: String,
}

#[derive(Debug, sqlx::FromRow)]
pub struct ModelVersion {
    pub lab_id: String,
    pub model: String,
    pub version: i64,
    pub job_id: Option<String>,
    /// Names the object that holds the bundle.
    pub hash: String,
    #[sqlx(try_from = "JsonText")]
    pub card: Value,
    /// Made from another lab's data that was granted only to compute on, or itself granted.
    pub restricted: bool,
    /// Of a version that another lab granted.
    pub grant_id: Option<String>,
    /// Why its bundle was deleted, if it was.
    pub retired: Option<String>,
    /// JSON, if the version was imported.
    pub imported_recipe: Option<String>,
    pub created_at: String,
}

impl LabStore {
    /// Gives the new version's number.
    pub(crate) async fn register_model(
        &self,
        transaction: &mut Transaction,
        name: &str,
        job_id: Option<&str>,
        model: &NewModel,
    ) -> Result<i64> {
        let version = self.next_model_version(transaction, name).await?;
        let sql = "INSERT INTO model_versions (lab_id, model, version, job_id, hash, card, created_at, restricted) \
                   VALUES ($1, $2, $3, $4, $5, $6, $7, EXISTS (SELECT 1 FROM lab_jobs WHERE id = $4 AND restricted))";
        let card = model.card.to_string();
        execute!(transaction, sql, &self.id, name, version, job_id, &model.bundle.hash, card, now())?;
        Ok(version)
    }

    pub(crate) async fn next_model_version(&self, transaction: &mut Transaction, name: &str) -> Result<i64> {
        let sql = "INSERT INTO models (lab_id, name, latest_version, created_at) VALUES ($1, $2, 1, $3) \
                   ON CONFLICT (lab_id, name) DO UPDATE SET latest_version = models.latest_version + 1 \
                   RETURNING latest_version";
        Ok(only(fetch!((i64,), transaction, sql, &self.id, name, now())?)?.0)
    }

    pub async fn import_model(&self, name: &str, model: &NewModel, recipe: &Value) -> Result<ModelVersion> {
        let mut transaction = self.shared.writer.begin().await?;
        let version = self.register_model(&mut transaction, name, None, model).await?;
        let sql = "UPDATE model_versions SET imported_recipe = $4 WHERE lab_id = $1 AND model = $2 AND version = $3 \
                   RETURNING *";
        let rows = fetch!(ModelVersion, transaction, sql, &self.id, name, version, recipe.to_string())?;
        transaction.commit().await?;
        only(rows)
    }

    pub async fn model(&self, name: &str) -> Result<Option<Model>> {
        let sql = "SELECT * FROM models WHERE lab_id = $1 AND name = $2";
        Ok(fetch!(Model, self.shared.reader, sql, &self.id, name)?.pop())
    }

    pub async fn models(&self, page: &PageRequest) -> Result<Page<Model>> {
        let sql = "SELECT * FROM models WHERE lab_id = $1 AND name > $2 ORDER BY name LIMIT $3";
        let rows = fetch!(Model, self.shared.reader, sql, &self.id, page.after(), page.rows())?;
        Ok(page.page(rows, |model| model.name.clone()))
    }

    pub async fn model_version(&self, model: &Model, version: i64) -> Result<Option<ModelVersion>> {
        let sql = "SELECT * FROM model_versions WHERE lab_id = $1 AND model = $2 AND version = $3";
        Ok(fetch!(ModelVersion, self.shared.reader, sql, &self.id, &model.name, version)?.pop())
    }

    pub async fn model_versions(&self, model: &Model, page: &PageRequest<i64>) -> Result<Page<ModelVersion>> {
        let sql = "SELECT * FROM model_versions WHERE lab_id = $1 AND model = $2 AND version < $3 \
                   ORDER BY version DESC LIMIT $4";
        let before = page.cursor.unwrap_or(i64::MAX);
        let rows = fetch!(ModelVersion, self.shared.reader, sql, &self.id, &model.name, before, page.rows())?;
        Ok(page.page(rows, |version| version.version.to_string()))
    }
}
