//! The scalp maps of removed components, with their scores.

use maud::html;

use crate::export::Csv;
use crate::recipe::Judge;
use crate::report::figure::{Figure, WIDTH};
use crate::report::scalp::{self, Scale};
use crate::stages::clean::log::{Component, Decomposition};
use crate::stages::load::Positions;

const COLUMNS: usize = 4;
const MAP: u32 = 130;
const LINE: f64 = 17.0;
/// Of each component's scores, the largest are printed.
const SHOWN: usize = 3;

pub fn figure(ica: &Decomposition, positions: &Positions, fitted_on: &str) -> Figure {
    let (width, height) = (WIDTH / COLUMNS as f64, f64::from(MAP) + LINE * (SHOWN + 2) as f64);
    let map = |component: &Component| {
        let placed = ica.channels.iter().zip(&component.map);
        let (at, weights): (Vec<[f64; 3]>, Vec<f64>) =
            placed.filter_map(|(name, &weight)| Some((*positions.get(name)?, f64::from(weight)))).unzip();
        scalp::map(&format!("Component {}", component.index + 1), &at, &weights, Scale::Signed, MAP)
    };
    let shapes = html! {
        @for (place, component) in ica.removed.iter().enumerate() {
            g transform={ "translate(" (width * (place % COLUMNS) as f64) " " (height * (place / COLUMNS) as f64) ")" } {
                g color="#57606a" transform={ "translate(" ((width - f64::from(MAP)) / 2.0) ")" } { (map(component)) }
                g text-anchor="middle" transform={ "translate(" (width / 2.0) " " (MAP) ")" } {
                    text y=(LINE) { (format!("No. {}, {:.1} % of variance", component.index + 1, 100.0 * component.variance_share)) }
                    @for (line, (name, score)) in largest(component).enumerate() {
                        text.label[component.reasons.contains(name)] y=(LINE * (line + 2) as f64) {
                            (name.replace('_', " ")) " " (format!("{score:.2}"))
                        }
                    }
                }
            }
        }
    };
    let measures = ica.removed[0].scores.keys().chain(&ica.channels).map(String::as_str);
    let mut table = Csv::new(["component", "variance_share"].into_iter().chain(measures));
    for component in &ica.removed {
        let scores = [&component.variance_share].into_iter().chain(component.scores.values());
        table.row(
            [(component.index + 1).to_string()],
            scores.map(|&score| score as f32).chain(component.map.clone()),
        );
    }
    let scores = match ica.judge {
        Judge::Faster => "FASTER's z-scores",
        Judge::Iclabel => "ICLabel's probabilities",
    };
    let size = [WIDTH, height * ica.removed.len().div_ceil(COLUMNS) as f64];
    Figure::new(&format!("Removed components: {fitted_on}"), size, shapes, table).caption(format!(
        "Scalp maps, nose up, with the largest of {scores}. Those in bold passed the threshold."
    ))
}

fn largest(component: &Component) -> impl Iterator<Item = (&String, &f64)> {
    let mut scores: Vec<_> = component.scores.iter().collect();
    scores.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    scores.into_iter().take(SHOWN)
}
