//! Competitions and their teams. Everything in them belongs to the organising lab.

use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

use crate::sql::JsonText;
use crate::{JobState, LabStore, Page, PageRequest, Result, Store, hash_key, new_id, new_secret, now};

#[derive(Debug, Clone, sqlx::FromRow)]
pub struct Competition {
    pub id: String,
    pub metric: String,
    #[sqlx(flatten)]
    pub rules: Rules,
    /// Names the object that holds the truth: the uploaded one, or else the data job's.
    pub truth: Option<String>,
    pub data_job_id: Option<String>,
    pub data_job_state: Option<JobState>,
    pub created_at: String,
    pub closed_at: Option<String>,
}

/// What an organiser may change.
#[derive(Debug, Clone, sqlx::FromRow)]
pub struct Rules {
    pub name: String,
    pub is_public: bool,
    pub daily_limit: Option<i64>,
    #[sqlx(try_from = "JsonText")]
    pub phases: Value,
}

/// A team without its key.
#[derive(Debug, Clone, Serialize, ToSchema, sqlx::FromRow)]
pub struct Team {
    pub id: String,
    #[schema(example = "Tangent Space Cadets")]
    pub name: String,
    /// The id of the one competition that its key opens.
    #[sqlx(rename = "competition_id")]
    pub competition: String,
    #[schema(format = DateTime)]
    pub created_at: String,
    #[serde(skip)]
    lab_id: String,
}

macro_rules! select_competitions {
    ($rest:literal) => {
        concat!(
            "SELECT c.*, j.state AS data_job_state, COALESCE(c.truth_hash, f.hash) AS truth FROM competitions c \
             LEFT JOIN lab_jobs j ON j.id = c.data_job_id \
             LEFT JOIN job_files f ON f.job_id = c.data_job_id AND f.path = 'truth.csv' WHERE c.lab_id = $1 ",
            $rest
        )
    };
}

impl Store {
    /// The team whose key has this hash, and its organiser.
    pub async fn team_with_hash(&self, hash: &str) -> Result<Option<(Team, LabStore)>> {
        let team = fetch!(Team, self.0.reader, "SELECT * FROM teams WHERE key_digest = $1", hash)?.pop();
        Ok(team.map(|team| (team.clone(), self.lab(&team.lab_id))))
    }

    /// The organiser of a competition whose leaderboard anybody may see.
    pub async fn public_organiser(&self, competition: &str) -> Result<Option<LabStore>> {
        let sql = "SELECT lab_id FROM competitions WHERE id = $1 AND is_public";
        Ok(fetch!((String,), self.0.reader, sql, competition)?.pop().map(|(lab,)| self.lab(&lab)))
    }
}

impl LabStore {
    /// Gives its id.
    pub async fn create_competition(&self, metric: &str, rules: &Rules) -> Result<String> {
        let (id, Rules { name, is_public, daily_limit, phases }) = (new_id(), rules);
        let sql = "INSERT INTO competitions (id, lab_id, name, metric, is_public, daily_limit, phases, created_at) \
                   VALUES ($1, $2, $3, $4, $5, $6, $7, $8)";
        let phases = phases.to_string();
        execute!(
            self.shared.writer,
            sql,
            &id,
            &self.id,
            name,
            metric,
            is_public,
            daily_limit,
            phases,
            now()
        )?;
        Ok(id)
    }

    pub async fn competition(&self, id: &str) -> Result<Option<Competition>> {
        Ok(fetch!(Competition, self.shared.reader, select_competitions!("AND c.id = $2"), &self.id, id)?
            .pop())
    }

    pub async fn competitions(&self, page: &PageRequest) -> Result<Page<Competition>> {
        let sql = select_competitions!("AND c.id < $2 ORDER BY c.id DESC LIMIT $3");
        let rows = fetch!(Competition, self.shared.reader, sql, &self.id, page.before(), page.rows())?;
        Ok(page.page(rows, |competition| competition.id.clone()))
    }

    pub async fn set_rules(&self, competition: &Competition, rules: &Rules) -> Result<()> {
        let Rules { name, is_public, daily_limit, phases } = rules;
        let sql = "UPDATE competitions SET name = $3, is_public = $4, daily_limit = $5, phases = $6 \
                   WHERE lab_id = $1 AND id = $2";
        let phases = phases.to_string();
        execute!(self.shared.writer, sql, &self.id, &competition.id, name, is_public, daily_limit, phases)?;
        Ok(())
    }

    pub async fn close_competition(&self, competition: &Competition) -> Result<()> {
        let sql = "UPDATE competitions SET closed_at = COALESCE(closed_at, $3) WHERE lab_id = $1 AND id = $2";
        execute!(self.shared.writer, sql, &self.id, &competition.id, now())?;
        Ok(())
    }

    pub async fn set_truth(&self, competition: &Competition, hash: &str) -> Result<()> {
        let sql = "UPDATE competitions SET truth_hash = $3 WHERE lab_id = $1 AND id = $2";
        execute!(self.shared.writer, sql, &self.id, &competition.id, hash)?;
        Ok(())
    }

    /// The job's truth takes the place of any other.
    pub async fn set_data_job(&self, competition: &Competition, job_id: &str) -> Result<()> {
        let sql = "UPDATE competitions SET truth_hash = NULL, data_job_id = $3 WHERE lab_id = $1 AND id = $2";
        execute!(self.shared.writer, sql, &self.id, &competition.id, job_id)?;
        Ok(())
    }

    /// Gives the team and its key, which cannot be recovered later; or nothing if the name is taken.
    pub async fn create_team(&self, competition: &Competition, name: &str) -> Result<Option<(Team, String)>> {
        let secret = new_secret()?;
        let sql = "INSERT INTO teams (id, lab_id, competition_id, name, key_digest, created_at) \
                   VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT DO NOTHING RETURNING *";
        let digest = hash_key(&secret);
        let mut rows =
            fetch!(Team, self.shared.writer, sql, new_id(), &self.id, &competition.id, name, digest, now())?;
        Ok(rows.pop().map(|team| (team, secret)))
    }

    pub async fn teams(&self, competition: &Competition, page: &PageRequest) -> Result<Page<Team>> {
        let sql = "SELECT * FROM teams WHERE lab_id = $1 AND competition_id = $2 AND id < $3 ORDER BY id DESC LIMIT $4";
        let rows =
            fetch!(Team, self.shared.reader, sql, &self.id, &competition.id, page.before(), page.rows())?;
        Ok(page.page(rows, |team| team.id.clone()))
    }

    /// Gives a new key in place of the old one, if there is such a team.
    pub async fn renew_team_key(
        &self,
        competition: &Competition,
        id: &str,
    ) -> Result<Option<(Team, String)>> {
        let secret = new_secret()?;
        let sql = "UPDATE teams SET key_digest = $4 WHERE lab_id = $1 AND competition_id = $2 AND id = $3 RETURNING *";
        let mut rows =
            fetch!(Team, self.shared.writer, sql, &self.id, &competition.id, id, hash_key(&secret))?;
        Ok(rows.pop().map(|team| (team, secret)))
    }

    /// With its submissions. Says whether there was such a team.
    pub async fn delete_team(&self, competition: &Competition, id: &str) -> Result<bool> {
        let sql = "DELETE FROM teams WHERE lab_id = $1 AND competition_id = $2 AND id = $3";
        Ok(execute!(self.shared.writer, sql, &self.id, &competition.id, id)? > 0)
    }
}
