use maud::{Markup, html};

use super::axis::{extent, number, widen};
use super::{Figure, WIDTH, round, shorten, text_width, widest};
use crate::export::Csv;

/// Colours for values. Both ramps keep their order under every kind of colour vision.
#[derive(Clone, Copy)]
pub enum Shades {
    /// From white at `low` to blue at `high`.
    Rising { low: f64, high: f64 },
    /// Blue at minus `limit`, white at zero, vermilion at `limit`.
    Diverging { limit: f64 },
}

impl Shades {
    /// Diverging if the values have both signs.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        match widen(extent(values.into_iter())) {
            [low, high] if low < 0.0 && high > 0.0 => Self::Diverging { limit: high.max(-low) },
            [low, high] => Self::Rising { low, high },
        }
    }

    /// As `#rrggbb`; grey for what is not a number.
    pub fn colour(self, value: f64) -> String {
        const BLUE: [f64; 3] = [0.0, 84.0, 147.0];
        const VERMILION: [f64; 3] = [179.0, 62.0, 0.0];
        if value.is_nan() {
            return "#999999".to_owned();
        }
        let full = if matches!(self, Self::Diverging { .. }) && value > 0.0 { VERMILION } else { BLUE };
        let [red, green, blue] = full.map(|full| (247.0 + (full - 247.0) * self.depth(value)).round() as u8);
        format!("#{red:02x}{green:02x}{blue:02x}")
    }

    /// A key 200 units wide and 48 high, whose label ends with the unit.
    pub fn key(self, label: &str, left: f64, top: f64) -> Markup {
        const STEPS: u32 = 40;
        let [low, high] = self.ends();
        let value = |share: f64| low + (high - low) * share;
        html! {
            g transform={ "translate(" (round(left)) " " (round(top)) ")" } {
                text.label x="100" y="12" text-anchor="middle" { (label) }
                @for step in 0..STEPS {
                    rect x=(5 * step) y="19" width="5.5" height="10" fill=(self.colour(value((f64::from(step) + 0.5) / f64::from(STEPS)))) {}
                }
                @for share in [0.0, 0.5, 1.0] {
                    text x=(200.0 * share) y="44" text-anchor="middle" { (self.text(value(share))) }
                }
            }
        }
    }

    fn ends(self) -> [f64; 2] {
        widen(match self {
            Self::Rising { low, high } => [low, high],
            Self::Diverging { limit } => [-limit, limit],
        })
    }

    fn depth(self, value: f64) -> f64 {
        let [low, high] = self.ends();
        let depth =
            if let Self::Rising { .. } = self { (value - low) / (high - low) } else { value.abs() / high };
        depth.clamp(0.0, 1.0)
    }

    fn text(self, value: f64) -> String {
        let [low, high] = self.ends();
        number(value, (high - low) / 50.0)
    }
}

/// A matrix of shaded cells, which show their values where there is room.
pub struct HeatMap {
    label: String,
    rows: (String, Vec<String>),
    columns: (String, Vec<String>),
    values: Vec<Vec<f64>>,
    shades: Shades,
}

impl HeatMap {
    /// `rows` and `columns` are each a heading and names. `label` says what the values are, with their unit.
    pub fn new(
        label: &str,
        rows: (&str, &[String]),
        columns: (&str, &[String]),
        value: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let values: Vec<Vec<f64>> = (0..rows.1.len())
            .map(|row| (0..columns.1.len()).map(|column| value(row, column)).collect())
            .collect();
        Self {
            label: label.to_owned(),
            rows: (rows.0.to_owned(), rows.1.to_vec()),
            columns: (columns.0.to_owned(), columns.1.to_vec()),
            shades: Shades::of(values.iter().flatten().copied()),
            values,
        }
    }

    pub fn shades(self, shades: Shades) -> Self {
        Self { shades, ..self }
    }

    pub fn figure(self, title: &str) -> Figure {
        let short = |names: &[String]| names.iter().map(|name| shorten(name)).collect::<Vec<_>>();
        let (rows, columns) = (short(&self.rows.1), short(&self.columns.1));
        let left = round(widest(&rows) + 36.0);
        let width = round(((WIDTH - 24.0 - left) / columns.len().max(1) as f64).clamp(0.1, 88.0));
        let height = width.min(if rows.len() > 8 { 22.0 } else { 44.0 });
        let upright = widest(&columns) + 4.0 > width;
        let top = round(if upright { widest(&columns) + 30.0 } else { 44.0 });
        let (right, bottom) = (left + width * columns.len() as f64, top + height * rows.len() as f64);
        let (x, y) = (|at: f64| round(left + width * at), |at: f64| round(top + height * at));
        let texts: Vec<String> = self.values.iter().flatten().map(|&value| self.shades.text(value)).collect();
        let numbered = height >= 18.0 && widest(&texts) + 4.0 <= width;
        let gap = if height >= 18.0 { 1.0 } else { 0.0 };
        let half_key = (text_width(&self.label) / 2.0).max(124.0);
        let middle = ((left + right) / 2.0).max(half_key);
        let shapes = html! {
            text.label x=(round((left + right) / 2.0)) y="14" text-anchor="middle" { (self.columns.0) }
            text.label transform={ "translate(14 " (round((top + bottom) / 2.0)) ") rotate(-90)" } text-anchor="middle" { (self.rows.0) }
            @for (column, name) in columns.iter().enumerate().step_by((12.0 / width).ceil() as usize) {
                @if upright {
                    text transform={ "translate(" (round(x(column as f64 + 0.5) + 4.0)) " " (top - 6.0) ") rotate(-90)" } { (name) }
                } @else {
                    text x=(x(column as f64 + 0.5)) y=(top - 8.0) text-anchor="middle" { (name) }
                }
            }
            @for (row, name) in rows.iter().enumerate().step_by((12.0 / height).ceil() as usize) {
                text x=(left - 8.0) y=(round(y(row as f64 + 0.5) + 4.0)) text-anchor="end" { (name) }
            }
            @for (row, own) in self.values.iter().enumerate() {
                @for (column, &value) in own.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
                    rect x=(x(column as f64)) y=(y(row as f64)) width=(round(width - gap)) height=(round(height - gap)) fill=(self.shades.colour(value)) {}
                    @if numbered {
                        text class=(if self.shades.depth(value) > 0.7 { "on-deep" } else { "on-pale" })
                            x=(x(column as f64 + 0.5)) y=(round(y(row as f64 + 0.5) + 4.0)) text-anchor="middle" { (texts[row * own.len() + column]) }
                    }
                }
            }
            (self.shades.key(&self.label, middle - 100.0, bottom + 10.0))
        };
        let mut data = Csv::new(std::iter::once(&self.rows.0).chain(&self.columns.1));
        self.rows.1.iter().zip(&self.values).for_each(|(name, own)| data.row([name], own));
        Figure::new(title, [(right + 8.0).max(middle + half_key), bottom + 62.0], shapes, data)
    }
}
