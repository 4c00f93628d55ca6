//! How a network came to be chosen, for the result and the report.

use cogload_nets::{Edge, Ending, Found, Settings, Task};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct History {
    pub learnt_windows: usize,
    pub validation_windows: usize,
    pub parameters: usize,
    /// Of a graph network.
    pub nodes: Vec<String>,
    pub edges: Vec<Edge>,
    /// The number of the trial that was kept.
    pub chosen: usize,
    /// Its training and validation loss in each epoch.
    pub losses: Vec<[f32; 2]>,
    pub trials: Vec<TrialRecord>,
}

/// Trials and epochs count from 1.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TrialRecord {
    pub number: usize,
    pub ending: Ending,
    pub epochs: usize,
    pub best_epoch: Option<usize>,
    /// What `choose_by` came to in that epoch.
    pub criterion: Option<f64>,
    pub settings: Settings,
}

impl History {
    pub fn new(task: &Task, nodes: Vec<String>, found: &Found) -> Self {
        let record = |(index, trial): (usize, &cogload_nets::Trial)| {
            let (best, criterion) = trial.best().filter(|_| trial.ending != Ending::Failed).unzip();
            TrialRecord {
                number: index + 1,
                ending: trial.ending,
                epochs: trial.losses.len(),
                best_epoch: best.map(|epoch| epoch + 1),
                criterion,
                settings: trial.settings.clone(),
            }
        };
        Self {
            learnt_windows: task.training.y.len(),
            validation_windows: task.validation.y.len(),
            parameters: found.network.parameter_count(),
            nodes,
            edges: task.problem.edges.clone(),
            chosen: found.chosen + 1,
            losses: found.trials[found.chosen].losses.clone(),
            trials: found.trials.iter().enumerate().map(record).collect(),
        }
    }

    pub fn chosen(&self) -> &TrialRecord {
        &self.trials[self.chosen - 1]
    }

    pub fn ended(&self, ending: Ending) -> usize {
        self.trials.iter().filter(|trial| trial.ending == ending).count()
    }
}
