//! Names such as `production` for model versions, with every change that was made to them.

use serde::Serialize;
use utoipa::ToSchema;

use crate::sql::{Transaction, only};
use crate::{LabStore, Model, ModelVersion, Page, PageRequest, Result, now};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "lowercase")]
#[sqlx(type_name = "text", rename_all = "lowercase")]
pub enum AliasAction {
    Set,
    Rollback,
    Delete,
}

#[derive(Debug, Serialize, ToSchema, sqlx::FromRow)]
pub struct AliasChange {
    #[schema(example = "production")]
    pub alias: String,
    /// Counts the alias's changes from 1.
    pub number: i64,
    pub action: AliasAction,
    /// What the alias stands for after the change. Null if it was deleted.
    #[schema(example = 1)]
    pub version: Option<i64>,
    #[schema(format = DateTime)]
    pub created_at: String,
    #[serde(skip)]
    undo_to: Option<i64>,
}

/// One alias, which nobody else can change until this is committed or dropped.
struct Held<'a> {
    lab: &'a str,
    model: &'a str,
    alias: &'a str,
    last: Option<AliasChange>,
    transaction: Transaction,
}

const LAST: &str = "SELECT * FROM alias_changes WHERE lab_id = $1 AND model = $2 AND alias = $3 ORDER BY number DESC LIMIT 1";

impl LabStore {
    pub async fn alias(&self, model: &Model, alias: &str) -> Result<Option<i64>> {
        let last = fetch!(AliasChange, self.shared.reader, LAST, &self.id, &model.name, alias)?.pop();
        Ok(last.and_then(|change| change.version))
    }

    /// The latest change of each alias that exists, by name.
    pub async fn aliases(&self, model: &Model) -> Result<Vec<AliasChange>> {
        let sql = "SELECT * FROM alias_changes c WHERE lab_id = $1 AND model = $2 AND version IS NOT NULL \
                   AND number = (SELECT MAX(number) FROM alias_changes \
                                 WHERE lab_id = $1 AND model = $2 AND alias = c.alias) ORDER BY alias";
        Ok(fetch!(AliasChange, self.shared.reader, sql, &self.id, &model.name)?)
    }

    pub async fn alias_history(
        &self,
        model: &Model,
        alias: &str,
        page: &PageRequest<i64>,
    ) -> Result<Page<AliasChange>> {
        let sql = "SELECT * FROM alias_changes WHERE lab_id = $1 AND model = $2 AND alias = $3 AND number < $4 \
                   ORDER BY number DESC LIMIT $5";
        let before = page.cursor.unwrap_or(i64::MAX);
        let rows =
            fetch!(AliasChange, self.shared.reader, sql, &self.id, &model.name, alias, before, page.rows())?;
        Ok(page.page(rows, |change| change.number.to_string()))
    }

    /// Setting it to the version that it has changes nothing, so a repeated request does not spoil a rollback.
    pub async fn set_alias(&self, version: &ModelVersion, alias: &str) -> Result<AliasChange> {
        let mut held = self.hold(&version.model, alias).await?;
        if let Some(same) = held.last.take_if(|last| last.version == Some(version.version)) {
            return Ok(same);
        }
        let undo_to =
            held.last.as_ref().and_then(|last| last.version.and(Some(last.number)).or(last.undo_to));
        held.append(AliasAction::Set, Some(version.version), undo_to).await
    }

    /// Undoes the latest change that has not been undone. Gives nothing if none is left.
    pub async fn roll_back_alias(&self, model: &Model, alias: &str) -> Result<Option<AliasChange>> {
        let mut held = self.hold(&model.name, alias).await?;
        let Some(number) = held.last.as_ref().and_then(|last| last.undo_to) else { return Ok(None) };
        let sql =
            "SELECT * FROM alias_changes WHERE lab_id = $1 AND model = $2 AND alias = $3 AND number = $4";
        let earlier =
            only(fetch!(AliasChange, held.transaction, sql, &self.id, &model.name, alias, number)?)?;
        held.append(AliasAction::Rollback, earlier.version, earlier.undo_to).await.map(Some)
    }

    /// Says whether there was such an alias.
    pub async fn delete_alias(&self, model: &Model, alias: &str) -> Result<bool> {
        let held = self.hold(&model.name, alias).await?;
        let Some(number) = held.last.as_ref().and_then(|last| last.version.and(Some(last.number))) else {
            return Ok(false);
        };
        held.append(AliasAction::Delete, None, Some(number)).await.map(|_| true)
    }

    async fn hold<'a>(&'a self, model: &'a str, alias: &'a str) -> Result<Held<'a>> {
        let mut transaction = self.shared.writer.begin().await?;
        let sql = "UPDATE models SET latest_version = latest_version WHERE lab_id = $1 AND name = $2";
        execute!(transaction, sql, &self.id, model)?;
        let last = fetch!(AliasChange, transaction, LAST, &self.id, model, alias)?.pop();
        Ok(Held { lab: &self.id, model, alias, last, transaction })
    }
}

impl Held<'_> {
    async fn append(
        self,
        action: AliasAction,
        version: Option<i64>,
        undo_to: Option<i64>,
    ) -> Result<AliasChange> {
        let Self { lab, model, alias, last, mut transaction } = self;
        let sql = "INSERT INTO alias_changes (lab_id, model, alias, number, action, version, undo_to, created_at) \
                   VALUES ($1, $2, $3, $4, $5, $6, $7, $8) RETURNING *";
        let number = last.map_or(1, |last| last.number + 1);
        let rows = fetch!(
            AliasChange,
            transaction,
            sql,
            lab,
            model,
            alias,
            number,
            action,
            version,
            undo_to,
            now()
        )?;
        transaction.commit().await?;
        only(rows)
    }
}
