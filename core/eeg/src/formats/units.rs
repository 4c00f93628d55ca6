//! Units of voltage, however they are spelled.

/// Microvolts in one of the unit, if it is a voltage.
pub fn microvolts(unit: &str) -> Option<f64> {
    let unit = unit.to_lowercase().replace([' ', '[', ']', '(', ')'], "");
    // Eight characters cut "microvolt" short.
    match ["volts", "volt", "vol", "vo", "v"].iter().find_map(|volt| unit.strip_suffix(volt))? {
        "" => Some(1e6),
        "m" | "milli" => Some(1e3),
        // The micro sign, Greek mu, their Shift JIS, code page 437 and doubly encoded forms, and a lost one.
        "u" | "micro" | "µ" | "μ" | "\u{83}ê" | "æ" | "âµ" | "î¼" | "?" | "\u{fffd}" => Some(1.0),
        "n" | "nano" => Some(1e-3),
        _ => None,
    }
}
