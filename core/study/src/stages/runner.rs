//! Takes a study's sessions through the stages, starting each from the last stage that the cache holds.

use std::sync::atomic::{AtomicUsize, Ordering};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Montage;
use super::align::{self, BaselineRows, Frame};
use super::cache::{Artifact, Fit, Vectors};
use super::clean::{Cleaner, Purpose};
use super::features::{self, Features};
use super::load::Signals;
use crate::dataset::Entry;
use crate::error::At;
use crate::plan::{Input, Plan, Session};
use crate::recipe::Adapt;
use crate::{Host, Result};

pub struct Stages<'a> {
    plan: &'a Plan,
    host: &'a Host<'a>,
    /// False if nothing would be asked for again. Cleaned signals alone are larger than the files.
    uses_cache: bool,
    cleaned: AtomicUsize,
    measured: AtomicUsize,
    fits_wanted: AtomicUsize,
    fitted: AtomicUsize,
}

/// In sessions, or in fits.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct CacheUse {
    pub computed: usize,
    pub reused: usize,
}

impl<'a> Stages<'a> {
    pub fn new(plan: &'a Plan, host: &'a Host<'a>) -> Self {
        let (cleaned, measured, fits_wanted, fitted) = Default::default();
        Self { plan, host, uses_cache: host.cache.outlives_job(), cleaned, measured, fits_wanted, fitted }
    }

    /// For one of several plans in a job, which may have stages in common.
    pub fn among_others(self) -> Self {
        Self { uses_cache: true, ..self }
    }

    /// What may be learnt from and scored.
    pub fn cleaned(&self, session: &Session, montage: &Montage) -> Result<Signals> {
        self.cleaned_whole(session, montage).map(Signals::without_baselines)
    }

    pub fn cleaned_whole(&self, session: &Session, montage: &Montage) -> Result<Signals> {
        self.cached(&self.clean_key(session, montage)?, || {
            self.cleaned.fetch_add(1, Ordering::Relaxed);
            let (signals, _) = self.cleaner(session, montage).run(&|| self.host.checkpoint())?;
            signals
                .log
                .findings()
                .for_each(|done| self.host.monitor.log(&format!("{}: {done}", session.title())));
            Ok(signals)
        })
    }

    fn cleaner<'b>(&'b self, session: &'b Session, montage: &'b Montage) -> Cleaner<'b> {
        let (recipe, Host { source, iclabel, .. }) = (&self.plan.recipe, *self.host);
        Cleaner { recipe, montage, source, entries: &session.entries, iclabel, purpose: Purpose::Study }
    }

    pub fn vectors(&self, session: &Session, adapt: &Adapt) -> Result<Vectors> {
        let baseline = adapt.baseline().map(|baseline| {
            let is_baseline = |entry: &Entry| baseline.label.as_ref() == Some(&entry.label);
            (session.entries.iter().map(is_baseline).collect::<Vec<bool>>(), baseline.seconds)
        });
        // Which entries share a label, but not what it is.
        let labelled = adapt.labelled_windows().map(|wanted| {
            let first_alike =
                |entry: &Entry| session.entries.iter().take_while(|other| other.label != entry.label).count();
            (session.entries.iter().map(first_alike).collect::<Vec<usize>>(), wanted)
        });
        let align = |features: Features| {
            let index = &features.index;
            if index.windows.is_empty() {
                return Ok(Vectors::of_no_window(features.index));
            }
            let rows = match (&baseline, &labelled) {
                (Some((is_baseline, seconds)), _) => {
                    Some(BaselineRows::in_study(index, is_baseline, *seconds)?)
                }
                (None, Some((groups, wanted))) => {
                    let classes: Vec<usize> =
                        index.windows.iter().map(|window| groups[window.entry]).collect();
                    Some(BaselineRows::labelled(index, &classes, *wanted))
                }
                (None, None) => None,
            };
            let centre =
                |alignment| Frame::fit(&features, rows.as_ref().map(|rows| &rows.inside[..]), alignment);
            let centred = adapt.alignment().map(centre).transpose()?.map(|(_, vectors)| vectors);
            let plain = align::vectors(&features, None)?;
            Ok::<_, crate::Error>(Vectors {
                index: features.index,
                baseline: rows.unwrap_or_default(),
                plain,
                centred,
            })
        };
        let Input::Signals(montage) = &self.plan.input else {
            let table = self.plan.table.as_ref().expect("a plan without signals has a table");
            return align(Features::from_table(table, &session.entries)).at(session.title());
        };
        let recipe = &self.plan.recipe;
        let features_key =
            Features::key(&(self.clean_key(session, montage)?, recipe.windows, &recipe.features));
        self.cached(&Vectors::key(&(&features_key, adapt.alignment(), &baseline, &labelled)), || {
            let features = self.cached(&features_key, || {
                self.measured.fetch_add(1, Ordering::Relaxed);
                features::extract(recipe, self.cleaned(session, montage)?, &session.entries, &|| {
                    self.host.checkpoint()
                })
            })?;
            align(features).at(session.title())
        })
    }

    /// `inputs` must hold all that decides what `fit` gives.
    pub fn fitted<T: Serialize + DeserializeOwned>(
        &self,
        inputs: &impl Serialize,
        fit: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        self.fits_wanted.fetch_add(1, Ordering::Relaxed);
        let found = self.cached(&Fit::<T>::key(inputs), || {
            self.fitted.fetch_add(1, Ordering::Relaxed);
            fit().map(Fit)
        });
        Ok(found?.0)
    }

    /// Of the clean stage, the feature stage and the fits.
    pub fn cache_use(&self) -> [CacheUse; 3] {
        let sessions = if self.plan.table.is_some() { 0 } else { self.plan.sessions.len() };
        let fits = self.fits_wanted.load(Ordering::Relaxed);
        [(&self.cleaned, sessions), (&self.measured, sessions), (&self.fitted, fits)].map(
            |(counter, wanted)| {
                let computed = counter.load(Ordering::Relaxed);
                CacheUse { computed, reused: wanted.saturating_sub(computed) }
            },
        )
    }

    fn clean_key(&self, session: &Session, montage: &Montage) -> Result<String> {
        let entries: Vec<_> = session
            .entries
            .iter()
            .map(|entry| (&entry.file.hash, entry.span, &entry.channel_notes, &entry.reading))
            .collect();
        Ok(Signals::key(&(entries, montage, self.cleaner(session, montage).key()?)))
    }

    fn cached<T: Artifact>(&self, key: &str, compute: impl FnOnce() -> Result<T>) -> Result<T> {
        if !self.uses_cache {
            return compute();
        }
        if let Some(found) = T::fetch(self.host.cache, key) {
            return Ok(found);
        }
        let computed = compute()?;
        computed.store(self.host.cache, key);
        Ok(computed)
    }
}
