//! API keys. Only their hashes are stored.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{Error, LabStore, Page, PageRequest, Result, Store, new_id, now};

/// An `owner` manages keys and does all that a `member` does; a `member` uploads, runs jobs and uses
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
#[derive(Debug, Serialize, ToSchema, sqlx::FromRow)]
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

    pub async fn key_with_hash(&self, hash: &str) -> Result<Option<Key>> {
        Ok(fetch!(Key, self.0.reader, "SELECT * FROM api_keys WHERE hash = $1", hash)?.pop())
    }
}

impl LabStore {
    /// Gives the key and its secret, which cannot be recovered later.
    pub async fn create_key(&self, name: &str, role: Role) -> Result<(Key, String)> {
        let key = Key { id: new_id(), lab: self.id.clone(), name: name.to_owned(), role, created_at: now() };
        let secret = new_secret()?;
        let sql = "INSERT INTO api_keys (id, lab_id, name, role, hash, created_at) \
                   VALUES ($1, $2, $3, $4, $5, $6)";
        execute!(self.shared.writer, sql, &key.id, &self.id, name, role, hash_key(&secret), &key.created_at)?;
        Ok((key, secret))
    }

    pub async fn keys(&self, page: &PageRequest) -> Result<Page<Key>> {
        let sql = "SELECT * FROM api_keys WHERE lab_id = $1 AND id < $2 ORDER BY id DESC LIMIT $3";
        let rows = fetch!(Key, self.shared.reader, sql, &self.id, page.before(), page.rows())?;
        Ok(page.page(rows, |key| key.id.clone()))
    }

    /// Says whether there was such a key.
    pub async fn delete_key(&self, id: &str) -> Result<bool> {
        let sql = "DELETE FROM api_keys WHERE lab_id = $1 AND id = $2";
        Ok(execute!(self.shared.writer, sql, &self.id, id)? == 1)
    }
}
