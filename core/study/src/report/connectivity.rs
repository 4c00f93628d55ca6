//! The section of a training report on directed connectivity.

use cogload_eeg::positions::standard;
use maud::{Markup, html};
use ndarray::Array2;

use super::figure::{Figure, HeatMap, round};
use super::{percent, scalp};
use crate::export::Csv;
use crate::job::{Findings, MvarSummary};
use crate::plan::Plan;
use crate::recipe::Family;
use crate::stages::Column;
use crate::text::count;

const ARROWS: usize = 30;
const HEAD_PX: u32 = 340;
const REGIONS: [&str; 6] = ["Frontal", "Central", "Temporal", "Parietal", "Occipital", "Other"];

/// One connection, with its mean in the last class less that in the first.
struct Flow<'a> {
    position: usize,
    column: &'a Column,
    change: f64,
}

/// `class_means` gives classes x columns, and is only called if the recipe measures connectivity.
pub fn connectivity(plan: &Plan, findings: &Findings, class_means: impl FnOnce() -> Array2<f64>) -> Markup {
    let Some(mvar) = &findings.mvar else { return html! {} };
    let (means, classes) = (class_means(), &plan.classes.names);
    let is_flow =
        |column: &Column| matches!(plan.recipe.features[column.family], Family::Connectivity { .. });
    let flow = |(position, column)| Flow {
        position,
        column,
        change: means[(classes.len() - 1, position)] - means[(0, position)],
    };
    let flows: Vec<Flow> =
        plan.columns.iter().enumerate().filter(|(_, column)| is_flow(column)).map(flow).collect();
    let find = |position: usize| flows.iter().find(|flow| flow.position == position);
    let mut shown: Vec<&Flow> =
        findings.selected.iter().filter_map(|own| find(own.column)).take(ARROWS).collect();
    let mut which = "that the folds selected most often";
    if shown.is_empty() {
        shown = flows.iter().collect();
        shown.sort_by(|a, b| b.change.abs().total_cmp(&a.change.abs()));
        shown.truncate(ARROWS);
        which = "that differ most between the classes";
    }
    let (first, last) = (&classes[0], &classes[classes.len() - 1]);
    let caption = format!(
        "The {} {which}. Solid ones are stronger in {last} than in {first}, dashed ones weaker.",
        count(shown.len(), "connection")
    );
    html! {
        h2 { "Connectivity" }
        p { (fit(mvar)) }
        (arrows(&shown).caption(caption))
        (regions(&shown))
        @for band in flows.chunk_by(|a, b| a.column.band_hz == b.column.band_hz) {
            details {
                summary { "Matrices of " (band_name(band[0].column)) }
                (matrix(band, &format!("{last} less {first}"), |flow| flow.change))
                (matrix(band, first, |flow| means[(0, flow.position)]))
            }
        }
    }
}

fn fit(mvar: &MvarSummary) -> String {
    let share = |value: Option<f64>| value.map_or("n/a".to_owned(), percent);
    format!(
        "The autoregressive models had a mean order of {:.1}, and {} of {} had to be regularised to be stable. They \
         left {} % of the variance. Of the residuals' correlations {} % were those of white noise (95 % if it is \
         white), and the models' consistency with the data was {} %.",
        mvar.order.unwrap_or(0.0),
        mvar.stabilised,
        mvar.windows,
        share(mvar.variance_ratio),
        share(mvar.whiteness),
        share(mvar.consistency)
    )
}

fn band_name(column: &Column) -> String {
    column.band_hz.map_or(String::new(), |[low, high]| format!("{low}-{high} Hz"))
}

fn matrix(band: &[Flow], what: &str, value: impl Fn(&Flow) -> f64) -> Figure {
    let mut channels: Vec<String> = band.iter().map(|flow| flow.column.channels[1].clone()).collect();
    channels.dedup();
    // Flows come target by target, without the diagonal.
    let cell = |to: usize, from: usize| match to == from {
        true => 0.0,
        false => band.get(to * (channels.len() - 1) + from - usize::from(from > to)).map_or(0.0, &value),
    };
    HeatMap::new("Mean flow (dDTF)", ("To", &channels), ("From", &channels), cell)
        .figure(&format!("Flow at {}: {what}", band_name(band[0].column)))
}

fn arrows(flows: &[&Flow]) -> Figure {
    let place = |name: &String| standard(name).map(scalp::place);
    let mut data = Csv::new(["from", "to", "band", "change"]);
    let mut electrodes: Vec<&String> = flows.iter().flat_map(|flow| &flow.column.channels).collect();
    electrodes.sort();
    electrodes.dedup();
    let mut shapes = Vec::new();
    for Flow { column, change, .. } in flows {
        data.row([&column.channels[0], &column.channels[1], &band_name(column)], [change]);
        if let Some((from, to)) = place(&column.channels[0]).zip(place(&column.channels[1])) {
            shapes.push(arrow(from, to, *change > 0.0));
        }
    }
    let content = html! {
        @for shape in shapes { (shape) }
        @for (name, [x, y]) in electrodes.iter().filter_map(|name| Some((name, place(name)?))) {
            text x=(x) y=(round(y + 2.5)) font-size="7" text-anchor="middle" { (name) }
        }
    };
    let head = scalp::head("The head from above, nose up", HEAD_PX, content);
    Figure::new("Connections on the head", [f64::from(HEAD_PX); 2], head, data)
}

/// It stops short of both electrodes' names, and keeps to its right so that it clears an arrow the other way.
fn arrow(from: [f64; 2], to: [f64; 2], rises: bool) -> Markup {
    let length = (to[0] - from[0]).hypot(to[1] - from[1]).max(1.0);
    let [dx, dy] = [(to[0] - from[0]) / length, (to[1] - from[1]) / length];
    let at = |along: f64, aside: f64| {
        format!("{} {}", round(from[0] + along * dx - aside * dy), round(from[1] + along * dy + aside * dx))
    };
    let (colour, tip) = (usize::from(rises), length - 8.0);
    html! {
        path class={ "stroke-" (colour) } fill="none" stroke-dasharray=[(!rises).then_some("3 1.5")] d={ "M" (at(8.0, 1.5)) "L" (at(tip - 4.0, 1.5)) } {}
        path class={ "fill-" (colour) } d={ "M" (at(tip, 1.5)) "L" (at(tip - 6.0, 4.0)) "L" (at(tip - 6.0, -1.0)) "Z" } {}
    }
}

/// By the 10-05 name. An electrode between two regions goes to the one that its name begins with.
fn region(channel: &str) -> usize {
    match channel.chars().next().filter(|_| standard(channel).is_some()) {
        Some('A' | 'F' | 'N') => 0,
        Some('C') => 1,
        Some('T') => 2,
        Some('P') => 3,
        Some('O' | 'I') => 4,
        _ => 5,
    }
}

fn regions(flows: &[&Flow]) -> Markup {
    let tally = |wanted: usize, end: usize| {
        flows.iter().filter(|flow| region(&flow.column.channels[end]) == wanted).count()
    };
    html! {
        div.scroll tabindex="0" { table {
            thead { tr { th { "Region" } th { "Connections from it" } th { "Connections to it" } } }
            tbody {
                @for (index, name) in REGIONS.iter().enumerate() {
                    @if *name != "Other" || tally(index, 0) + tally(index, 1) > 0 {
                        tr { th { (name) } td { (tally(index, 0)) } td { (tally(index, 1)) } }
                    }
                }
            }
        } }
    }
}
