use serde::Serialize;
use utoipa::ToSchema;

use crate::{LabStore, Page, PageRequest, Result, Store, new_id, now};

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
        let lab = Lab { id: new_id(), name: name.to_owned(), created_at: now() };
        let sql = "INSERT INTO labs (id, name, created_at) VALUES ($1, $2, $3)";
        execute!(self.0.writer, sql, &lab.id, name, &lab.created_at)?;
        Ok(lab)
    }

    pub async fn labs(&self, page: &PageRequest) -> Result<Page<Lab>> {
        let sql = "SELECT * FROM labs WHERE id < $1 ORDER BY id DESC LIMIT $2";
        Ok(page.page(fetch!(Lab, self.0.reader, sql, page.before(), page.rows())?, |lab| lab.id.clone()))
    }
}

impl LabStore {
    /// The lab itself, if it exists.
    pub async fn record(&self) -> Result<Option<Lab>> {
        Ok(fetch!(Lab, self.shared.reader, "SELECT * FROM labs WHERE id = $1", &self.id)?.pop())
    }
}
