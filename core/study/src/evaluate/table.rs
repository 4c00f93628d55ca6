//! Every window of a study. Labels leave it only in a training part, or for scoring.

use ndarray::{Array2, ArrayView1};
use serde::Serialize;

use crate::dataset::Entry;
use crate::pipeline::{Origin, Training};
use crate::plan::Plan;
use crate::stages::{Vectors, Window};

#[derive(Default)]
pub struct Table {
    /// Without a baseline's windows and those that overlap them, which are neither learnt from nor scored.
    pub rows: Vec<Row>,
    labels: Vec<usize>,
    sessions: Vec<Vectors>,
    columns: usize,
}

#[derive(Serialize)]
pub struct Row {
    pub origin: Origin,
    pub window: Window,
    pub role: Role,
    /// Among its session's vectors.
    position: usize,
}

/// What becomes of a window when its session is tested.
#[derive(Clone, Copy, PartialEq, Serialize)]
pub enum Role {
    Scored,
    /// Given to the adaptation with its label.
    Labelled,
    /// Shares samples with a labelled window.
    Overlapping,
}

#[derive(Clone, Copy, PartialEq)]
pub enum View {
    /// Re-centred, if the recipe re-centres.
    Adapted,
    Plain,
}

impl Table {
    /// `sessions` follow the plan's.
    pub fn new(plan: &Plan, sessions: Vec<Vectors>) -> Self {
        let (mut rows, mut labels) = (Vec::new(), Vec::new());
        let mut recordings_before = 0;
        let subjects = plan
            .subjects()
            .enumerate()
            .flat_map(|(subject, own)| own.iter().map(move |session| (subject, session)));
        for (session, ((subject, planned), vectors)) in subjects.zip(&sessions).enumerate() {
            for (position, &window) in vectors.index.windows.iter().enumerate() {
                let is_among = |rows: &[usize]| rows.binary_search(&position).is_ok();
                let role = match (is_among(&vectors.baseline.inside), is_among(&vectors.baseline.touched)) {
                    (true, _) => Role::Labelled,
                    (false, true) => Role::Overlapping,
                    (false, false) => Role::Scored,
                };
                if role == Role::Scored || plan.recipe.adapt.baseline().is_none() {
                    let origin = Origin { subject, session, recording: recordings_before + window.entry };
                    rows.push(Row { origin, window, role, position });
                    labels.push(
                        plan.classes.index(&planned.entries[window.entry].label).expect("labels are classes"),
                    );
                }
            }
            recordings_before += planned.entries.len();
        }
        Self { rows, labels, sessions, columns: plan.columns.len() }
    }

    /// Adds another table's rows for scoring, without their vectors. Gives the position of the first.
    pub fn take_rows(&mut self, other: Table) -> usize {
        let first = self.rows.len();
        self.rows.extend(other.rows);
        self.labels.extend(other.labels);
        first
    }

    pub fn rows_where(&self, wanted: impl Fn(&Origin) -> bool) -> Vec<usize> {
        (0..self.rows.len()).filter(|&row| wanted(&self.rows[row].origin)).collect()
    }

    pub fn vectors(&self, rows: &[usize], view: View) -> Array2<f64> {
        let mut values = Vec::with_capacity(rows.len() * self.columns);
        for &row in rows {
            let vector = self.vector(row, view);
            values.extend(
                vector
                    .as_slice()
                    .expect("vectors are in standard layout")
                    .iter()
                    .map(|&value| f64::from(value)),
            );
        }
        Array2::from_shape_vec((rows.len(), self.columns), values)
            .expect("the plan counts the stages' columns")
    }

    pub fn training(&self, rows: &[usize], view: View) -> Training {
        let origins = rows.iter().map(|&row| self.rows[row].origin).collect();
        Training {
            x: self.vectors(rows, view),
            y: rows.iter().map(|&row| self.labels[row]).collect(),
            origins,
        }
    }

    /// A session's labelled calibration.
    pub fn labelled(&self, session: usize) -> Training {
        let mut rows = self.rows_where(|origin| origin.session == session);
        rows.retain(|&row| self.rows[row].role == Role::Labelled);
        self.training(&rows, View::Adapted)
    }

    /// Classes x columns, for describing the study. Nothing is fitted on it.
    pub fn class_means(&self, classes: usize) -> Array2<f64> {
        let (mut sums, mut sizes) =
            (Array2::zeros((classes, self.columns)), Array2::<f64>::zeros((classes, 1)));
        for (row, &label) in self.labels.iter().enumerate() {
            sums.row_mut(label)
                .zip_mut_with(&self.vector(row, View::Plain), |sum, &value| *sum += f64::from(value));
            sizes[(label, 0)] += 1.0;
        }
        sums / sizes
    }

    /// The first class that none of these training rows has.
    pub fn missing_class(&self, rows: &[usize], classes: usize) -> Option<usize> {
        (0..classes).find(|&class| rows.iter().all(|&row| self.labels[row] != class))
    }

    pub fn entry<'a>(&self, plan: &'a Plan, row: usize) -> &'a Entry {
        let Row { origin, window, .. } = &self.rows[row];
        &plan.sessions[origin.session].entries[window.entry]
    }

    /// All of its content, for a cache key.
    pub fn hash_into(&self, hasher: &mut blake3::Hasher) {
        hasher.update(&serde_json::to_vec(&(&self.rows, &self.labels)).expect("rows have string keys"));
        for session in &self.sessions {
            for vectors in [&session.plain].into_iter().chain(&session.centred) {
                hasher.update(bytemuck::cast_slice(
                    vectors.as_slice().expect("vectors are in standard layout"),
                ));
            }
        }
    }

    /// For the splitter and the scorer.
    pub(super) fn label(&self, row: usize) -> usize {
        self.labels[row]
    }

    fn vector(&self, row: usize, view: View) -> ArrayView1<'_, f32> {
        let Row { origin, position, .. } = &self.rows[row];
        let session = &self.sessions[origin.session];
        session.centred.as_ref().filter(|_| view == View::Adapted).unwrap_or(&session.plain).row(*position)
    }
}
