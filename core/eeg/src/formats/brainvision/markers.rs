//! Markers: `Mk1=type,description,position,points,channel[,date]`, with positions from 1.

use chrono::NaiveDateTime;

use super::settings::Settings;
use crate::Event;
use crate::text::number;

/// Written when recording starts, and again after each pause.
const NEW_SEGMENT: &str = "New Segment";

#[derive(Default)]
pub(super) struct Markers {
    pub events: Vec<Event>,
    /// The samples at which a new segment starts.
    pub cuts: Vec<usize>,
    pub start: Option<NaiveDateTime>,
}

pub(super) fn read(bytes: &[u8], samples: usize, rate_hz: f64, warnings: &mut Vec<String>) -> Markers {
    let settings = Settings::parse(bytes);
    let (mut markers, mut left_out) = (Markers::default(), 0);
    // Lines above any section are markers too, in a file that lost its top.
    let entries = settings.section("").chain(settings.section("marker infos"));
    for (index, (_, entry)) in
        entries.filter(|(key, _)| key.to_ascii_lowercase().starts_with("mk")).enumerate()
    {
        let fields: Vec<&str> = entry.split(',').collect();
        let field = |at: usize| fields.get(at).copied().unwrap_or_default();
        let Some(position) = number(field(2)).filter(|position| (0.0..=samples as f64).contains(position))
        else {
            left_out += 1;
            continue;
        };
        let sample = (position as usize).saturating_sub(1);
        if field(0).eq_ignore_ascii_case(NEW_SEGMENT) {
            markers.cuts.push(sample);
            if sample == 0 {
                markers.start = NaiveDateTime::parse_from_str(field(5).trim(), "%Y%m%d%H%M%S%6f").ok();
                if index == 0 {
                    continue;
                }
            }
        }
        markers.events.push(Event {
            onset_s: sample as f64 / rate_hz,
            duration_s: number(field(3)).unwrap_or(0.0) / rate_hz,
            text: format!("{}/{}", field(0), field(1)).replace("\\1", ","),
        });
    }
    if left_out > 0 {
        warnings.push(format!("{left_out} marker(s) lie outside the data and are left out"));
    }
    markers
}
