//! How each kind of mark is drawn. Series differ in shape or dashes as well as in colour.

use std::fmt::Write;

use maud::{Markup, html};

use super::round;

pub type Point = (f64, f64);

/// The number of colours in `figure.css`.
const COLOURS: usize = 6;
const DASHES: [Option<&str>; 4] = [None, Some("7 3"), Some("2 3"), Some("9 3 2 3")];

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Line,
    Dots,
    /// From its first point to its second.
    Interval,
    /// Five points: the least value, the quartiles and the greatest.
    Box,
    /// A grey line that ties marks together.
    Link,
    /// A dashed line across the plot, at the one coordinate that is a number.
    Rule,
}

/// `points` are in SVG units. `room` is the distance between neighbouring names.
pub fn draw(kind: Kind, series: usize, points: &[Point], room: f64) -> Markup {
    let colour = series % COLOURS;
    match (kind, points) {
        (Kind::Line, _) => html! {
            path class={ "line stroke-" (colour) } stroke-dasharray=[DASHES[series % DASHES.len()]] d=(path(points)) {}
        },
        (Kind::Dots, _) => {
            let crowded = points.len() > 150;
            html! {
                g class={ "fill-" (colour) } opacity=[crowded.then_some(0.6)] {
                    @for &point in points.iter().filter(|point| is_drawn(point)) {
                        (dot(series, point, if crowded { 2.5 } else { 4.5 }))
                    }
                }
            }
        }
        (Kind::Interval, _) => html! { path class={ "interval stroke-" (colour) } d=(path(points)) {} },
        (Kind::Link, _) => html! { path.link d=(path(points)) {} },
        (Kind::Rule, _) => html! { path.limit d=(path(points)) {} },
        (Kind::Box, &[least, lower, median, upper, greatest]) => {
            let half = (0.3 * room).min(22.0);
            let (dx, dy) =
                if least.0 == greatest.0 && least.1 != greatest.1 { (half, 0.0) } else { (0.0, half) };
            let across = |(x, y): Point| [(x - dx, y - dy), (x + dx, y + dy)];
            let ([a, b], [d, c]) = (across(lower), across(upper));
            html! {
                path class={ "box fill-" (colour) " stroke-" (colour) } d=(path(&[a, b, c, d, a])) {}
                path class={ "line stroke-" (colour) } d={ (path(&[least, lower])) (path(&across(median))) (path(&[upper, greatest])) } {}
            }
        }
        (Kind::Box, _) => html! {},
    }
}

/// The mark as it stands in the legend, 22 units wide.
pub fn key(kind: Kind, series: usize, (x, y): Point) -> Markup {
    match kind {
        Kind::Dots => draw(kind, series, &[(x + 14.0, y)], 0.0),
        Kind::Box => draw(Kind::Interval, series, &[(x, y), (x + 22.0, y)], 0.0),
        _ => draw(kind, series, &[(x, y), (x + 22.0, y)], 0.0),
    }
}

fn dot(series: usize, (x, y): Point, radius: f64) -> Markup {
    let far = 1.25 * radius;
    let near = 0.9 * radius;
    let corners: &[Point] = match series % 4 {
        0 => return html! { circle cx=(round(x)) cy=(round(y)) r=(radius) {} },
        1 => &[(x, y - far), (x + far, y), (x, y + far), (x - far, y)],
        2 => &[(x - near, y - near), (x + near, y - near), (x + near, y + near), (x - near, y + near)],
        _ => &[(x, y - far), (x + far, y + near), (x - far, y + near)],
    };
    html! { path d={ (path(corners)) "Z" } {} }
}

fn is_drawn(&(x, y): &Point) -> bool {
    x.is_finite() && y.is_finite()
}

/// A point that is not a number leaves a gap.
fn path(points: &[Point]) -> String {
    let mut path = String::new();
    for run in points.split(|point| !is_drawn(point)) {
        for (index, &(x, y)) in run.iter().enumerate() {
            let verb = if index == 0 { 'M' } else { 'L' };
            write!(path, "{verb}{} {}", round(x), round(y)).expect("a string takes any text");
        }
    }
    path
}

/// The least value, the quartiles (interpolated, as NumPy's are) and the greatest.
pub fn five_numbers(values: &[f64]) -> Option<[f64; 5]> {
    let mut sorted: Vec<f64> = values.iter().copied().filter(|value| value.is_finite()).collect();
    sorted.sort_by(f64::total_cmp);
    let last = sorted.len().checked_sub(1)?;
    Some([0.0, 0.25, 0.5, 0.75, 1.0].map(|share: f64| {
        let at = share * last as f64;
        let (below, above) = (sorted[at.floor() as usize], sorted[at.ceil() as usize]);
        below + (above - below) * at.fract()
    }))
}
