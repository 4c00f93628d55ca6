//! Jobs that are not studies of a dataset. Their parameters stand where a study's recipe does.

use bytes::Bytes;
use cogload_store::{DatasetVersion, Job, LabStore, NewJob, PageRequest, StoredFile};
use cogload_study::competition::{self, Hiding};
use cogload_study::{Calibration, Error, Host, Model, Outcome, Recipe, Summary};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::StoredSource;
use crate::attempt::{from_store, unreadable};

#[derive(Serialize, Deserialize)]
#[serde(tag = "kind", content = "parameters", rename_all = "kebab-case")]
pub enum Errand {
    /// Scores every recording of a dataset.
    Predict { model: String, version: i64 },
    /// Scores a posted recording that is too long to answer at once.
    Prediction(LongRecording),
    /// Hides a session of a dataset.
    CompetitionData(Hiding),
    /// Runs a team's recipe on what that job wrote.
    Submission { data_job: String, recipe: Box<Recipe> },
}

#[derive(Serialize, Deserialize)]
pub struct LongRecording {
    pub model: String,
    pub version: i64,
    pub calibration: Option<String>,
    pub subject: Option<String>,
    pub smooth: Option<f64>,
    pub files: Vec<StoredFile>,
}

impl LongRecording {
    /// The job's file that holds what the request would have been answered.
    pub const REPLY_FILE: &str = "prediction.json";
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
        let is_errand =
            matches!(job.kind.as_str(), "predict" | "prediction" | "competition-data" | "submission");
        let read = || serde_json::from_value(json!({"kind": job.kind, "parameters": job.recipe}));
        is_errand.then(read).transpose().map_err(unreadable)
    }

    pub(crate) async fn prepare(self, lab: &LabStore, job: &Job) -> Result<Work, Error> {
        Ok(match self {
            Self::Predict { model, version } => {
                let bundle = bundle(lab, &model, version).await?;
                Box::new(move |_, host| {
                    Model::from_bytes(&bundle)?.with_iclabel(host.iclabel).predict_dataset(host)
                })
            }
            Self::Prediction(posted) => posted.prepare(lab, job).await?,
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

impl LongRecording {
    async fn prepare(self, lab: &LabStore, job: &Job) -> Result<Work, Error> {
        let Self { model, version, calibration, subject, smooth, files } = self;
        let (bundle, source) = (bundle(lab, &model, version).await?, StoredSource::new(lab, files));
        let mut reply = json!({"id": job.id, "model": model, "version": version, "calibration": calibration});
        let calibration = match calibration {
            Some(id) => {
                let record =
                    lab.calibration(&id).await.map_err(from_store)?.ok_or_else(|| gone("the calibration"))?;
                Some(lab.object(&record.hash).await.map_err(from_store)?)
            }
            None => None,
        };
        Ok(Box::new(move |_, host| {
            let calibration = calibration.map(|content| Calibration::from_bytes(&content)).transpose()?;
            let mut prediction = Model::from_bytes(&bundle)?.with_iclabel(host.iclabel).predict(
                subject.as_deref(),
                calibration.as_ref(),
                &source,
            )?;
            smooth.into_iter().for_each(|seconds| prediction.smooth(seconds));
            for (key, value) in json!(prediction).as_object_mut().into_iter().flatten() {
                reply[key] = value.take();
            }
            let written = host.sink.write(Self::REPLY_FILE, reply.to_string().into_bytes());
            written.map_err(|error| Error::Storage(error.to_string()))?;
            Ok(Outcome { result: json!({"kind": "prediction", "summary": prediction.summary}), model: None })
        }))
    }
}

async fn bundle(lab: &LabStore, name: &str, version: i64) -> Result<Bytes, Error> {
    let model = lab.model(name).await.map_err(from_store)?.ok_or_else(|| gone("the model"))?;
    let version = lab.model_version(&model, version).await.map_err(from_store)?;
    let version =
        version.filter(|version| version.retired.is_none()).ok_or_else(|| gone("the model version"))?;
    lab.object(&version.hash).await.map_err(from_store)
}

fn gone(what: &str) -> Error {
    Error::Invalid(format!("{what} no longer exists"))
}

/// What a team's recipe may read: the files of the job that hid a session, without the truth.
pub async fn competition_data(lab: &LabStore, data_job: &Job) -> cogload_store::Result<StoredSource> {
    let mut files = lab.job_files(data_job, &PageRequest::all()).await?.items;
    files.retain(|file| file.path != competition::TRUTH_FILE);
    Ok(StoredSource::new(lab, files))
}
