//! Evaluates each of a recipe's alternatives in the same folds, and ranks them.
//!
//! The best of many scores flatters its recipe. So each fold also chooses an alternative on its own training
//! part, and the job's figure is that of those choices.

use std::ops::Range;

use serde::Serialize;

use super::findings::{self, Selected};
use super::fitting::Fitting;
use super::{JobKind, Outcome, measure, train};
use crate::error::{At, require};
use crate::evaluate::{self, Fold, Table, Tested};
use crate::plan::Plan;
use crate::recipe::{Changes, Variant, describe};
use crate::stages::Stages;
use crate::{Host, IcLabel, Monitor, Recipe, Result, Source, Summary, Team};

/// The rest of the progress is for fitting the winner.
const COMPARING: f64 = 0.9;

/// One row of the ranking.
#[derive(Debug, Clone, Serialize)]
pub struct Ranked {
    pub changes: Changes,
    /// On the test parts, which also ranked it.
    pub balanced_accuracy: f64,
    pub interval: Option<[f64; 2]>,
    pub macro_f1: f64,
    /// How many folds chose it on their training parts.
    pub chosen_by: usize,
}

/// What the folds' own choices predicted.
pub struct Nested {
    /// The rows of all alternatives, without their vectors.
    pub table: Table,
    pub folds: Vec<Fold>,
    pub tested: Vec<Tested>,
    pub ranking: Vec<Ranked>,
    /// By the winner.
    pub selected: Vec<Selected>,
    pub warnings: Vec<String>,
}

struct Evaluated {
    table: Table,
    folds: Vec<Fold>,
    /// Each fold's accuracy within its training part.
    inner: Vec<f64>,
    tested: Vec<Tested>,
}

/// One alternative in one fold.
struct Trial {
    inner_accuracy: f64,
    alternative: usize,
    fold: Fold,
    tested: Tested,
}

pub fn plans(
    variants: &[Variant],
    source: &dyn Source,
    summary: &Summary,
    iclabel: Option<&IcLabel>,
) -> Result<Vec<Plan>> {
    let plan = |recipe: &Recipe| {
        let mut plan = Plan::new(JobKind::Train, recipe, source, summary)?;
        plan.resolve_cleaning(JobKind::Train, iclabel).map(|()| plan)
    };
    variants
        .iter()
        .map(|own| plan(&own.recipe).at(format_args!("alternative {}", describe(&own.changes))))
        .collect()
}

pub fn run(variants: &[Variant], summary: &Summary, host: &Host) -> Result<Outcome> {
    let plans = plans(variants, host.source, summary, host.iclabel)?;
    let stages: Vec<Stages> = plans.iter().map(|plan| Stages::new(plan, host).among_others()).collect();
    let (mut rows, mut ranking, mut selections) = (Table::default(), Vec::new(), Vec::new());
    let (mut choices, mut warnings) = (Vec::<Trial>::new(), Vec::new());
    for (alternative, (plan, Variant { changes, .. })) in plans.iter().zip(variants).enumerate() {
        host.monitor.log(&format!(
            "alternative {} of {}: {}",
            alternative + 1,
            plans.len(),
            describe(changes)
        ));
        let share = |done: usize| COMPARING * done as f64 / plans.len() as f64;
        let monitor = Part {
            whole: host.monitor,
            number: alternative,
            span: share(alternative)..share(alternative + 1),
        };
        let evaluated =
            evaluate(plan, &stages[alternative], &Host { monitor: &monitor, ..*host }, &mut warnings);
        let Evaluated { table, folds, inner, tested } =
            evaluated.at(format_args!("alternative {}", describe(changes)))?;
        require!(
            alternative == 0
                || choices.iter().map(|choice| &choice.fold.name).eq(folds.iter().map(|fold| &fold.name)),
            "alternative {} cannot be tested in the same folds as the first; some recordings are too short for one of them",
            describe(changes)
        );
        let overall = evaluate::score(plan, &table, &folds, &tested).overall;
        let (balanced_accuracy, macro_f1) = (overall.metrics.balanced_accuracy, overall.metrics.macro_f1);
        ranking.push(Ranked {
            changes: changes.clone(),
            balanced_accuracy,
            interval: overall.interval,
            macro_f1,
            chosen_by: 0,
        });
        selections.push(findings::selected(plan, &tested));

        let first_row = rows.take_rows(table);
        for (index, ((mut fold, tested), inner_accuracy)) in
            folds.into_iter().zip(tested).zip(inner).enumerate()
        {
            fold.train.iter_mut().chain(&mut fold.test).for_each(|row| *row += first_row);
            let trial = Trial { inner_accuracy, alternative, fold, tested };
            match choices.get_mut(index) {
                None => choices.push(trial),
                Some(choice) if inner_accuracy > choice.inner_accuracy => *choice = trial,
                Some(_) => {}
            }
        }
    }
    for Trial { alternative, tested, .. } in &mut choices {
        ranking[*alternative].chosen_by += 1;
        tested.record.alternative = Some(variants[*alternative].changes.clone());
    }
    let order =
        cogload_learn::select::ranking(&ranking.iter().map(|own| own.balanced_accuracy).collect::<Vec<_>>());
    let (folds, tested) = choices.into_iter().map(|choice| (choice.fold, choice.tested)).unzip();
    let (winner, ranking) =
        (order[0], order.iter().map(|&alternative| ranking[alternative].clone()).collect());
    let nested =
        Nested { table: rows, folds, tested, ranking, selected: selections.swap_remove(winner), warnings };
    let monitor = Part { whole: host.monitor, number: plans.len(), span: COMPARING..1.0 };
    train::run(&plans[winner], &stages[winner], &Host { monitor: &monitor, ..*host }, Some(nested))
}

fn evaluate(plan: &Plan, stages: &Stages, host: &Host, warnings: &mut Vec<String>) -> Result<Evaluated> {
    let (sessions, notes) = measure(plan, stages, host, &plan.recipe.adapt, 0.4)?;
    let table = Table::new(plan, sessions);
    let fitting = Fitting::new(plan, stages, &table, host);
    let (folds, untested) = evaluate::split(plan, &table)?;
    warnings.extend(plan.warnings.iter().cloned().chain(notes).chain(untested));
    let both = host.share("evaluate", 0.4..1.0, &folds, |fold| {
        Ok((fitting.inner_accuracy(fold)?, fitting.test(fold, false)?))
    })?;
    let (inner, tested) = both.into_iter().unzip();
    Ok(Evaluated { table, folds, inner, tested })
}

/// Reports a whole run as one span of the job's progress, and sets its tasks apart from the other runs'.
struct Part<'a> {
    whole: &'a dyn Monitor,
    number: usize,
    span: Range<f64>,
}

impl Monitor for Part<'_> {
    fn progress(&self, stage: &str, fraction: f64) {
        self.whole.progress(
            stage,
            (self.span.start + fraction * (self.span.end - self.span.start)).min(self.span.end),
        );
    }

    fn log(&self, line: &str) {
        self.whole.log(line);
    }

    fn is_cancelled(&self) -> bool {
        self.whole.is_cancelled()
    }

    fn team(&self) -> Option<&dyn Team> {
        self.whole.team().map(|_| self as _)
    }
}

impl Part<'_> {
    fn own(&self, task: &str) -> String {
        format!("{task}-{}", self.number)
    }
}

impl Team for Part<'_> {
    fn claim(&self, task: &str) -> bool {
        self.whole.team().is_none_or(|team| team.claim(&self.own(task)))
    }

    fn finish(&self, task: &str) {
        self.whole.team().inspect(|team| team.finish(&self.own(task)));
    }

    fn wait_for(&self, task: &str) {
        self.whole.team().inspect(|team| team.wait_for(&self.own(task)));
    }
}
