//! Scalp maps of what differs between classes.

use cogload_eeg::positions::standard;
use maud::{Markup, html};

use super::figure::{Figure, WIDTH, shorten};
use super::scalp::{self, Scale};
use crate::evaluate::{Contrast, Table, contrasts};
use crate::export::Csv;
use crate::plan::Plan;
use crate::recipe::Family;
use crate::stages::Column;

/// Fewer electrodes make no map.
const LEAST_CHANNELS: usize = 4;
const MOST_MEASURES: usize = 5;
const HEAD: f64 = 128.0;

/// One feature, at each channel that has a standard position.
struct Measure<'a> {
    name: String,
    title: String,
    channels: Vec<&'a str>,
    positions: Vec<[f64; 3]>,
    columns: Vec<usize>,
}

/// Empty unless the recipe measures something at each channel.
pub fn section(plan: &Plan, table: &Table) -> Markup {
    // A sample's place in its window is arbitrary, so its mean says nothing.
    let holds_samples = plan.recipe.features.contains(&Family::Samples {});
    let measures = if holds_samples { Vec::new() } else { measures(&plan.columns) };
    if measures.is_empty() {
        return html! {};
    }
    let columns: Vec<usize> = measures.iter().flat_map(|own| own.columns.iter().copied()).collect();
    let contrasts = contrasts(table, &columns, plan.classes.names.len(), plan.classes.ordered);
    html! {
        @if !contrasts.is_empty() {
            h2 { "What differs between the classes" }
            (figure(&measures, &contrasts, &plan.classes.names))
        }
    }
}

fn measures(columns: &[Column]) -> Vec<Measure<'_>> {
    let mut measures: Vec<Measure> = Vec::new();
    for (index, column) in columns.iter().enumerate() {
        // A covariance's diagonal names its channel twice.
        let Some(channel) =
            column.channels.first().filter(|first| column.channels.iter().all(|own| own == *first))
        else {
            continue;
        };
        let Some(position) = standard(channel) else { continue };
        let words = column.name.split(['_', '.']).filter(|word| word != channel);
        let name = words.collect::<Vec<_>>().join(" ");
        let known = measures.iter().position(|own| own.name == name).unwrap_or(measures.len());
        if known == measures.len() {
            let title = column.band_hz.map_or(name.clone(), |[low, high]| format!("{low}–{high} Hz"));
            measures.push(Measure {
                name,
                title,
                channels: Vec::new(),
                positions: Vec::new(),
                columns: Vec::new(),
            });
        }
        measures[known].channels.push(channel);
        measures[known].positions.push(position);
        measures[known].columns.push(index);
    }
    measures.retain(|own| own.columns.len() >= LEAST_CHANNELS);
    measures
}

fn figure(measures: &[Measure], contrasts: &[Contrast], classes: &[String]) -> Figure {
    let effects = |contrast: &'_ Contrast, measure: usize| {
        let start: usize = measures[..measure].iter().map(|own| own.columns.len()).sum();
        contrast.effects[start..start + measures[measure].columns.len()].to_vec()
    };
    let sizes = |measure: usize| {
        let all = contrasts.iter().flat_map(|own| effects(own, measure));
        all.filter(|effect| effect.is_finite()).map(f64::abs).collect::<Vec<_>>()
    };
    let strength =
        |measure: usize| sizes(measure).iter().sum::<f64>() / measures[measure].columns.len() as f64;
    let mut shown: Vec<usize> = (0..measures.len()).collect();
    shown.sort_by(|&a, &b| strength(b).total_cmp(&strength(a)));
    shown.truncate(MOST_MEASURES);
    shown.sort_unstable();
    // A floor keeps differences that are next to nothing from filling the scale.
    let limit = (10.0 * shown.iter().flat_map(|&measure| sizes(measure)).fold(0.5, f64::max)).ceil() / 10.0;
    let against = |contrast: &Contrast| contrast.against.map_or("the others", |class| &classes[class]);

    let step = WIDTH / shown.len().max(4) as f64;
    let (width, row_height) = (step * shown.len().max(2) as f64, HEAD + 30.0);
    let (x, y) = (|column: usize| step * (column as f64 + 0.5), |row: usize| 40.0 + row_height * row as f64);
    let shapes = html! {
        @for (column, &measure) in shown.iter().enumerate() {
            @let words: Vec<&str> = measures[measure].title.split(' ').collect();
            @for (line, words) in words.chunks(words.len().div_ceil(2).max(2)).enumerate() {
                text.label x=(x(column)) y=(14 + 15 * line) text-anchor="middle" { (words.join(" ")) }
            }
        }
        @for (row, contrast) in contrasts.iter().enumerate() {
            text x="0" y=(y(row) + 10.0) { (shorten(&classes[contrast.class])) " against " (shorten(against(contrast))) }
            @for (column, &measure) in shown.iter().enumerate() {
                @let Measure { title, positions, .. } = &measures[measure];
                g transform={ "translate(" (x(column) - HEAD / 2.0) " " (y(row) + 16.0) ")" } {
                    (scalp::map(title, positions, &effects(contrast, measure), Scale::Within(limit), HEAD as u32))
                }
            }
        }
        g transform={ "translate(" (width / 2.0) " " (y(contrasts.len())) ")" } { (key(limit)) }
    };

    let mut data = Csv::new(["class", "against", "feature", "channel", "subjects", "cohens_d"]);
    for contrast in contrasts {
        for (index, measure) in measures.iter().enumerate() {
            for (&channel, effect) in
                measure.channels.iter().zip(effects(contrast, index)).filter(|own| own.1.is_finite())
            {
                let subjects = contrast.subjects.to_string();
                data.row(
                    [&classes[contrast.class], against(contrast), &measure.name, channel, &subjects],
                    [effect],
                );
            }
        }
    }
    let mut caption = "Each subject's standardised difference, within sessions where they hold both sides, averaged over \
                       subjects; before adaptation, on all windows, and not tested for significance. The nose is up."
        .to_owned();
    if measures.iter().any(|own| own.name.starts_with("log cov")) {
        caption +=
            " A covariance is shown by the diagonal of its logarithm, which follows the channel's log power.";
    }
    if shown.len() < measures.len() {
        caption +=
            &format!(" Of {} features, those that differ most are shown; the CSV has all.", measures.len());
    }
    Figure::new("Differences on the scalp", [width, y(contrasts.len()) + 48.0], shapes, data).caption(caption)
}

/// In the maps' own shades.
fn key(limit: f64) -> Markup {
    html! {
        text.label y="12" text-anchor="middle" { "Difference (Cohen's d)" }
        @for shade in -8..=8_i32 {
            rect x=(12 * shade - 6) y="19" width="12" height="10" fill=(if shade < 0 { "#0072b2" } else { "#d55e00" }) opacity=(f64::from(shade.abs()) / 8.0) {}
        }
        @for (at, text) in [(-96, format!("−{limit}")), (0, "0".to_owned()), (96, format!("+{limit}"))] {
            text x=(at) y="44" text-anchor="middle" { (text) }
        }
    }
}
