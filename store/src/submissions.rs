//! Submissions to a competition, and the scores that they last got.

use crate::sql::{only, storable};
use crate::{Competition, JobState, LabStore, Page, PageRequest, Result, Team, new_id, now};

#[derive(Debug, sqlx::FromRow)]
pub struct Submission {
    pub id: String,
    pub team_id: Option<String>,
    pub team: Option<String>,
    pub phase: Option<String>,
    /// Names the object that holds the CSV: the posted one, or the one that a recipe's job wrote.
    pub answers: Option<String>,
    pub job_id: Option<String>,
    pub job_state: Option<JobState>,
    pub job_error: Option<String>,
    pub created_at: String,
    #[sqlx(flatten)]
    pub mark: Mark,
}

/// How a submission did against one truth.
#[derive(Debug, Default, sqlx::FromRow)]
pub struct Mark {
    /// The truth's hash.
    pub scored_against: Option<String>,
    pub public_score: Option<f64>,
    pub private_score: Option<f64>,
    /// Why it does not fit that truth.
    pub error: Option<String>,
}

pub struct NewSubmission<'a> {
    /// None for the organiser.
    pub team: Option<&'a Team>,
    pub phase: Option<&'a str>,
    pub daily_limit: Option<i64>,
    /// Of the CSV. A recipe has none.
    pub hash: Option<&'a str>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Admission {
    /// With this id.
    Admitted(String),
    OverLimit,
    Closed,
}

macro_rules! select_submissions {
    ($rest:literal) => {
        concat!(
            "SELECT s.id, s.team_id, t.name AS team, s.phase, COALESCE(s.hash, f.hash) AS answers, s.job_id, \
             j.state AS job_state, j.error AS job_error, s.created_at, s.scored_against, s.public_score, \
             s.private_score, s.error FROM submissions s \
             LEFT JOIN teams t ON t.id = s.team_id LEFT JOIN lab_jobs j ON j.id = s.job_id \
             LEFT JOIN job_files f ON f.job_id = s.job_id AND f.path = 'submission.csv' \
             WHERE s.lab_id = $1 AND s.competition_id = $2 ",
            $rest
        )
    };
}

/// A recipe whose job came to nothing is not counted.
const USED_TODAY: &str = "SELECT COUNT(*) FROM submissions s LEFT JOIN lab_jobs j ON j.id = s.job_id \
                          WHERE s.lab_id = $1 AND s.team_id = $2 AND s.created_at >= $3 \
                          AND COALESCE(s.phase, '') = $4 AND COALESCE(j.state, '') NOT IN ('failed', 'cancelled')";

/// The date in UTC, which sorts before every time of that day.
fn day(time: &str) -> &str {
    &time[..10]
}

impl LabStore {
    pub async fn submissions_today(&self, team: &Team, phase: Option<&str>) -> Result<i64> {
        let (time, phase) = (now(), phase.unwrap_or_default());
        Ok(only(fetch!((i64,), self.shared.reader, USED_TODAY, &self.id, &team.id, day(&time), phase)?)?.0)
    }

    /// Counts and inserts while the competition's row is locked, so requests that race cannot pass the limit.
    pub async fn admit(&self, competition: &Competition, new: NewSubmission<'_>) -> Result<Admission> {
        let NewSubmission { team, phase, daily_limit, hash } = new;
        let mut transaction = self.shared.writer.begin().await?;
        let sql = "UPDATE competitions SET name = name WHERE lab_id = $1 AND id = $2 RETURNING closed_at";
        let (closed_at,) = only(fetch!((Option<String>,), transaction, sql, &self.id, &competition.id)?)?;
        let (id, time, team) = (new_id(), now(), team.map(|team| team.id.as_str()));
        if team.is_some() && closed_at.is_some() {
            return Ok(Admission::Closed);
        }
        if let Some((team, limit)) = team.zip(daily_limit) {
            let used = fetch!(
                (i64,),
                transaction,
                USED_TODAY,
                &self.id,
                team,
                day(&time),
                phase.unwrap_or_default()
            )?;
            if only(used)?.0 >= limit {
                return Ok(Admission::OverLimit);
            }
        }
        let sql = "INSERT INTO submissions (id, lab_id, competition_id, team_id, phase, hash, created_at) \
                   VALUES ($1, $2, $3, $4, $5, $6, $7)";
        execute!(transaction, sql, &id, &self.id, &competition.id, team, phase, hash, &time)?;
        transaction.commit().await?;
        Ok(Admission::Admitted(id))
    }

    pub async fn set_submission_job(&self, id: &str, job_id: &str) -> Result<()> {
        let sql = "UPDATE submissions SET job_id = $3 WHERE lab_id = $1 AND id = $2";
        execute!(self.shared.writer, sql, &self.id, id, job_id)?;
        Ok(())
    }

    pub async fn delete_submission(&self, id: &str) -> Result<()> {
        execute!(self.shared.writer, "DELETE FROM submissions WHERE lab_id = $1 AND id = $2", &self.id, id)?;
        Ok(())
    }

    pub async fn submission(&self, competition: &Competition, id: &str) -> Result<Option<Submission>> {
        let sql = select_submissions!("AND s.id = $3");
        Ok(fetch!(Submission, self.shared.reader, sql, &self.id, &competition.id, id)?.pop())
    }

    /// One team's, or everybody's. Newest first.
    pub async fn submissions(
        &self,
        competition: &Competition,
        team: Option<&Team>,
        page: &PageRequest,
    ) -> Result<Page<Submission>> {
        let sql =
            select_submissions!("AND ($3 = '' OR s.team_id = $3) AND s.id < $4 ORDER BY s.id DESC LIMIT $5");
        let (team, reader) = (team.map_or("", |team| &team.id), &self.shared.reader);
        let rows =
            fetch!(Submission, reader, sql, &self.id, &competition.id, team, page.before(), page.rows())?;
        Ok(page.page(rows, |submission| submission.id.clone()))
    }

    /// `standings` is JSON that only a leaderboard needs.
    pub async fn mark_submission(&self, id: &str, mark: &Mark, standings: Option<&str>) -> Result<()> {
        let Mark { scored_against, public_score, private_score, error } = mark;
        let sql = "UPDATE submissions SET scored_against = $3, public_score = $4, private_score = $5, error = $6, \
                   standings = $7 WHERE lab_id = $1 AND id = $2";
        let (error, writer) = (error.as_deref().map(storable), &self.shared.writer);
        execute!(writer, sql, &self.id, id, scored_against, public_score, private_score, error, standings)?;
        Ok(())
    }

    pub async fn standings(&self, submission: &Submission) -> Result<Option<String>> {
        let sql = "SELECT standings FROM submissions WHERE lab_id = $1 AND id = $2";
        Ok(fetch!((Option<String>,), self.shared.reader, sql, &self.id, &submission.id)?
            .pop()
            .and_then(|row| row.0))
    }
}
