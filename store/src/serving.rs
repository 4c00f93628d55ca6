//! Calibrations and predictions. The signals that they came from are not kept.

use crate::{LabStore, ModelVersion, Object, Result, new_id, now};

#[derive(Debug, sqlx::FromRow)]
pub struct CalibrationRecord {
    pub model: String,
    pub version: i64,
    /// Names the object that holds the calibration.
    pub hash: String,
}

impl LabStore {
    /// Gives the calibration's id.
    pub async fn add_calibration(&self, model: &ModelVersion, content: &Object) -> Result<String> {
        let id = new_id();
        let sql = "INSERT INTO calibrations (id, lab_id, model, version, hash, created_at) \
                   VALUES ($1, $2, $3, $4, $5, $6)";
        execute!(self.shared.writer, sql, &id, &self.id, &model.model, model.version, &content.hash, now())?;
        Ok(id)
    }

    pub async fn calibration(&self, id: &str) -> Result<Option<CalibrationRecord>> {
        let sql = "SELECT model, version, hash FROM calibrations WHERE lab_id = $1 AND id = $2";
        Ok(fetch!(CalibrationRecord, self.shared.reader, sql, &self.id, id)?.pop())
    }

    /// `reply` is the JSON that was answered.
    pub async fn add_prediction(&self, id: &str, model: &ModelVersion, reply: &str) -> Result<()> {
        let sql = "INSERT INTO predictions (id, lab_id, model, version, created_at, reply) \
                   VALUES ($1, $2, $3, $4, $5, $6)";
        execute!(self.shared.writer, sql, id, &self.id, &model.model, model.version, now(), reply)?;
        Ok(())
    }

    pub async fn prediction(&self, id: &str) -> Result<Option<String>> {
        let sql = "SELECT reply FROM predictions WHERE lab_id = $1 AND id = $2";
        Ok(fetch!((String,), self.shared.reader, sql, &self.id, id)?.pop().map(|(reply,)| reply))
    }
}
