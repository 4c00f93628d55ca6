//! Which windows train and which test, under each protocol.

use std::collections::BTreeSet;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Table;
use crate::Result;
use crate::error::require;
use crate::plan::Plan;
use crate::recipe::{Protocol, TestSessions};
use crate::text::{count, list};

/// Rows of the table, ascending.
#[derive(serde::Serialize)]
pub struct Fold {
    pub name: String,
    pub train: Vec<usize>,
    pub test: Vec<usize>,
}

/// Also says what could not be tested.
pub fn split(plan: &Plan, table: &Table) -> Result<(Vec<Fold>, Vec<String>)> {
    let mut warnings = Vec::new();
    let mut folds = match plan.recipe.protocol {
        Protocol::CrossDataset {} => cross_dataset(plan, table),
        Protocol::CrossSession { pooled, test } => cross_session(plan, table, pooled, test, &mut warnings),
        Protocol::CrossSubject { folds } => cross_subject(plan, table, folds),
        Protocol::MonteCarlo { splits, test_share } => monte_carlo(plan, table, splits, test_share),
        Protocol::ShuffledWindows { folds } => shuffled_windows(plan, table, folds)?,
        Protocol::Sessions(ref roles) => super::named_sessions::folds(plan, table, roles, &mut warnings),
        Protocol::Auto {} => unreachable!("the plan has chosen a protocol"),
    };
    folds
        .iter_mut()
        .for_each(|fold| fold.test.retain(|&row| table.rows[row].role == super::table::Role::Scored));
    folds.retain(|fold| {
        let fault = match table.missing_class(&fold.train, plan.classes.names.len()) {
            Some(class) => format!("its training part has no window of class {}", plan.classes.names[class]),
            None if fold.test.is_empty() => "it has no usable window".to_owned(),
            None => return true,
        };
        warnings.push(format!("{} was not tested: {fault}", fold.name));
        false
    });
    require!(!folds.is_empty(), "nothing could be tested: {}", list(&warnings));
    Ok((folds, warnings))
}

fn cross_session(
    plan: &Plan,
    table: &Table,
    pooled: bool,
    test: TestSessions,
    warnings: &mut Vec<String>,
) -> Vec<Fold> {
    // For each subject with several sessions: its index, and the sessions that it tests in turn.
    let mut turns: Vec<(usize, Vec<usize>)> = Vec::new();
    let mut first = 0;
    for (subject, own) in plan.subjects().enumerate() {
        let end = first + own.len();
        match (own.len(), test) {
            (1, _) => warnings.push(format!("subject {} was not tested: it has one session", own[0].subject)),
            (_, TestSessions::Last) => turns.push((subject, vec![end - 1])),
            (_, TestSessions::Each) => turns.push((subject, (first..end).collect())),
        }
        first = end;
    }
    if pooled {
        let rounds = turns.iter().map(|(_, sessions)| sessions.len()).max().unwrap_or(0);
        let fold = |round: usize| {
            let tested: BTreeSet<usize> =
                turns.iter().filter_map(|(_, sessions)| sessions.get(round).copied()).collect();
            Fold {
                name: if rounds == 1 {
                    "the last sessions".into()
                } else {
                    format!("every subject's session {}", round + 1)
                },
                train: table.rows_where(|origin| !tested.contains(&origin.session)),
                test: table.rows_where(|origin| tested.contains(&origin.session)),
            }
        };
        return (0..rounds).map(fold).collect();
    }
    let fold = |subject: usize, session: usize| Fold {
        name: plan.sessions[session].title(),
        train: table.rows_where(|origin| origin.subject == subject && origin.session != session),
        test: table.rows_where(|origin| origin.session == session),
    };
    turns
        .iter()
        .flat_map(|(subject, sessions)| sessions.iter().map(|&session| fold(*subject, session)))
        .collect()
}

fn cross_dataset(plan: &Plan, table: &Table) -> Vec<Fold> {
    let datasets: Vec<&str> =
        plan.subjects().map(|own| crate::dataset::dataset_of(&own[0].subject)).collect();
    let fold = |tested: &str| Fold {
        name: format!("dataset {tested}"),
        train: table.rows_where(|origin| datasets[origin.subject] != tested),
        test: table.rows_where(|origin| datasets[origin.subject] == tested),
    };
    BTreeSet::from_iter(datasets.iter().copied()).into_iter().map(fold).collect()
}

fn cross_subject(plan: &Plan, table: &Table, folds: Option<usize>) -> Vec<Fold> {
    let names: Vec<&String> = plan.subjects().map(|own| &own[0].subject).collect();
    let fold = |name, tested: &[usize]| Fold {
        name,
        train: table.rows_where(|origin| !tested.contains(&origin.subject)),
        test: table.rows_where(|origin| tested.contains(&origin.subject)),
    };
    let Some(folds) = folds else {
        return names
            .iter()
            .enumerate()
            .map(|(subject, name)| fold(format!("subject {name}"), &[subject]))
            .collect();
    };
    let dealt = stratified_subjects(plan, plan.recipe.seed);
    let hand = |index: usize| dealt.iter().copied().skip(index).step_by(folds).collect::<Vec<_>>();
    (0..folds).map(|index| fold(format!("fold {}", index + 1), &hand(index))).collect()
}

/// Shuffled, then with the subjects who have the same classes side by side, so that dealing them out gives
/// every fold its share of each kind. It goes by the recordings, so recipes with other windows get the same folds.
fn stratified_subjects(plan: &Plan, seed: u64) -> Vec<usize> {
    let classes: Vec<BTreeSet<Option<usize>>> = plan
        .subjects()
        .map(|own| {
            own.iter()
                .flat_map(|session| &session.entries)
                .map(|entry| plan.classes.index(&entry.label))
                .collect()
        })
        .collect();
    let mut order: Vec<usize> = (0..classes.len()).collect();
    order.shuffle(&mut ChaCha8Rng::seed_from_u64(seed));
    order.sort_by_key(|&subject| &classes[subject]);
    order
}

/// Each split takes its test subjects at even steps from a fresh stratified order.
pub fn monte_carlo(plan: &Plan, table: &Table, splits: usize, test_share: f64) -> Vec<Fold> {
    let subjects = plan.subjects().count();
    let size = ((test_share * subjects as f64).round() as usize).min(subjects - 1).max(1);
    let mut rng = ChaCha8Rng::seed_from_u64(plan.recipe.seed);
    let split = |index: usize| {
        let (order, offset) = (stratified_subjects(plan, rng.random()), rng.random_range(0..subjects));
        let tested: Vec<usize> = (0..size).map(|step| order[(step * subjects + offset) / size]).collect();
        Fold {
            name: format!("split {}", index + 1),
            train: table.rows_where(|origin| !tested.contains(&origin.subject)),
            test: table.rows_where(|origin| tested.contains(&origin.subject)),
        }
    };
    (0..splits).map(split).collect()
}

/// Stratified by class. Windows of one recording fall on both sides.
pub fn shuffled_windows(plan: &Plan, table: &Table, folds: usize) -> Result<Vec<Fold>> {
    let mut order = table.rows_where(|_| true);
    order.shuffle(&mut ChaCha8Rng::seed_from_u64(plan.recipe.seed));
    order.sort_by_key(|&row| table.label(row));
    for class in order.chunk_by(|&a, &b| table.label(a) == table.label(b)) {
        let (name, windows) = (&plan.classes.names[table.label(class[0])], count(class.len(), "window"));
        require!(class.len() >= folds, "class {name} has {windows}, too few for {folds} folds");
    }
    let mut dealt = vec![0; order.len()];
    order.iter().enumerate().for_each(|(position, &row)| dealt[row] = position % folds);
    let fold = |index: usize| {
        let (test, train) = (0..dealt.len()).partition(|&row| dealt[row] == index);
        Fold { name: format!("fold {}", index + 1), train, test }
    };
    Ok((0..folds).map(fold).collect())
}
