use maud::{Markup, html};

use super::marks::{self, Kind, Point};
use super::{Axis, Figure, WIDTH, round, shorten, text_width, widest};
use crate::export::Csv;

const ROW: f64 = 22.0;
const RIGHT: f64 = WIDTH - 24.0;
const BOX_PARTS: [&str; 5] = ["least", "lower quartile", "median", "upper quartile", "greatest"];

/// Marks on two axes. Marks of one series share a colour, and a series with a name is in the legend.
pub struct Plot {
    x: Axis,
    y: Axis,
    height: f64,
    series: Vec<String>,
    marks: Vec<Mark>,
}

struct Mark {
    kind: Kind,
    name: String,
    points: Vec<Point>,
}

impl Plot {
    pub fn new(x: Axis, y: Axis) -> Self {
        let height = y.name_count().map_or(240.0, |names| ROW * names.max(2) as f64);
        Self { x, y, height, series: Vec::new(), marks: Vec::new() }
    }

    /// Of the area within the axes.
    pub fn height(self, height: f64) -> Self {
        Self { height, ..self }
    }

    /// A point that is not a number leaves a gap.
    pub fn line(self, series: &str, points: impl IntoIterator<Item = Point>) -> Self {
        self.mark(Kind::Line, series, points)
    }

    pub fn dots(self, series: &str, points: impl IntoIterator<Item = Point>) -> Self {
        self.mark(Kind::Dots, series, points)
    }

    /// A broad, pale stroke: a confidence interval, or a bar if it starts at zero.
    pub fn interval(self, series: &str, from: Point, to: Point) -> Self {
        self.mark(Kind::Interval, series, [from, to])
    }

    /// The quartiles and range of `values`, at a place on whichever axis holds names.
    pub fn box_of(self, series: &str, at: f64, values: &[f64]) -> Self {
        let lying = self.y.name_count().is_some();
        let numbers = marks::five_numbers(values).into_iter().flatten();
        self.mark(Kind::Box, series, numbers.map(|value| if lying { (value, at) } else { (at, value) }))
    }

    /// A grey line that shows which marks belong together. It is not in the data.
    pub fn link(self, points: impl IntoIterator<Item = Point>) -> Self {
        self.mark(Kind::Link, "", points)
    }

    /// A dashed, upright line, such as a limit.
    pub fn rule_at_x(self, name: &str, x: f64) -> Self {
        self.mark(Kind::Rule, name, [(x, f64::NAN)])
    }

    pub fn rule_at_y(self, name: &str, y: f64) -> Self {
        self.mark(Kind::Rule, name, [(f64::NAN, y)])
    }

    fn mark(mut self, kind: Kind, name: &str, points: impl IntoIterator<Item = Point>) -> Self {
        if !matches!(kind, Kind::Link | Kind::Rule) && !self.series.iter().any(|known| known == name) {
            self.series.push(name.to_owned());
        }
        self.marks.push(Mark { kind, name: name.to_owned(), points: points.into_iter().collect() });
        self
    }

    fn series_of(&self, mark: &Mark) -> usize {
        self.series.iter().position(|name| *name == mark.name).unwrap_or(0)
    }

    pub fn figure(self, title: &str) -> Figure {
        let points = || self.marks.iter().flat_map(|mark| &mark.points);
        let (across, up) = (self.x.fit(points().map(|at| at.0)), self.y.fit(points().map(|at| at.1)));
        let (columns, rows) = (self.x.name_count(), self.y.name_count());
        let left =
            widest(up.ticks.iter().map(|tick| &tick.1)) + if self.y.label.is_empty() { 14.0 } else { 36.0 };
        let (legend, top) = self.legend(left);
        let bottom = top + self.height;
        let x = |value| round(left + across.fraction(value) * (RIGHT - left));
        let y = |value| match up.fraction(value) {
            fraction if rows.is_some() => round(top + fraction * self.height),
            fraction => round(bottom - fraction * self.height),
        };
        let column = (RIGHT - left) / across.ticks.len().max(1) as f64;
        let room = rows.map_or(column, |rows| self.height / rows.max(1) as f64);
        let longest = widest(across.ticks.iter().map(|tick| &tick.1));
        let upright = columns.is_some() && longest + 6.0 > column;
        let foot = bottom + if upright { longest + 12.0 } else { 22.0 };
        let place = |mark: &Mark| match (mark.kind, &mark.points[..]) {
            (Kind::Rule, &[(at, other)]) if other.is_nan() => vec![(x(at), top), (x(at), bottom)],
            (Kind::Rule, &[(_, at)]) => vec![(left, y(at)), (RIGHT, y(at))],
            (_, points) => points.iter().map(|at| (x(at.0), y(at.1))).collect(),
        };
        let shapes = html! {
            (legend)
            @for (value, text) in across.ticks.iter().step_by((13.0 / column).ceil() as usize) {
                @if columns.is_none() { line.grid x1=(x(*value)) x2=(x(*value)) y1=(top) y2=(bottom) {} }
                @if upright {
                    text transform={ "translate(" (round(x(*value) + 4.0)) " " (bottom + 8.0) ") rotate(-90)" } text-anchor="end" { (text) }
                } @else {
                    text x=(x(*value)) y=(bottom + 18.0) text-anchor="middle" { (text) }
                }
            }
            @for (value, text) in &up.ticks {
                @if rows.is_none() { line.grid x1=(round(left)) x2=(RIGHT) y1=(y(*value)) y2=(y(*value)) {} }
                text x=(round(left - 8.0)) y=(round(y(*value) + 4.0)) text-anchor="end" { (text) }
            }
            text.label x=(round((left + RIGHT) / 2.0)) y=(round(foot + 18.0)) text-anchor="middle" { (self.x.label) }
            text.label transform={ "translate(14 " (round((top + bottom) / 2.0)) ") rotate(-90)" } text-anchor="middle" { (self.y.label) }
            @for mark in &self.marks { (marks::draw(mark.kind, self.series_of(mark), &place(mark), room)) }
        };
        Figure::new(
            title,
            [WIDTH, foot + if self.x.label.is_empty() { 4.0 } else { 26.0 }],
            shapes,
            self.data(),
        )
    }

    /// The legend, and where it ends.
    fn legend(&self, left: f64) -> (Markup, f64) {
        let mut entries: Vec<(&Mark, Point)> = Vec::new();
        let (mut x, mut y) = (left, 12.0);
        // A series with dots is known by them, whichever of its marks came first.
        let has_dots =
            |name: &str| self.marks.iter().any(|mark| mark.kind == Kind::Dots && mark.name == name);
        for mark in self.marks.iter().filter(|mark| !mark.name.is_empty()) {
            let known = entries.iter().any(|(known, _)| known.name == mark.name);
            if known || (mark.kind != Kind::Dots && has_dots(&mark.name)) {
                continue;
            }
            let width = text_width(&shorten(&mark.name)) + 36.0;
            if x + width > WIDTH {
                (x, y) = (left, y + 20.0);
            }
            entries.push((mark, (x, y)));
            x += width;
        }
        let legend = html! {
            @for &(mark, (x, y)) in &entries {
                (marks::key(mark.kind, self.series_of(mark), (x, y)))
                text x=(round(x + 27.0)) y=(y + 4.0) { (shorten(&mark.name)) }
            }
        };
        (legend, if entries.is_empty() { 12.0 } else { y + 22.0 })
    }

    fn data(&self) -> Csv {
        let heading =
            |axis: &Axis| if axis.label.is_empty() { "name".to_owned() } else { axis.label.clone() };
        let mut csv = Csv::new(["series".to_owned(), "mark".to_owned(), heading(&self.x), heading(&self.y)]);
        let cell = |axis: &Axis, value: f64| if value.is_nan() { String::new() } else { axis.cell(value) };
        for mark in &self.marks {
            for (index, &(x, y)) in mark.points.iter().enumerate() {
                let part = match mark.kind {
                    Kind::Link => continue,
                    Kind::Line => "line",
                    Kind::Dots => "dot",
                    Kind::Rule => "rule",
                    Kind::Interval => ["from", "to"][index],
                    Kind::Box => BOX_PARTS[index],
                };
                csv.row([&mark.name, part, &cell(&self.x, x), &cell(&self.y, y)], [0.0; 0]);
            }
        }
        csv
    }
}
