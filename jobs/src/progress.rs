//! Collects what a running study says, and passes it to the database in batches.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use cogload_store::{Attempt, LabStore};
use cogload_study::{Monitor, Team};
use serde_json::{Map, Value};
use tokio_util::sync::CancellationToken;

use crate::team::Teammate;

pub(crate) struct Progress {
    started: Instant,
    stop: CancellationToken,
    state: Mutex<State>,
    teammate: Option<Teammate>,
}

struct State {
    stage: Option<String>,
    fraction: f64,
    /// Times and texts that are not yet in the database.
    lines: Vec<(String, String)>,
    changed: bool,
    /// The time spent in each stage up to `counted_until`, in the order in which they began.
    durations: Vec<(String, Duration)>,
    counted_until: Instant,
}

impl State {
    fn count_time(&mut self) {
        let now = Instant::now();
        let elapsed = now - std::mem::replace(&mut self.counted_until, now);
        let Some(stage) = &self.stage else { return };
        match self.durations.iter_mut().find(|(name, _)| name == stage) {
            Some((_, duration)) => *duration += elapsed,
            None => self.durations.push((stage.clone(), elapsed)),
        }
    }
}

impl Progress {
    /// The study is told to stop when `stop` is cancelled, which [`flush`](Self::flush) may do too.
    pub(crate) fn new(stop: CancellationToken) -> Self {
        let started = Instant::now();
        let state = State {
            stage: None,
            fraction: 0.0,
            lines: Vec::new(),
            changed: false,
            durations: Vec::new(),
            counted_until: started,
        };
        Self { started, stop, state: Mutex::new(state), teammate: None }
    }

    pub(crate) fn in_team(self, lab: &LabStore, job: &str) -> Self {
        Self { teammate: Some(Teammate::new(lab, job, self.stop.clone())), ..self }
    }

    /// Never ends.
    pub(crate) async fn show_life(&self) {
        match &self.teammate {
            Some(teammate) => teammate.show_life().await,
            None => std::future::pending().await,
        }
    }

    pub(crate) fn log_shares(&self) {
        if let Some((own, others @ 1..)) = self.teammate.as_ref().map(Teammate::counts) {
            self.log(&format!("Other workers took {others} of {} tasks", own + others));
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Writes what is new, and stops the study if the job was cancelled or went to another worker.
    pub(crate) async fn flush(&self, attempt: &Attempt) {
        let (changed, stage, fraction, lines) = {
            let mut state = self.state();
            let lines = std::mem::take(&mut state.lines);
            (std::mem::take(&mut state.changed), state.stage.clone(), state.fraction, lines)
        };
        let held = if changed {
            attempt.report(stage.as_deref(), fraction, &lines).await
        } else {
            attempt.is_held().await
        };
        match held {
            Ok(true) => {}
            Ok(false) => self.stop.cancel(),
            Err(error) => {
                tracing::warn!("cannot record the progress of job {}: {error}", attempt.job().id);
                let mut state = self.state();
                state.lines.splice(..0, lines);
                state.changed = true;
            }
        }
    }

    /// Seconds for each stage, and `total`.
    pub(crate) fn timings(&self) -> Value {
        let mut state = self.state();
        state.count_time();
        let total = ("total".to_owned(), self.started.elapsed());
        let all = state.durations.iter().cloned().chain([total]);
        all.map(|(stage, time)| (stage, (time.as_millis() as f64 / 1e3).into())).collect::<Map<_, _>>().into()
    }
}

impl Monitor for Progress {
    fn progress(&self, stage: &str, fraction: f64) {
        let mut state = self.state();
        if state.stage.as_deref() != Some(stage) {
            state.count_time();
            state.stage = Some(stage.to_owned());
        }
        // Threads report out of order, and a progress bar must not go back.
        state.fraction = state.fraction.max(fraction).min(1.0);
        state.changed = true;
    }

    fn log(&self, line: &str) {
        let mut state = self.state();
        state.lines.push((cogload_store::now(), line.to_owned()));
        state.changed = true;
    }

    fn is_cancelled(&self) -> bool {
        self.stop.is_cancelled()
    }

    fn team(&self) -> Option<&dyn Team> {
        self.teammate.as_ref().map(|teammate| teammate as _)
    }

    fn elapsed_s(&self) -> Option<f64> {
        Some(self.started.elapsed().as_secs_f64())
    }

    /// Each job has a pool of its own, so the time of its threads is the job's.
    fn cpu_s(&self) -> Option<f64> {
        rayon::broadcast(|_| thread_cpu_s()).into_iter().sum()
    }
}

/// On Linux, where fields 14 and 15 are the user and system time in hundredths of a second.
fn thread_cpu_s() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/thread-self/stat").ok()?;
    let after_name = status.rsplit_once(") ")?.1.split(' ');
    after_name.skip(11).take(2).map(|ticks| Some(ticks.parse::<f64>().ok()? / 100.0)).sum()
}
