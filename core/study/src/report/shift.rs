//! The section that shows what adaptation did to the test sessions.

use maud::{Markup, html};

use super::figure::{Axis, Figure, Plot, Shades, WIDTH};
use crate::evaluate::{FoldRecord, MAP_SIDE, Picture, Placed};
use crate::export::Csv;

const CELL: f64 = 25.0;
const PANELS_IN_A_ROW: usize = 4;

pub fn section(folds: &[FoldRecord], picture: Option<&Picture>, classes: &[String]) -> Markup {
    let distances: Vec<_> = folds.iter().flat_map(|fold| &fold.distances).collect();
    let [before, after] =
        distances.iter().fold([0.0; 2], |[before, after], one| [before + one.before, after + one.after]);
    let mean = |sum: f64| format!("{:.2}", sum / distances.len() as f64);
    html! {
        @if !distances.is_empty() {
            h2 { "What adaptation moved" }
            p {
                "The energy distance between a test session and the training windows was " (mean(before))
                " before adaptation and " (mean(after)) " after it, on average. Sessions that lie closer need not "
                "be classified better: adaptation without labels can match the wrong classes."
            }
            @if let Some(picture) = picture {
                (projection(picture, "before", &picture.before, picture.distance.before))
                (projection(picture, "after", &picture.after, picture.distance.after))
                (maps(picture, classes))
            }
        }
    }
}

fn projection(picture: &Picture, when: &str, [training, test]: &[Placed; 2], distance: f64) -> Figure {
    let all = || picture.before.iter().chain(&picture.after).flat_map(|side| &side.points);
    let axis = |label: &str, along: fn(&(f64, f64)) -> f64| {
        let (low, high) =
            all().map(along).fold((0.0, 0.0), |(low, high), value| (value.min(low), value.max(high)));
        Axis::linear(label).range(1.05 * low, 1.05 * high)
    };
    Plot::new(
        axis("First principal axis (scaled features)", |point| point.0),
        axis("Second principal axis", |point| point.1),
    )
    .dots("Training windows", training.points.clone())
    .dots("Test session", test.points.clone())
    .figure(&format!("The sessions {when} adaptation"))
    .caption(format!(
        "The first fold, {}, on the training windows' axes. Energy distance {distance:.2}.",
        picture.name
    ))
}

fn maps(picture: &Picture, classes: &[String]) -> Figure {
    let hits = |units: &mut dyn Iterator<Item = &usize>| {
        let mut counts = vec![0.0; MAP_SIDE * MAP_SIDE];
        units.for_each(|&unit| counts[unit] += 1.0);
        counts
    };
    let mut panels = vec![
        ("U-matrix".to_owned(), picture.unit_distances.clone()),
        ("Training, after".to_owned(), hits(&mut picture.after[0].units.iter())),
        ("Test, before".to_owned(), hits(&mut picture.before[1].units.iter())),
        ("Test, after".to_owned(), hits(&mut picture.after[1].units.iter())),
    ];
    for (class, name) in classes.iter().enumerate() {
        let own = picture.before[0].units.iter().zip(&picture.labels).filter(|(_, label)| **label == class);
        panels.push((
            format!("Training: {}", name.chars().take(14).collect::<String>()),
            hits(&mut own.map(|(unit, _)| unit)),
        ));
    }
    let (width, height) = (WIDTH / PANELS_IN_A_ROW as f64, CELL * MAP_SIDE as f64 + 36.0);
    let shapes = html! {
        @for (index, (name, values)) in panels.iter().enumerate() {
            @let (left, top) = (width * (index % PANELS_IN_A_ROW) as f64, height * (index / PANELS_IN_A_ROW) as f64 + 22.0);
            @let shades = Shades::of(values.iter().copied());
            text.label x=(left) y=(top - 7.0) { (name) }
            @for (unit, &value) in values.iter().enumerate() {
                rect x=(left + CELL * (unit % MAP_SIDE) as f64) y=(top + CELL * (unit / MAP_SIDE) as f64)
                    width=(CELL - 1.0) height=(CELL - 1.0) fill=(shades.colour(value)) {}
            }
        }
    };
    let mut data =
        Csv::new(["row", "column"].into_iter().chain(panels.iter().map(|(name, _)| name.as_str())));
    for unit in 0..MAP_SIDE * MAP_SIDE {
        data.row(
            [unit / MAP_SIDE, unit % MAP_SIDE].map(|at| at.to_string()),
            panels.iter().map(|(_, values)| values[unit]),
        );
    }
    Figure::new("Self-organising map", [WIDTH, height * panels.len().div_ceil(PANELS_IN_A_ROW) as f64], shapes, data).caption(
        "Fitted on the same fold's training windows. In the U-matrix, dark units lie far from their neighbours. \
         In the other panels, the darkest unit is the one nearest to the most windows.",
    )
}
