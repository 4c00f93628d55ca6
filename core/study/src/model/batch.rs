//! Scores every recording of a dataset, a session at a time.

use serde_json::json;

use super::posted::Request;
use super::{CalibrationKind, Model, Prediction};
use crate::dataset::{self, Catalog, Entry};
use crate::error::{At, invalid, require};
use crate::export::Csv;
use crate::plan::Input;
use crate::text::list;
use crate::{Error, Host, Outcome, Result, Source};

impl Model {
    /// Refuses a dataset that the model cannot score, without reading a signal.
    pub fn check_dataset(&self, source: &dyn Source) -> Result<()> {
        self.catalog(source).map(drop)
    }

    fn catalog(&self, source: &dyn Source) -> Result<Catalog> {
        let mut catalog = Catalog::read(source, &Default::default())?;
        match (&self.input, &catalog.table) {
            (Input::Signals(_), None) => {}
            (Input::Table { columns }, Some(table)) if table.columns == *columns => {}
            (Input::Signals(_), Some(_)) => {
                return Err(invalid!("the model needs signals, not a feature table"));
            }
            (Input::Table { columns }, _) => {
                return Err(invalid!("the model needs a features.csv with the columns {}", list(columns)));
            }
        }
        let needs = self.card.calibration;
        require!(
            matches!(needs, CalibrationKind::None | CalibrationKind::Baseline | CalibrationKind::Session),
            "the model is calibrated on labelled windows; post them, then each recording"
        );
        if catalog.entries.is_empty() {
            require!(
                needs == CalibrationKind::None && self.card.subjects.is_empty(),
                "the model must know whose each recording is, and of which session: add a recordings.csv"
            );
            catalog.entries = dataset::bare_entries(source, &mut catalog.warnings)?;
        }
        Ok(catalog)
    }

    /// An adapted model is calibrated on each session as its evaluation was: on the baseline, or on all windows.
    pub fn predict_dataset(&self, host: &Host) -> Result<Outcome> {
        let Catalog { entries, table, warnings, .. } = self.catalog(host.source)?;
        let same_session =
            |a: &Entry, b: &Entry| !a.subject.is_empty() && a.subject == b.subject && a.session == b.session;
        let sessions: Vec<&[Entry]> = entries.chunk_by(same_session).collect();
        let answers = host.each("predict", 0.0..0.99, &sessions, |session| {
            let request = |entries: &[Entry]| Request::of(host.source, entries, table.as_ref());
            let subject = Some(session[0].subject.as_str()).filter(|name| !name.is_empty());
            let calibration = match self.card.calibration {
                CalibrationKind::None => Ok(None),
                _ => self.calibrate_on(subject, &request(session)).map(Some),
            };
            let predict = |entry| {
                host.checkpoint()?;
                let calibration = calibration.as_ref().map_err(Error::clone).at("calibration")?;
                self.predict_on(subject, calibration.as_ref(), &request(std::slice::from_ref(entry)))
            };
            // One recording's fault does not cost the others their scores.
            let keep_fault = |answer| match answer {
                Err(Error::Invalid(cause)) => Ok(Err(cause)),
                other => other.map(Ok),
            };
            session.iter().map(predict).map(keep_fault).collect::<Result<Vec<_>>>()
        })?;
        let answers: Vec<_> = entries.iter().zip(answers.into_iter().flatten()).collect();
        let mut warnings: Vec<String> = warnings.iter().map(ToString::to_string).collect();
        let mut scored = Vec::new();
        for (entry, answer) in answers {
            match answer {
                Ok(prediction) => scored.push((entry, prediction)),
                Err(cause) => warnings.push(format!("{} was not scored: {cause}", entry.file.path)),
            }
        }
        require!(!scored.is_empty(), "no recording could be scored. {}", list(&warnings));
        host.write("predictions.csv", self.table(&scored))?;
        let describe = |(entry, prediction): &(&Entry, Prediction)| {
            json!({
                "subject": entry.subject, "session": entry.session, "file": entry.file.path, "label": entry.label,
                "summary": prediction.summary, "warnings": prediction.warnings,
            })
        };
        let recordings: Vec<_> = scored.iter().map(describe).collect();
        let result = json!({
            "kind": "predict", "simulated": self.card.simulated, "recordings": recordings, "warnings": warnings,
        });
        Ok(Outcome { result, model: None })
    }

    fn table(&self, scored: &[(&Entry, Prediction)]) -> Vec<u8> {
        let classes = &self.card.classes;
        let fixed = ["subject", "session", "file", "label", "onset", "quality", "predicted", "score"]
            .map(String::from);
        let mut csv = Csv::new(fixed.into_iter().chain(classes.iter().map(|class| format!("p_{class}"))));
        let text = |value: Option<f64>| value.map(|value| value.to_string()).unwrap_or_default();
        for (entry, prediction) in scored {
            for window in &prediction.windows {
                let answer = &window.answer;
                let origin =
                    [&entry.subject, &entry.session, &entry.file.path, &entry.label].map(String::clone);
                let own = [
                    window.onset.to_string(),
                    window.quality.to_string(),
                    answer.label.clone().unwrap_or_default(),
                    text(answer.score),
                ];
                let shares =
                    classes.iter().map(|class| text(answer.probabilities.as_ref().map(|all| all[class])));
                csv.row(origin.into_iter().chain(own).chain(shares), [0.0; 0]);
            }
        }
        csv.into_bytes()
    }
}
