//! What a channel's name says about it.

use crate::ChannelKind;

/// Rows of the 10-05 system, with the numbers that occur in each. Those from 1 also have a midline `z`.
const ROWS: [(&[&str], u8, u8); 4] = [
    (&["N", "NFp", "Fp", "O", "OI", "I"], 1, 2),
    (&["AFp", "AF", "AFF", "F", "P", "PPO", "PO", "POO"], 1, 10),
    (&["FFC", "FC", "FCC", "C", "CCP", "CP", "CPP"], 1, 6),
    // O9 and O10 are what several caps call I1 and I2.
    (&["FFT", "FT", "FTT", "T", "TTP", "TP", "TPP", "O"], 7, 10),
];
const RENAMED: [(&str, &str); 4] = [("T3", "T7"), ("T4", "T8"), ("T5", "P7"), ("T6", "P8")];
const EARS: [&str; 4] = ["A1", "A2", "M1", "M2"];
const REFERENCES: [&str; 10] = ["REF", "LE", "AR", "AV", "AVG", "CAR", "A1A2", "A12", "M1M2", "LM"];
const TRIGGERS: [&str; 9] =
    ["STATUS", "TRIG", "DTRIG", "TRIGGER", "STI", "STIM", "MARKER", "EVENT", "EVENTS"];
const OTHER_SENSORS: [&str; 14] =
    ["EXG", "RESP", "TEMP", "SAO", "SPO", "GSR", "EDA", "PPG", "PLETH", "PULSE", "ACC", "GYRO", "AUX", "REF"];

/// The 10-05 spelling of an electrode: `EEG FP1-REF` is `Fp1` and `T3` is `T7`. Any other name, a bipolar
/// pair included, is only trimmed.
pub fn standard_name(raw: &str) -> String {
    let label = Label::new(raw);
    let referential =
        label.against.as_deref().is_none_or(|site| EARS.contains(&site) || REFERENCES.contains(&site));
    electrode(&label.site).filter(|_| referential).unwrap_or_else(|| raw.trim().to_owned())
}

/// What one name suggests. Ear and mastoid electrodes, and names that say nothing, are `Misc`.
pub fn kind(raw: &str) -> ChannelKind {
    match clue(raw) {
        Clue::Electrode | Clue::Numbered => ChannelKind::Eeg,
        Clue::Stated(kind) => kind,
        Clue::Ear | Clue::Nothing => ChannelKind::Misc,
    }
}

/// Like [`kind`], with the doubtful names settled by the company they keep.
pub fn kinds(names: &[&str], warnings: &mut Vec<String>) -> Vec<ChannelKind> {
    let clues: Vec<Clue> = names.iter().map(|name| clue(name)).collect();
    let count = |wanted: Clue| clues.iter().filter(|&&clue| clue == wanted).count();
    // Beside a named cap, `X1` or `E2` is a spare input; beside `A3`, `A1` is not an ear.
    let numbered_cap = count(Clue::Numbered) > count(Clue::Electrode);
    let lettered_cap = names.iter().any(|name| Label::new(name).site == "A3");
    let unnamed_cap = names.iter().all(|name| kind(name) != ChannelKind::Eeg);
    if unnamed_cap && count(Clue::Nothing) > 0 {
        warnings
            .push("no channel is named after an electrode; those of unknown type are taken as EEG".into());
    }
    let settle = |(name, clue): (&&str, &Clue)| match clue {
        Clue::Numbered if !numbered_cap => ChannelKind::Misc,
        Clue::Ear if lettered_cap && Label::new(name).site.starts_with('A') => ChannelKind::Eeg,
        Clue::Nothing if unnamed_cap => ChannelKind::Eeg,
        _ => kind(name),
    };
    names.iter().zip(&clues).map(settle).collect()
}

/// Whether a name leaves open what the channel measures.
pub(crate) fn says_nothing(raw: &str) -> bool {
    matches!(clue(raw), Clue::Numbered | Clue::Nothing)
}

impl ChannelKind {
    /// The kind that a header's or a sidecar's type field means; `None` for an empty one.
    pub fn from_word(word: &str) -> Option<ChannelKind> {
        Some(match word.trim_matches(|c: char| c.is_whitespace() || c == '.').to_ascii_uppercase().as_str() {
            "" | "N/A" | "UNKNOWN" | "UNSPECIFIED" => return None,
            "EEG" | "SCALP" => ChannelKind::Eeg,
            "EOG" | "HEOG" | "VEOG" => ChannelKind::Eog,
            "ECG" | "EKG" => ChannelKind::Ecg,
            "EMG" => ChannelKind::Emg,
            "TRIG" | "TRIGGER" | "STIM" | "MARKER" | "MARKERS" => ChannelKind::Trigger,
            _ => ChannelKind::Misc,
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Clue {
    Electrode,
    Ear,
    Numbered,
    Stated(ChannelKind),
    Nothing,
}

fn clue(raw: &str) -> Clue {
    let (label, upper) = (Label::new(raw), raw.to_ascii_uppercase());
    let has_word =
        |words: &[&str]| upper.split(|c: char| !c.is_ascii_alphabetic()).any(|word| words.contains(&word));
    let stem = label.site.trim_end_matches(|c: char| c.is_ascii_digit());
    let numbered = stem.len() < label.site.len()
        && (stem.len() <= 1 || ["CH", "CHAN", "CHANNEL"].contains(&stem.trim_end_matches([' ', '_'])));
    match () {
        _ if upper.contains("EOG") => Clue::Stated(ChannelKind::Eog),
        _ if upper.contains("ECG") || upper.contains("EKG") => Clue::Stated(ChannelKind::Ecg),
        _ if upper.contains("EMG") => Clue::Stated(ChannelKind::Emg),
        _ if has_word(&TRIGGERS) => Clue::Stated(ChannelKind::Trigger),
        _ if electrode(&label.site).is_some() => Clue::Electrode,
        _ if EARS.contains(&label.site.as_str()) => Clue::Ear,
        _ if OTHER_SENSORS.iter().any(|sensor| label.site.starts_with(sensor)) => {
            Clue::Stated(ChannelKind::Misc)
        }
        _ if label.says_eeg => Clue::Stated(ChannelKind::Eeg),
        _ if numbered => Clue::Numbered,
        _ => Clue::Nothing,
    }
}

/// A name taken apart as `[EEG] site[-against]`, in upper case.
struct Label {
    says_eeg: bool,
    site: String,
    against: Option<String>,
}

impl Label {
    fn new(raw: &str) -> Label {
        let upper = raw.trim().to_ascii_uppercase();
        let tidy = |part: &str| part.trim_matches([' ', '.', '_', '-', ':']).to_owned();
        // Mind Monitor writes `RAW_TP9`.
        let rest = tidy(upper.strip_prefix("EEG").or(upper.strip_prefix("RAW_")).unwrap_or(&upper));
        let (site, against) = match rest.split_once(['-', ':']) {
            // In `Ch-1` the dash only sets off a number.
            Some((site, number)) if number.parse::<u16>().is_ok() && site.starts_with("CH") => {
                (format!("{site}{number}"), None)
            }
            Some((site, against)) => (tidy(site), Some(tidy(against))),
            None => (rest, None),
        };
        Label { says_eeg: upper.starts_with("EEG"), site, against }
    }
}

fn electrode(site: &str) -> Option<String> {
    if let Some((_, new)) = RENAMED.iter().find(|(old, _)| *old == site) {
        return Some((*new).to_owned());
    }
    let (row, place) = site.split_at(site.find(|c: char| c == 'Z' || c.is_ascii_digit())?);
    let number =
        place.strip_suffix('H').unwrap_or(place).parse::<u8>().ok().filter(|_| !place.starts_with('0'));
    ROWS.iter()
        .filter(|&&(_, first, last)| {
            number.map_or(place == "Z" && first == 1, |n| (first..=last).contains(&n))
        })
        .find_map(|(rows, ..)| rows.iter().find(|known| known.eq_ignore_ascii_case(row)))
        .map(|row| format!("{row}{}", place.to_ascii_lowercase()))
}
