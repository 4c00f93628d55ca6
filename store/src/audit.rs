//! Who did what. Entries are never changed or removed.

use serde::Serialize;
use utoipa::ToSchema;

use crate::{LabStore, Page, PageRequest, Result, Store, new_id, now};

#[derive(Debug, Default, Serialize, ToSchema, sqlx::FromRow)]
pub struct AuditEvent {
    /// The caller's lab. Null for the admin.
    pub actor_lab: Option<String>,
    /// The id of the caller's key. Null for the admin, and for another lab's use of a grant.
    pub actor_key: Option<String>,
    #[schema(example = "POST /v1/jobs")]
    pub action: String,
    /// The id of what the request made.
    pub created: Option<String>,
    #[schema(example = 202)]
    pub status: Option<i64>,
    /// Finds the request in the server's log.
    pub request_id: Option<String>,
}

#[derive(Debug, Serialize, ToSchema, sqlx::FromRow)]
pub struct AuditEntry {
    pub id: String,
    #[schema(format = DateTime)]
    pub time: String,
    #[serde(flatten)]
    #[sqlx(flatten)]
    pub event: AuditEvent,
}

impl Store {
    /// Adds to a lab's log, or without one to the admin's.
    pub async fn audit(&self, lab: Option<&str>, event: &AuditEvent) -> Result<()> {
        let AuditEvent { actor_lab, actor_key, action, created, status, request_id } = event;
        let sql = "INSERT INTO audit_log (id, lab_id, time, actor_lab, actor_key, action, created, status, request_id) \
                   VALUES ($1, (SELECT id FROM labs WHERE id = $2), $3, $4, $5, $6, $7, $8, $9)";
        execute!(
            self.0.writer,
            sql,
            new_id(),
            lab,
            now(),
            actor_lab,
            actor_key,
            action,
            created,
            status,
            request_id
        )?;
        Ok(())
    }

    /// Everything that was done with the admin key.
    pub async fn admin_audit_log(&self, page: &PageRequest) -> Result<Page<AuditEntry>> {
        let sql = "SELECT * FROM audit_log WHERE actor_lab IS NULL AND id < $1 ORDER BY id DESC LIMIT $2";
        Ok(page.page(fetch!(AuditEntry, self.0.reader, sql, page.before(), page.rows())?, |entry| {
            entry.id.clone()
        }))
    }
}

impl LabStore {
    /// Tells this lab that `user` has used what it was granted. A lab's use of its own things is left out.
    pub async fn audit_use(&self, user: &LabStore, action: String) -> Result<()> {
        if user.id == self.id {
            return Ok(());
        }
        let event = AuditEvent { actor_lab: Some(user.id.clone()), action, ..Default::default() };
        Store(self.shared.clone()).audit(Some(&self.id), &event).await
    }

    pub async fn audit_log(&self, page: &PageRequest) -> Result<Page<AuditEntry>> {
        let sql = "SELECT * FROM audit_log WHERE lab_id = $1 AND id < $2 ORDER BY id DESC LIMIT $3";
        let rows = fetch!(AuditEntry, self.shared.reader, sql, &self.id, page.before(), page.rows())?;
        Ok(page.page(rows, |entry| entry.id.clone()))
    }
}
