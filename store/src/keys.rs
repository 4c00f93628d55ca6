//! API keys. Only their hashes are stored.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{Error, LabStore, Page, PageRequest, Result, Store, new_id, now};

/// An `owner` manages keys and grants and does all that a `member` does; a `member` uploads, runs jobs and uses
/// models; a `viewer` reads; an `app` calibrates and predicts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "lowercase")]
#[sqlx(type_name = "text", rename_all = "lowercase")]
pub enum Role {
    Owner,
    Member,
    Viewer,
    App,
}

impl Role {
    pub fn name(self) -> &'static str {
        match self {
            Self::Owner => "owner",
            Self::Member => "member",
            Self::Viewer => "viewer",
            Self::App => "app",
        }
    }
}

/// A key without its secret.
#[derive(Debug, Clone, Serialize, ToSchema, sqlx::FromRow)]
pub struct Key {
    pub id: String,
    /// The id of the key's lab.
    #[sqlx(rename = "lab_id")]
    pub lab: String,
    #[schema(example = "analysis laptop")]
    pub name: String,
    pub role: Role,
    #[schema(format = DateTime)]
    pub created_at: String,
    #[schema(format = DateTime)]
    pub expires_at: Option<String>,
    #[schema(format = DateTime)]
    pub revoked_at: Option<String>,
    /// Its lab's quota, read along with the key of each request.
    #[serde(skip)]
    #[sqlx(default)]
    pub requests_per_minute: Option<i64>,
}

/// 256 random bits, behind a prefix by which a leaked key can be recognised.
pub fn new_secret() -> Result<String> {
    let mut bytes = [0; 32];
    getrandom::fill(&mut bytes).map_err(|error| Error::Setup(format!("no source of randomness: {error}")))?;
    Ok(format!("cog_{}", blake3::Hash::from_bytes(bytes)))
}

/// A fast hash is enough, because a secret is random and cannot be guessed from a dictionary.
pub fn hash_key(secret: &str) -> String {
    blake3::Hash::from_bytes(blake3::derive_key("cogload API key 1", secret.as_bytes())).to_string()
}

impl Store {
    /// The hash of the stored admin key, and the key itself if this call had to make it.
    pub async fn admin_key(&self) -> Result<(String, Option<String>)> {
        let secret = new_secret()?;
        let sql = "INSERT INTO admin_key (id, hash) VALUES (1, $1) ON CONFLICT DO NOTHING";
        let made = execute!(self.0.writer, sql, hash_key(&secret))? == 1;
        let (hash,) = crate::sql::only(fetch!((String,), self.0.reader, "SELECT hash FROM admin_key")?)?;
        Ok((hash, made.then_some(secret)))
    }

    /// Unless it has expired or been revoked.
    pub async fn key_with_hash(&self, hash: &str) -> Result<Option<Key>> {
        let sql = "SELECT k.*, requests_per_minute FROM api_keys k JOIN labs ON labs.id = lab_id \
                   WHERE hash = $1 AND revoked_at IS NULL AND (expires_at IS NULL OR expires_at > $2)";
        Ok(fetch!(Key, self.0.reader, sql, hash, now())?.pop())
    }
}

impl LabStore {
    /// Gives the key and its secret, which cannot be recovered later.
    pub async fn create_key(
        &self,
        name: &str,
        role: Role,
        expires_at: Option<&str>,
    ) -> Result<(Key, String)> {
        let secret = new_secret()?;
        let sql = "INSERT INTO api_keys (id, lab_id, name, role, hash, created_at, expires_at) \
                   VALUES ($1, $2, $3, $4, $5, $6, $7) RETURNING *";
        let rows = fetch!(
            Key,
            self.shared.writer,
            sql,
            new_id(),
            &self.id,
            name,
            role,
            hash_key(&secret),
            now(),
            expires_at
        )?;
        Ok((crate::sql::only(rows)?, secret))
    }

    pub async fn keys(&self, page: &PageRequest) -> Result<Page<Key>> {
        let sql = "SELECT * FROM api_keys WHERE lab_id = $1 AND id < $2 ORDER BY id DESC LIMIT $3";
        let rows = fetch!(Key, self.shared.reader, sql, &self.id, page.before(), page.rows())?;
        Ok(page.page(rows, |key| key.id.clone()))
    }

    /// Says whether there is such a key. Its row stays, for the audit log to name.
    pub async fn revoke_key(&self, id: &str) -> Result<bool> {
        let sql = "UPDATE api_keys SET revoked_at = COALESCE(revoked_at, $3) WHERE lab_id = $1 AND id = $2";
        Ok(execute!(self.shared.writer, sql, &self.id, id, now())? == 1)
    }
}
