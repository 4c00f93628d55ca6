//! What the fuzz targets share. They find their format by its signature, so each passes over input without it.

#[path = "../../core/eeg/tests/eeg/soundness.rs"]
mod soundness;

/// Divides a header from its companions within one input.
const DIVIDER: &[u8] = b"\n--next--\n";

/// Reads the input as a file, followed by its companions with the given endings.
pub fn read(mut input: &[u8], endings: &[&str]) {
    let mut next = || {
        let end = input.windows(DIVIDER.len()).position(|window| window == DIVIDER).unwrap_or(input.len());
        let part = &input[..end];
        input = input.get(end + DIVIDER.len()..).unwrap_or_default();
        part
    };
    let header = next();
    let names: Vec<String> = endings.iter().map(|ending| format!("input.{ending}")).collect();
    let companions: Vec<(&str, &[u8])> = names.iter().map(|name| (name.as_str(), next())).collect();
    let _ = soundness::read_checked("input.header", header, &companions);
}
