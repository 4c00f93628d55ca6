use super::shorten;

/// An axis fits itself to the marks, unless it is given a range.
#[derive(Clone)]
pub struct Axis {
    pub(super) label: String,
    kind: Kind,
    range: Option<[f64; 2]>,
}

#[derive(Clone)]
enum Kind {
    Linear,
    Logarithmic,
    Names(Vec<String>),
}

impl Axis {
    /// The label ends with the unit, as in `Time (s)`.
    pub fn linear(label: &str) -> Self {
        Self { label: label.to_owned(), kind: Kind::Linear, range: None }
    }

    /// Values of zero or less are not drawn.
    pub fn logarithmic(label: &str) -> Self {
        Self { kind: Kind::Logarithmic, ..Self::linear(label) }
    }

    /// The names stand at 0, 1, 2 and so on: from the left, or from the top.
    pub fn names(label: &str, names: impl IntoIterator<Item = impl ToString>) -> Self {
        let names = names.into_iter().map(|name| name.to_string()).collect();
        Self { kind: Kind::Names(names), ..Self::linear(label) }
    }

    /// Marks beyond the range are drawn at its edge.
    pub fn range(self, low: f64, high: f64) -> Self {
        Self { range: Some([low, high]), ..self }
    }

    pub(super) fn name_count(&self) -> Option<usize> {
        if let Kind::Names(names) = &self.kind { Some(names.len()) } else { None }
    }

    /// How a value is written in the figure's data.
    pub(super) fn cell(&self, value: f64) -> String {
        match &self.kind {
            Kind::Names(names) => names.get(value.round() as usize).cloned().unwrap_or_default(),
            _ => value.to_string(),
        }
    }

    pub(super) fn fit(&self, values: impl Iterator<Item = f64>) -> Scale {
        let logarithmic = matches!(self.kind, Kind::Logarithmic);
        let along = |value: f64| if logarithmic { value.log10() } else { value };
        let [low, high] = widen(self.range.map_or_else(|| extent(values.map(along)), |ends| ends.map(along)));
        let step = match &self.kind {
            Kind::Names(names) => {
                let ticks = names.iter().enumerate().map(|(at, name)| (at as f64, shorten(name))).collect();
                return Scale { ends: [-0.5, names.len().max(1) as f64 - 0.5], logarithmic, ticks };
            }
            Kind::Linear => round_step(high - low),
            Kind::Logarithmic => round_step(high - low).ceil(),
        };
        let ends = match self.range {
            Some(_) => [low, high],
            None => [(low / step).floor() * step, (high / step).ceil() * step],
        };
        let (first, last) = ((ends[0] / step - 1e-9).ceil() as i64, (ends[1] / step + 1e-9).floor() as i64);
        let tick = |index: i64| match index as f64 * step {
            power if logarithmic => (10f64.powf(power), number(10f64.powf(power), 10f64.powf(power))),
            value => (value, number(value, step)),
        };
        Scale {
            ends,
            logarithmic,
            ticks: (first..=last).map(tick).filter(|tick| tick.0.is_finite()).collect(),
        }
    }
}

pub(super) struct Scale {
    ends: [f64; 2],
    logarithmic: bool,
    pub ticks: Vec<(f64, String)>,
}

impl Scale {
    /// From 0 to 1 along the axis; not a number if the value has no place on it.
    pub fn fraction(&self, value: f64) -> f64 {
        let along = if self.logarithmic { value.log10() } else { value };
        let [low, high] = self.ends;
        if along.is_finite() { ((along - low) / (high - low)).clamp(0.0, 1.0) } else { f64::NAN }
    }
}

pub(super) fn extent(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let grow = |[low, high]: [f64; 2], value: f64| [low.min(value), high.max(value)];
    values.filter(|value| value.is_finite()).fold([f64::INFINITY, f64::NEG_INFINITY], grow)
}

/// Gives a range without values, or with only one, some length.
pub(super) fn widen([low, high]: [f64; 2]) -> [f64; 2] {
    if !(high - low).is_finite() || high < low {
        [0.0, 1.0]
    } else if high - low <= 1e-9 * high.abs() {
        let margin = if high == 0.0 { 1.0 } else { 0.1 * high.abs() };
        [low - margin, high + margin]
    } else {
        [low, high]
    }
}

/// 1, 2 or 5 times a power of ten, for at most eight ticks.
fn round_step(length: f64) -> f64 {
    let power = 10f64.powf((length / 7.0).log10().floor());
    power * [1.0, 2.0, 5.0].into_iter().find(|factor| length / (factor * power) <= 7.0).unwrap_or(10.0)
}

/// With the decimals that tell values `step` apart.
pub(super) fn number(value: f64, step: f64) -> String {
    let text = if value != 0.0 && !(1e-4..1e6).contains(&step) {
        format!("{value:.1e}").replace(".0e", "e")
    } else if value == 0.0 {
        "0".to_owned()
    } else {
        format!("{value:.*}", (-step.log10() - 1e-9).ceil().max(0.0) as usize)
    };
    text.replace('-', "−")
}
