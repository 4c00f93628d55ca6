//! The head from above, nose up, as SVG. Positions are on the unit sphere, as `cogload_eeg::positions` gives them.

use std::collections::BTreeMap;
use std::fmt::Write;

use cogload_eeg::positions::project;
use maud::{Markup, html};

/// Of the head's outline, in the units of [`place`].
const RADIUS: f64 = 100.0;
/// The side of one coloured cell.
const CELL: i32 = 4;
/// Shades on each side of zero.
const SHADES: f64 = 8.0;

#[derive(Debug, Clone, Copy)]
pub enum Scale {
    /// Blue below zero and vermilion above, strongest at the largest magnitude.
    Signed,
    /// As `Signed`, but strongest at this magnitude, so that several maps can share a key.
    Within(f64),
}

/// Where an electrode lies within [`head`]. One below the ears' level is drawn on the outline.
pub fn place(position: [f64; 3]) -> [f64; 2] {
    let [x, y] = project(position);
    [x, -y].map(|value| (10.0 * RADIUS * value / x.hypot(y).max(1.0)).round() / 10.0 + 0.0)
}

/// An outline of radius 100 about the origin, drawn over `content`. `label` is read out in place of the picture.
pub fn head(label: &str, size_px: u32, content: Markup) -> Markup {
    html! {
        svg role="img" aria-label=(label) width=(size_px) height=(size_px) viewBox="-116 -120 232 232" {
            (content)
            g fill="none" stroke="currentColor" stroke-width="2" stroke-linejoin="round" {
                circle r=(RADIUS) {}
                path d="M-14 -99L0 -116L14 -99M-99 -16c-15 -6 -15 38 0 32M99 -16c15 -6 15 38 0 32" {}
            }
        }
    }
}

/// One value for each electrode, spread over the scalp. Values that are not numbers are left out.
pub fn map(label: &str, positions: &[[f64; 3]], values: &[f64], scale: Scale, size_px: u32) -> Markup {
    let known = positions.iter().zip(values).filter(|(_, value)| value.is_finite());
    let electrodes: Vec<([f64; 2], f64)> =
        known.map(|(&position, &value)| (place(position), value)).collect();
    let (zero, full) = match scale {
        Scale::Signed => (0.0, electrodes.iter().map(|(_, value)| value.abs()).fold(0.0, f64::max)),
        Scale::Within(limit) => (0.0, limit),
    };
    let least = if matches!(scale, Scale::Signed | Scale::Within(_)) { -1.0 } else { 0.0 };
    // A flat scale gives NaN, which becomes shade 0.
    let shade = |point| {
        (((spread(&electrodes, point) - zero) / (full - zero)).clamp(least, 1.0) * SHADES).round() as i32
    };

    // Each shade is one path of horizontal strokes, which keeps a map to a few kilobytes.
    let mut strokes: BTreeMap<i32, String> = BTreeMap::new();
    let centres = || (CELL / 2 - RADIUS as i32..RADIUS as i32).step_by(CELL as usize);
    for y in centres() {
        let inside = centres().filter(|&x| f64::from(x).hypot(f64::from(y)) <= RADIUS);
        let cells: Vec<(i32, i32)> = inside.map(|x| (x, shade([x, y].map(f64::from)))).collect();
        for run in cells.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1 != 0) {
            let (x, shade) = run[0];
            write!(strokes.entry(shade).or_default(), "M{} {y}h{}", x - CELL / 2, CELL * run.len() as i32)
                .expect("a string takes any text");
        }
    }
    let content = html! {
        g fill="none" stroke-width=(CELL) shape-rendering="crispEdges" {
            @for (&shade, path) in &strokes {
                path d=(path) stroke=(if shade < 0 { "#0072b2" } else { "#d55e00" }) opacity=(f64::from(shade.abs()) / SHADES) {}
            }
        }
        g fill="currentColor" { @for ([x, y], _) in &electrodes { circle cx=(x) cy=(y) r="2" {} } }
    };
    head(label, size_px, content)
}

/// Shepard's inverse-distance mean. Unlike a spline, it never shows a value beyond those measured.
fn spread(electrodes: &[([f64; 2], f64)], [x, y]: [f64; 2]) -> f64 {
    // Without this, each electrode would sit on a plateau of its own.
    let softening = 2.0 * RADIUS * RADIUS / electrodes.len() as f64;
    let (mut sum, mut weights) = (0.0, 0.0);
    for ([at_x, at_y], value) in electrodes {
        let weight = ((x - at_x).powi(2) + (y - at_y).powi(2) + softening).powi(-4);
        sum += weight * value;
        weights += weight;
    }
    sum / weights
}

#[cfg(test)]
mod tests {
    use cogload_eeg::positions::standard;

    use super::*;

    #[test]
    fn the_nose_is_up_and_each_sign_has_its_side() {
        let positions = ["Fpz", "T7", "T8"].map(|name| standard(name).unwrap());
        assert_eq!(place(positions[0]), [0.0, -80.0]);
        let svg = map("Test", &positions, &[f64::NAN, -1.0, 1.0], Scale::Signed, 100).into_string();
        let strongest = |colour: &str| {
            let before = svg.split(&format!("\" stroke=\"{colour}\" opacity=\"1\"")).next().unwrap();
            before.rsplit("d=\"").next().unwrap().to_owned()
        };
        assert!(strongest("#0072b2").split('M').skip(1).all(|stroke| stroke.starts_with('-')));
        assert!(strongest("#d55e00").starts_with('M') && !strongest("#d55e00").contains("M-"));
    }
}
