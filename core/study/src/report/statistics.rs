//! `report.html` of a `statistics` job.

use cogload_learn::hypothesis::{Correction, Friedman};
use maud::{Markup, html};
use serde_json::Value;

use super::figure::{Axis, Figure, HeatMap, Plot};
use super::page::{frame, warning_list};
use crate::recipe::Statistics;
use crate::statistics::{Analysis, Data, Measure, Outcome};
use crate::text::count;

const MAIN_TESTS: [&str; 4] = ["friedman", "kruskal_wallis", "wilcoxon", "mann_whitney"];
const MEASURES_SHOWN: usize = 8;
const ROWS_SHOWN_OPEN: usize = 20;
const DENSITY_POINTS: u32 = 80;

pub fn statistics(data: &Data, analysis: &Analysis, settings: &Statistics) -> String {
    // The outcomes of a measure lie together.
    let mut sections: Vec<&[Outcome]> = analysis.outcomes.chunk_by(|a, b| a.measure == b.measure).collect();
    let strength = |outcomes: &[Outcome]| main_test(outcomes).p_value;
    sections.sort_by(|a, b| strength(a).total_cmp(&strength(b)));
    let body = html! {
        p.answer { (answer(&sections, settings.correction)) }
        (warning_list(&analysis.warnings))
        p {
            "A subject's observations in one condition were averaged first. The tests are two-sided and "
            (if analysis.paired { "paired by subject" } else { "unpaired" })
            ". Each kind of test is adjusted for the number of its kind; Nemenyi's allows for a measure's pairs by itself. "
            "Choose the test before you look: the least of several p-values is not a p-value."
            @if sections.len() > MEASURES_SHOWN { " Below are the " (MEASURES_SHOWN) " clearest measures; tests.csv has all." }
        }
        @if !settings.jobs.is_empty() {
            ul { @for (name, id) in data.conditions.iter().zip(&settings.jobs) { li { (name) ": " code { (id) } } } }
        }
        @for outcomes in sections.iter().take(MEASURES_SHOWN) {
            @if let Some(index) = data.measures.iter().position(|measure| measure.name == outcomes[0].measure) {
                (section(data, &data.measures[index], analysis.rankings[index].as_ref(), outcomes))
            }
        }
        p { "Made by cogload " (env!("CARGO_PKG_VERSION")) ". The recipe and the hash of every input are in result.json." }
    };
    frame("Statistics report", data.simulated, body)
}

/// The test on ranks: of all conditions if there are more than two.
fn main_test(outcomes: &[Outcome]) -> &Outcome {
    let is_main = |own: &&Outcome| MAIN_TESTS.contains(&own.test);
    outcomes.iter().find(is_main).unwrap_or(&outcomes[0])
}

fn answer(sections: &[&[Outcome]], correction: Correction) -> Markup {
    let best = main_test(sections[0]);
    let found = sections.iter().filter(|outcomes| main_test(outcomes).adjusted_p_value <= 0.05).count();
    let corrected = match correction {
        Correction::None => "without a correction",
        Correction::Bonferroni => "after Bonferroni's correction",
        Correction::Holm => "after Holm's correction",
        Correction::Fdr => "as a false discovery rate",
    };
    html! {
        strong { (found) " of " (count(sections.len(), "measure")) } " reached the 5 % level " (corrected) ". "
        @if sections.len() > 1 { "The clearest was " } @else { "It was " } (best.measure) " (" (best.test)
        ", n = " (best.n) ", adjusted p = " (number(best.adjusted_p_value)) ")."
    }
}

fn section(data: &Data, measure: &Measure, ranking: Option<&Friedman>, outcomes: &[Outcome]) -> Markup {
    html! {
        h2 { (measure.name) }
        details open[outcomes.len() <= ROWS_SHOWN_OPEN] { summary { (count(outcomes.len(), "test")) } (table(outcomes)) }
        (boxes(data, measure))
        (densities(data, measure))
        @if let Some(ranking) = ranking { (critical_difference(data, measure, ranking)) }
        @if let Some(ratings) = &measure.ratings { (agreement(data, measure, ratings)) }
    }
}

fn table(outcomes: &[Outcome]) -> Markup {
    html! {
        div.scroll tabindex="0" { table {
            thead { tr { @for name in ["Test", "Between", "n", "Statistic", "p", "Adjusted p", "Estimate (95 % interval)", "Effect size"] { th { (name) } } } }
            tbody {
                @for own in outcomes {
                    tr {
                        th { (own.test) }
                        td { @if own.between.is_empty() { "all" } (own.between.join(" − ")) }
                        td { (own.n) }
                        @for value in [own.statistic, own.p_value, own.adjusted_p_value] { td { (number(value)) } }
                        td {
                            (own.estimate.map(number).unwrap_or_default())
                            @if let Some([low, high]) = own.interval { " (" (number(low)) " to " (number(high)) ")" }
                        }
                        td { @if let Some((name, size)) = own.effect.zip(own.effect_size) { (name) " " (number(size)) } }
                    }
                }
            }
        } }
    }
}

fn number(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        0.001..1.0 => format!("{value:.3}"),
        1.0..1e5 => format!("{value:.2}"),
        _ => format!("{value:.3e}"),
    }
}

fn boxes(data: &Data, measure: &Measure) -> Figure {
    let mut plot = Plot::new(Axis::linear(&measure.name), Axis::names("", &data.conditions));
    for condition in 0..data.conditions.len() {
        plot = plot.box_of("", condition as f64, &measure.values(condition));
    }
    plot.figure(&format!("Quartiles of {}", measure.name))
        .caption("Of the subjects' means; the whiskers span all.")
}

/// Gaussian kernels of Scott's width.
fn densities(data: &Data, measure: &Measure) -> Figure {
    let mut plot = Plot::new(Axis::linear(&measure.name), Axis::linear("Density")).height(160.0);
    for (condition, name) in data.conditions.iter().enumerate() {
        let values = measure.values(condition);
        let size = values.len() as f64;
        let (low, high) =
            values.iter().fold((f64::MAX, f64::MIN), |(low, high), &x| (low.min(x), high.max(x)));
        if low >= high {
            continue;
        }
        let width = ndarray::aview1(&values).std(1.0) * size.powf(-0.2);
        let point = |step: u32| {
            let x =
                low - 3.0 * width + (high - low + 6.0 * width) * f64::from(step) / f64::from(DENSITY_POINTS);
            let sum: f64 = values.iter().map(|value| (-((x - value) / width).powi(2) / 2.0).exp()).sum();
            (x, sum / (size * width * std::f64::consts::TAU.sqrt()))
        };
        plot = plot.line(name, (0..=DENSITY_POINTS).map(point));
    }
    plot.figure(&format!("Density of {}", measure.name))
        .caption("Smoothed. A condition without spread has no curve.")
}

fn critical_difference(data: &Data, measure: &Measure, ranking: &Friedman) -> Figure {
    let (ranks, difference) = (&ranking.mean_ranks, ranking.critical_difference());
    let order = cogload_learn::select::ranking(ranks);
    let names = Axis::names("", order.iter().map(|&condition| &data.conditions[condition]));
    let mut plot = Plot::new(Axis::linear("Mean rank (1 is the lowest value)"), names);
    for (row, rank) in order.iter().enumerate().map(|(row, &condition)| (row as f64, ranks[condition])) {
        plot = plot
            .interval("", (rank - difference / 2.0, row), (rank + difference / 2.0, row))
            .dots("", [(rank, row)]);
    }
    plot.figure(&format!("Critical difference of {}", measure.name))
        .caption(format!("Each bar is one critical difference long ({difference:.2}). Conditions whose bars do not overlap differ by Nemenyi's test at 5 %."))
}

fn agreement(data: &Data, measure: &Measure, ratings: &[Vec<i64>]) -> Figure {
    let all = || ratings.iter().flatten().copied();
    let steps: Vec<i64> = (all().min().unwrap_or(0)..=all().max().unwrap_or(0)).collect();
    let names: Vec<String> = steps.iter().map(i64::to_string).collect();
    let tally = |condition: usize, step: usize| {
        ratings[condition].iter().filter(|&&rating| rating == steps[step]).count() as f64
    };
    HeatMap::new("Rows", ("Condition", &data.conditions), (&measure.name, &names), tally)
        .figure(&format!("Agreement of {} with the condition", measure.name))
        .caption("How often each value was given in each condition.")
}

/// The clearest tests on ranks in a `result.json`, for the terminal.
pub(super) fn lines(result: &Value) -> Vec<String> {
    let all = result["tests"].as_array().map_or(&[][..], Vec::as_slice);
    let p = |own: &Value, key: &str| own[key].as_f64().unwrap_or(1.0);
    let is_main = |own: &&Value| MAIN_TESTS.iter().any(|test| own["test"] == *test);
    let measures = all.chunk_by(|a, b| a["measure"] == b["measure"]);
    let mut main: Vec<&Value> = measures.map(|own| own.iter().find(is_main).unwrap_or(&own[0])).collect();
    main.sort_by(|a, b| p(a, "p_value").total_cmp(&p(b, "p_value")));
    let line = |own: &&Value| {
        let [measure, test] = ["measure", "test"].map(|key| own[key].as_str().unwrap_or_default());
        format!("{measure}: {test}, n = {}, adjusted p = {}", own["n"], number(p(own, "adjusted_p_value")))
    };
    let heading = format!("{} of {}", count(all.len(), "test"), count(main.len(), "measure"));
    [heading].into_iter().chain(main.iter().take(MEASURES_SHOWN).map(line)).collect()
}
