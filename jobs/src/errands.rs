//! Jobs that are not studies of a dataset. Their parameters stand where a study's recipe does.

use cogload_store::{DatasetVersion, Job, LabStore, NewJob, PageRequest};
use cogload_study::competition::{self, Hiding};
use cogload_study::{Error, Host, Model, Outcome, Recipe, Summary};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::StoredSource;
use crate::attempt::{from_store, unreadable};

#[derive(Serialize, Deserialize)]
#[serde(tag = "kind", content = "parameters", rename_all = "kebab-case")]
pub enum Errand {
    /// Scores every recording of a dataset.
    Predict { model: String, version: i64 },
    /// Hides a session of a dataset.
    CompetitionData(Hiding),
    /// Runs a team's recipe on what that job wrote.
    Submission { data_job: String, recipe: Box<Recipe> },
}

pub(crate) type Work = Box<dyn FnOnce(&Summary, &Host) -> Result<Outcome, Error> + Send>;

impl Errand {
    pub async fn submit(&self, lab: &LabStore, version: &DatasetVersion) -> cogload_store::Result<Job> {
        let written = serde_json::to_value(self)?;
        let kind = written["kind"].as_str().unwrap_or_default();
        lab.submit_job(NewJob { kind, version, recipe: &written["parameters"], model: None }).await
    }

    /// `None` for a study.
    pub(crate) fn of(job: &Job) -> Result<Option<Self>, Error> {
        let is_errand = matches!(job.kind.as_str(), "predict" | "competition-data" | "submission");
        let read = || serde_json::from_value(json!({"kind": job.kind, "parameters": job.recipe}));
        is_errand.then(read).transpose().map_err(unreadable)
    }

    pub(crate) async fn prepare(self, lab: &LabStore) -> Result<Work, Error> {
        let gone = |what: &str| Error::Invalid(format!("{what} no longer exists"));
        Ok(match self {
            Self::Predict { model, version } => {
                let model = lab.model(&model).await.map_err(from_store)?.ok_or_else(|| gone("the model"))?;
                let version = lab.model_version(&model, version).await.map_err(from_store)?;
                let version = version.filter(|version| version.retired.is_none());
                let bundle =
                    lab.object(&version.ok_or_else(|| gone("the model"))?.hash).await.map_err(from_store)?;
                Box::new(move |_, host| {
                    Model::from_bytes(&bundle)?.with_iclabel(host.iclabel).predict_dataset(host)
                })
            }
            Self::CompetitionData(hiding) => {
                Box::new(move |summary, host| competition::hide(&hiding, summary, host))
            }
            Self::Submission { data_job, recipe } => {
                let job = lab
                    .job(&data_job)
                    .await
                    .map_err(from_store)?
                    .ok_or_else(|| gone("the competition's data"))?;
                let data = competition_data(lab, &job).await.map_err(from_store)?;
                Box::new(move |_, host| competition::run_recipe(&recipe, &Host { source: &data, ..*host }))
            }
        })
    }
}

/// What a team's recipe may read: the files of the job that hid a session, without the truth.
pub async fn competition_data(lab: &LabStore, data_job: &Job) -> cogload_store::Result<StoredSource> {
    let mut files = lab.job_files(data_job, &PageRequest::all()).await?.items;
    files.retain(|file| file.path != competition::TRUTH_FILE);
    Ok(StoredSource::new(lab, files))
}
