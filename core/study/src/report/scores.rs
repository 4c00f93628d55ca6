//! The figures of a training report's scores.

use super::figure::{Axis, Figure, HeatMap, Plot, Shades};
use crate::evaluate::Scores;
use crate::export::Csv;

const RECIPE: &str = "This recipe";

/// One row for each subject, and one for their mean with its interval.
pub fn subjects(Scores { overall, subjects, baselines, chance, .. }: &Scores) -> Figure {
    let unadapted = baselines.unadapted.as_ref().map(|twin| twin.metrics.balanced_accuracy);
    let own = subjects.iter().map(|own| (own.metrics.balanced_accuracy, own.unadapted_balanced_accuracy));
    let rows: Vec<_> = own.chain([(overall.metrics.balanced_accuracy, unadapted)]).enumerate().collect();
    let names = subjects.iter().map(|own| own.subject.as_str()).chain(["Mean"]);
    let point = |score: f64, row: usize| (100.0 * score, row as f64);

    let mut plot =
        Plot::new(Axis::linear("Balanced accuracy (%)").range(0.0, 100.0), Axis::names("Subject", names));
    for &(row, (score, twin)) in &rows {
        plot = plot.link(twin.into_iter().flat_map(|twin| [point(twin, row), point(score, row)]));
    }
    if let Some([low, high]) = overall.interval {
        plot = plot.interval(RECIPE, point(low, subjects.len()), point(high, subjects.len()));
    }
    plot = plot.dots(RECIPE, rows.iter().map(|&(row, (score, _))| point(score, row)));
    if unadapted.is_some() {
        plot = plot
            .dots("Without adaptation", rows.iter().filter_map(|&(row, (_, twin))| Some(point(twin?, row))));
    }
    plot.rule_at_x("Chance limit of the mean", 100.0 * chance.limit).figure("Balanced accuracy of each subject").caption(
        "The band is the 95 % interval of the mean, from resampling subjects. The chance limit is what the mean \
         exceeds one time in 20 when labels are swapped between a subject's whole recordings.",
    )
}

pub fn confusion(classes: &[String], counts: &[Vec<u64>]) -> Figure {
    let share = |row: usize, column: usize| {
        100.0 * counts[row][column] as f64 / counts[row].iter().sum::<u64>().max(1) as f64
    };
    let mut windows = Csv::new(std::iter::once("true").chain(classes.iter().map(String::as_str)));
    classes.iter().zip(counts).for_each(|(class, own)| windows.row([class], own));
    HeatMap::new("Share of the true class (%)", ("True", classes), ("Predicted", classes), share)
        .shades(Shades::Rising { low: 0.0, high: 100.0 })
        .figure("Confusion matrix")
        .caption(
            "The windows of all subjects; each row adds up to 100 %. The CSV holds the numbers of windows.",
        )
        .data(windows)
}
