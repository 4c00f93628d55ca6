//! The windows of a training part that choose a network's epoch and trial, and are not learnt from.

use std::collections::BTreeSet;

use ndarray::Axis;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use crate::Result;
use crate::pipeline::adapt::Reference;
use crate::pipeline::inner_folds::{self, InnerFold};
use crate::pipeline::{Context, NewSession, Training};
use crate::recipe::Protocol;

/// As the protocol says. Where it is silent, or would leave a class unlearnt, the last inner fold.
pub fn split(context: &Context, training: &Training) -> Result<InnerFold> {
    let (classes, mut rows) = (context.classes.len(), Vec::from_iter(0..training.y.len()));
    let (test, train): (Vec<usize>, Vec<usize>) = match &context.recipe.protocol {
        Protocol::Sessions(roles) if roles.mixes() => {
            rows.shuffle(&mut ChaCha8Rng::seed_from_u64(context.recipe.seed));
            rows.sort_by_key(|&row| training.y[row]);
            let half = |first: usize| {
                BTreeSet::from_iter(rows.iter().copied().skip(first).step_by(2)).into_iter().collect()
            };
            (half(1), half(0))
        }
        _ => {
            let named = context.job.map_or(&[][..], |job| &job.validation_sessions);
            rows.iter().partition(|&&row| named.contains(&training.origins[row].session))
        }
    };
    if !test.is_empty() && (0..classes).all(|class| train.iter().any(|&row| training.y[row] == class)) {
        return Ok(InnerFold { train, test });
    }
    let last = inner_folds::split(training, classes)?.pop();
    Ok(last.expect("a training part has windows"))
}

/// Adapts each validation session as a test session will be. Unadapted, a shifted session would favour the
/// epoch at which the network has learnt least.
pub fn adapt(context: &Context, learnt: &Training, validation: &mut Training) -> Result<()> {
    let Some(reference) = Reference::keep(context, learnt)? else { return Ok(()) };
    let sessions = |part: &Training| BTreeSet::from_iter(part.origins.iter().map(|origin| origin.session));
    for &session in sessions(validation).difference(&sessions(learnt)) {
        let rows =
            Vec::from_iter((0..validation.y.len()).filter(|&row| validation.origins[row].session == session));
        let own = validation.select(&rows);
        let labels = context.recipe.adapt.labelled_windows().map(|_| own.y);
        let moved = reference.bring_back(context, NewSession { subject: None, x: own.x, labels })?;
        rows.iter()
            .zip(moved.axis_iter(Axis(0)))
            .for_each(|(&row, own)| validation.x.row_mut(row).assign(&own));
    }
    Ok(())
}
