use serde::Serialize;
use utoipa::ToSchema;

use crate::keyed_requests::created_id;
use crate::sql::{Transaction, only};
use crate::{LabStore, Page, PageRequest, Result, Store, now};

#[derive(Debug, Serialize, ToSchema, sqlx::FromRow)]
pub struct Lab {
    #[schema(example = "0199c5a2-6f10-7b3e-8a41-2d5c9e7f1a01")]
    pub id: String,
    #[schema(example = "Human factors")]
    pub name: String,
    #[schema(format = DateTime)]
    pub created_at: String,
}

impl Store {
    pub async fn create_lab(&self, name: &str) -> Result<Lab> {
        let sql = "INSERT INTO labs (id, name, created_at) VALUES ($1, $2, $3) \
                   ON CONFLICT (id) DO UPDATE SET name = $2 RETURNING *";
        only(fetch!(Lab, self.0.writer, sql, created_id(), name, now())?)
    }

    pub async fn labs(&self, page: &PageRequest) -> Result<Page<Lab>> {
        let sql = "SELECT * FROM labs WHERE id < $1 ORDER BY id DESC LIMIT $2";
        Ok(page.page(fetch!(Lab, self.0.reader, sql, page.before(), page.rows())?, |lab| lab.id.clone()))
    }
}

impl LabStore {
    /// Makes the lab's other transactions that add or delete stored things wait. It comes before any other lock.
    pub(crate) async fn begin_locked(&self) -> Result<Transaction> {
        let mut transaction = self.shared.writer.begin().await?;
        execute!(transaction, "UPDATE labs SET name = name WHERE id = $1", &self.id)?;
        Ok(transaction)
    }

    /// The lab itself, if it exists.
    pub async fn record(&self) -> Result<Option<Lab>> {
        Ok(fetch!(Lab, self.shared.reader, "SELECT * FROM labs WHERE id = $1", &self.id)?.pop())
    }
}
