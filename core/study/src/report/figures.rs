//! The SVG figures of a training report.

use maud::{Markup, html};

use super::percent;
use crate::evaluate::Scores;

const WIDTH: f64 = 720.0;
const ROW: f64 = 20.0;
const LONGEST_NAME: usize = 16;

/// One row for each subject, and one for their mean with its interval.
pub fn subjects(scores: &Scores) -> Markup {
    let (left, right, top) = (130.0, WIDTH - 20.0, 34.0);
    let x = |fraction: f64| round(left + fraction * (right - left));
    let y = |row: usize| top + ROW * (row as f64 + 0.5);
    let bottom = y(scores.subjects.len() + 1);
    let overall = &scores.overall;
    let unadapted = scores.baselines.unadapted.as_ref().map(|twin| twin.metrics.balanced_accuracy);
    let own = scores
        .subjects
        .iter()
        .map(|own| (own.subject.as_str(), own.metrics.balanced_accuracy, own.unadapted_balanced_accuracy));
    let rows = own.chain([("Mean", overall.metrics.balanced_accuracy, unadapted)]);
    html! {
        svg role="img" aria-label="Balanced accuracy of each subject" width=(WIDTH) viewBox={ "0 0 " (WIDTH) " " (bottom + 44.0) } {
            circle.first cx=(left) cy="12" r="5" {}
            text x=(left + 10.0) y="16" { "This recipe" }
            line.limit x1=(left + 110.0) x2=(left + 136.0) y1="12" y2="12" {}
            text x=(left + 142.0) y="16" { "Chance limit of the mean" }
            @if unadapted.is_some() {
                circle.second cx=(left + 335.0) cy="12" r="4" {}
                text x=(left + 345.0) y="16" { "Without adaptation" }
            }
            @for tick in (0..=100).step_by(25) {
                @let at = x(f64::from(tick) / 100.0);
                line.grid x1=(at) x2=(at) y1=(top) y2=(bottom) {}
                text x=(at) y=(bottom + 16.0) text-anchor="middle" { (tick) }
            }
            text x=(x(0.5)) y=(bottom + 38.0) text-anchor="middle" { "Balanced accuracy (%)" }
            line.limit x1=(x(scores.chance.limit)) x2=(x(scores.chance.limit)) y1=(top) y2=(bottom) {}
            @if let Some([low, high]) = overall.interval {
                rect.first opacity="0.3" x=(x(low)) width=(round(x(high) - x(low))) y=(y(scores.subjects.len()) - 7.0) height="14" {}
            }
            @for (row, (name, score, twin)) in rows.enumerate() {
                text x=(left - 12.0) y=(y(row) + 4.0) text-anchor="end" { (shorten(name)) }
                @if let Some(twin) = twin {
                    line.link x1=(x(twin)) x2=(x(score)) y1=(y(row)) y2=(y(row)) {}
                    circle.second cx=(x(twin)) cy=(y(row)) r="4" {}
                }
                circle.first cx=(x(score)) cy=(y(row)) r="5" { title { (name) ": " (percent(score)) " %" } }
            }
        }
    }
}

/// Shaded by each cell's share of its true class.
pub fn confusion(classes: &[String], counts: &[Vec<u64>]) -> Markup {
    let (left, top, width, height) = (150.0, 48.0, 112.0, 52.0);
    let (right, bottom) = (left + width * classes.len() as f64, top + height * classes.len() as f64);
    html! {
        svg role="img" aria-label="Confusion matrix" width=(right) viewBox={ "0 0 " (right) " " (bottom) } {
            text x=((left + right) / 2.0) y="14" text-anchor="middle" font-weight="bold" { "Predicted" }
            text transform={ "translate(14 " ((top + bottom) / 2.0) ") rotate(-90)" } text-anchor="middle" font-weight="bold" { "True" }
            @for (row, (class, own)) in classes.iter().zip(counts).enumerate() {
                @let y = top + height * row as f64;
                text x=(left + width * (row as f64 + 0.5)) y=(top - 8.0) text-anchor="middle" { (shorten(class)) }
                text x=(left - 8.0) y=(y + height / 2.0 + 4.0) text-anchor="end" { (shorten(class)) }
                @for (column, &windows) in own.iter().enumerate() {
                    @let x = left + width * column as f64;
                    @let share = windows as f64 / own.iter().sum::<u64>().max(1) as f64;
                    rect.first x=(x + 1.0) y=(y + 1.0) width=(width - 2.0) height=(height - 2.0) opacity=(format!("{:.2}", 0.04 + 0.5 * share)) {}
                    text x=(x + width / 2.0) y=(y + 23.0) text-anchor="middle" font-weight="bold" { (percent(share)) " %" }
                    text x=(x + width / 2.0) y=(y + 40.0) text-anchor="middle" { (windows) }
                }
            }
        }
    }
}

fn round(coordinate: f64) -> f64 {
    (coordinate * 10.0).round() / 10.0
}

fn shorten(name: &str) -> String {
    match name.char_indices().nth(LONGEST_NAME) {
        Some((cut, _)) => format!("{}…", &name[..cut]),
        None => name.to_owned(),
    }
}
