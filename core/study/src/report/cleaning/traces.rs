//! A few channels before and after, around the session's largest deflection.

use std::fmt::Write;

use maud::html;

use crate::export::Csv;
use crate::plan::Session;
use crate::report::figure::{Figure, WIDTH, round, shorten};
use crate::stages::load::{Part, Signals};

const SECONDS: f64 = 5.0;
const CHANNELS: usize = 4;
/// Faster signals are thinned to between this rate and twice it.
const DRAWN_HZ: f64 = 125.0;
const LEFT: f64 = 56.0;
const RIGHT: f64 = WIDTH - 12.0;
const TOP: f64 = 30.0;
const ROW: f64 = 80.0;

/// Times in seconds of the recording, and values in µV.
type Trace = Vec<(f64, f64)>;

pub fn figure(session: &Session, raw: &Signals, cleaned: &Signals) -> Option<Figure> {
    let names = &cleaned.parts.first()?.signal.channels;
    let survives = |part: &&Part| cleaned.parts.iter().any(|own| own.entry == part.entry);
    let deflections = raw.parts.iter().filter(survives).flat_map(|part| deflections(part, names));
    let (_, part, worst, peak_s) = deflections.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let length_s = SECONDS.min(part.signal.duration_s());
    let latest_s = part.signal.onset_s + part.signal.duration_s() - length_s;
    let start_s = (peak_s - length_s / 2.0).floor().min(latest_s).max(part.signal.onset_s);

    let mut shown: Vec<usize> = (0..CHANNELS).map(|row| row * (names.len() - 1) / (CHANNELS - 1)).collect();
    *shown.iter_mut().min_by_key(|row| row.abs_diff(worst))? = worst;
    shown.dedup();
    let traces = |&row: &usize| {
        let of = |signals: &Signals| {
            let own = signals.parts.iter().filter(|own| own.entry == part.entry);
            own.flat_map(|own| trace(own, &names[row], start_s..start_s + length_s)).collect::<Trace>()
        };
        (&names[row], [centred(of(raw)), of(cleaned)])
    };
    let rows: Vec<(&String, [Trace; 2])> = shown.iter().map(traces).collect();

    let values = rows.iter().flat_map(|(_, [before, _])| before).map(|(_, value)| value.abs());
    let peak_uv = values.fold(1e-3, f64::max);
    let per_uv = 0.7 * ROW / peak_uv;
    let bottom = TOP + ROW * (rows.len() as f64 + 0.4);
    let x = |time_s: f64| LEFT + (time_s - start_s) / length_s * (RIGHT - LEFT);
    let middle = |row: usize| TOP + ROW * (row as f64 + 0.7);
    // The round amplitude that stands at most 28 units high.
    let power = 10.0_f64.powf((28.0 / per_uv).log10().floor());
    let bar_uv = [5.0, 2.0, 1.0]
        .map(|digit| digit * power)
        .into_iter()
        .find(|uv| uv * per_uv <= 28.0)
        .unwrap_or(power);
    let gap_s = 2.5 / cleaned.parts[0].signal.rate_hz.min(DRAWN_HZ);
    let shapes = html! {
        @for (place, (name, class)) in [("After", "stroke-0"), ("Before", "stroke-1")].into_iter().enumerate() {
            path class={ "line " (class) } d={ "M" (LEFT + 90.0 * place as f64) " 12h20" } {}
            text x=(LEFT + 90.0 * place as f64 + 26.0) y="16" { (name) }
        }
        path.outline d={ "M" (RIGHT) " 1v" (round(bar_uv * per_uv)) } {}
        text x=(RIGHT - 6.0) y="16" text-anchor="end" { (bar_uv as f32) " µV" }
        @for second in start_s.ceil() as i64..=(start_s + length_s) as i64 {
            @let at = round(x(second as f64));
            line.grid x1=(at) x2=(at) y1=(TOP) y2=(bottom) {}
            text x=(at) y=(bottom + 16.0) text-anchor="middle" { (second) }
        }
        text x=((LEFT + RIGHT) / 2.0) y=(bottom + 36.0) text-anchor="middle" { "Time (s)" }
        @for (row, (name, both)) in rows.iter().enumerate() {
            text x=(LEFT - 8.0) y=(middle(row) + 4.0) text-anchor="end" { (shorten(name)) }
            @for (trace, class) in both.iter().zip(["stroke-1", "stroke-0"]) {
                path class=(class) fill="none" stroke-width="2" transform="scale(0.5)"
                    d=(outline(trace, gap_s, |(time_s, uv)| [x(time_s), middle(row) - uv * per_uv])) {}
            }
        }
    };
    let mut table = Csv::new(["channel", "when", "time_s", "microvolts"]);
    for (name, both) in &rows {
        for (trace, when) in both.iter().zip(["before", "after"]) {
            for (time_s, uv) in trace {
                table.row([name, when], [(time_s * 1e3).round() / 1e3, round(*uv)]);
            }
        }
    }
    let figure =
        Figure::new(&format!("Traces of {}", session.title()), [WIDTH, bottom + 44.0], shapes, table);
    let path = &session.entries[part.entry].file.path;
    Some(figure.caption(format!(
        "Around the largest raw deflection, in {path}. Raw traces are drawn about their mean."
    )))
}

/// For each second of each channel in `names`: its range, and where that is.
fn deflections<'a>(part: &'a Part, names: &'a [String]) -> impl Iterator<Item = (f32, &'a Part, usize, f64)> {
    let second = (part.signal.rate_hz as usize).max(1);
    let rows = part.signal.channels.iter().zip(part.signal.data.rows());
    let rows =
        rows.filter_map(|(name, row)| Some((names.iter().position(|kept| kept == name)?, row.to_slice()?)));
    rows.flat_map(move |(channel, row)| {
        row.chunks(second).enumerate().map(move |(index, samples)| {
            let (low, high) =
                samples.iter().fold((f32::MAX, f32::MIN), |(low, high), &own| (low.min(own), high.max(own)));
            (high - low, part, channel, part.time_s(index * second) + 1.0)
        })
    })
}

fn trace(part: &Part, channel: &String, span_s: std::ops::Range<f64>) -> Trace {
    let Some(row) = part.signal.channels.iter().position(|name| name == channel) else { return Vec::new() };
    let samples = (0..part.signal.samples()).step_by(((part.signal.rate_hz / DRAWN_HZ) as usize).max(1));
    let points = samples.map(|sample| (part.time_s(sample), f64::from(part.signal.data[[row, sample]])));
    points.filter(|(time_s, _)| span_s.contains(time_s)).collect()
}

fn centred(trace: Trace) -> Trace {
    let mean = trace.iter().map(|(_, uv)| uv).sum::<f64>() / trace.len() as f64;
    trace.into_iter().map(|(time_s, uv)| (time_s, uv - mean)).collect()
}

/// A path in whole half-units and relative steps, which is a third of the size. It breaks where samples were cut.
fn outline(trace: &Trace, gap_s: f64, place: impl Fn((f64, f64)) -> [f64; 2]) -> String {
    let (mut path, mut last) = (String::new(), None);
    for &(time_s, uv) in trace {
        let [x, y] = place((time_s, uv)).map(|coordinate| (2.0 * coordinate).round() as i32);
        match last {
            Some((last_s, last_x, last_y)) if time_s - last_s < gap_s => {
                write!(path, "l{},{}", x - last_x, y.saturating_sub(last_y))
            }
            _ => write!(path, "M{x},{y}"),
        }
        .expect("a string takes any text");
        last = Some((time_s, x, y));
    }
    path
}
