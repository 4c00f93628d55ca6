//! Figures in one style. Each offers its SVG and its data as downloads, without a script.
//!
//! A [`Plot`] has two [`Axis`] and any number of marks; a [`HeatMap`] shows a matrix. Any other
//! drawing becomes a [`Figure`] directly, and takes its colours from the classes in `figure.css`.
//!
//! ```
//! use cogload_study::figure::{Axis, Plot};
//! use maud::Render;
//!
//! let figure = Plot::new(Axis::linear("Frequency (Hz)"), Axis::linear("Power (dB)"))
//!     .line("Raw", [(1.0, 20.0), (10.0, 12.0), (40.0, -3.0)])
//!     .figure("Spectrum")
//!     .caption("The mean over channels.");
//! assert!(figure.render().into_string().contains("spectrum.csv"));
//! ```

mod axis;
mod heat;
mod marks;
mod plot;

use std::fmt::Write;

use maud::{Markup, Render, html};

pub use self::axis::Axis;
pub use self::heat::{HeatMap, Shades};
pub use self::plot::Plot;
use crate::export::Csv;

/// The width of a figure that fills the column, in SVG units. Text is 13 units high.
pub const WIDTH: f64 = 720.0;
const STYLE: &str = include_str!("figure.css");
/// A generous mean width of a letter, since text cannot be measured here.
const LETTER: f64 = 7.2;

pub struct Figure {
    title: String,
    caption: String,
    size: [f64; 2],
    shapes: Markup,
    data: Vec<u8>,
}

impl Figure {
    /// `shapes` is what goes inside the `svg` element, whose width and height are `size`.
    pub fn new(title: &str, size: [f64; 2], shapes: Markup, data: Csv) -> Self {
        let (title, size) = (title.to_owned(), size.map(f64::ceil));
        Self { title, caption: String::new(), size, shapes, data: data.into_bytes() }
    }

    /// Follows the title, and says how to read the figure.
    pub fn caption(mut self, caption: impl Into<String>) -> Self {
        self.caption = caption.into();
        self
    }

    /// Replaces the table that the figure offers.
    pub fn data(mut self, data: Csv) -> Self {
        self.data = data.into_bytes();
        self
    }

    fn svg(&self, standalone: bool) -> Markup {
        let [width, height] = self.size;
        html! {
            svg.drawing.wide[width > 480.0] xmlns=[standalone.then_some("http://www.w3.org/2000/svg")] role="img"
                aria-label=(self.title) width=(width) height=(height) viewBox={ "0 0 " (width) " " (height) } {
                @if standalone { style { (STYLE) } }
                (self.shapes)
            }
        }
    }

    fn file_stem(&self) -> String {
        let words = self.title.split(|letter: char| !letter.is_alphanumeric());
        words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-").to_lowercase()
    }
}

impl Render for Figure {
    fn render(&self) -> Markup {
        // XML forbids most control characters, and names come from files.
        let svg = self.svg(true).into_string().replace(char::is_control, " ");
        let stem = self.file_stem();
        html! {
            figure {
                div.scroll tabindex="0" { (self.svg(false)) }
                figcaption {
                    strong { (self.title) "." } " " (self.caption) " "
                    span.downloads {
                        a download={ (stem) ".svg" } aria-label={ "SVG of " (self.title) } href=(data_url("image/svg+xml", svg.as_bytes())) { "SVG" }
                        " "
                        a download={ (stem) ".csv" } aria-label={ "CSV of " (self.title) } href=(data_url("text/csv", &self.data)) { "CSV" }
                    }
                }
            }
        }
    }
}

fn data_url(media_type: &str, bytes: &[u8]) -> String {
    let mut url = format!("data:{media_type};charset=utf-8,");
    for &byte in bytes {
        if byte.is_ascii_alphanumeric() || b"-_.,:;=/()".contains(&byte) {
            url.push(char::from(byte));
        } else {
            write!(url, "%{byte:02X}").expect("a string takes any text");
        }
    }
    url
}

/// A coordinate with no more digits than can be seen.
pub fn round(coordinate: f64) -> f64 {
    (coordinate * 10.0).round() / 10.0
}

/// A name that is short enough to stand beside an axis.
pub fn shorten(name: &str) -> String {
    const LONGEST: usize = 28;
    match name.char_indices().nth(LONGEST) {
        Some((cut, _)) => format!("{}…", &name[..cut]),
        None => name.to_owned(),
    }
}

fn text_width(text: &str) -> f64 {
    LETTER * text.chars().count() as f64
}

fn widest<'a>(texts: impl IntoIterator<Item = &'a String>) -> f64 {
    texts.into_iter().map(|text| text_width(text)).fold(0.0, f64::max)
}

#[cfg(test)]
mod tests;
