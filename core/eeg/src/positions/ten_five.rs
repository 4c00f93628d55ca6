//! The 10-05 system of Oostenveld and Praamstra (2001), constructed on a sphere.

use super::{cross, difference, dot, unit};
use crate::channels::standard_name;

/// From the nasion to the inion, 5 % of the way apart. Rows that reach the temples change their name there.
const ROWS: [&[&str]; 21] = [
    &["N"],
    &["NFp"],
    &["Fp"],
    &["AFp"],
    &["AF"],
    &["AFF"],
    &["F"],
    &["FFC", "FFT"],
    &["FC", "FT"],
    &["FCC", "FTT"],
    &["C", "T"],
    &["CCP", "TTP"],
    &["CP", "TP"],
    &["CPP", "TPP"],
    &["P"],
    &["PPO"],
    &["PO"],
    &["POO"],
    &["O"],
    &["OI"],
    &["I"],
];
const STEP: f64 = std::f64::consts::PI / 20.0;

/// Where a name lies, in any spelling that [`standard_name`] knows. The equator runs through Nz, T9, Iz and T10,
/// as in MNE's `spherical_1005` montage. Ear lobes and mastoids are put one step below it.
pub fn standard(name: &str) -> Option<[f64; 3]> {
    let name = standard_name(name);
    let name = match name.to_ascii_uppercase().as_str() {
        "A1" => return Some(point(-10.0, -1.0)),
        "A2" => return Some(point(10.0, -1.0)),
        "M1" => return Some(point(-12.0, -1.0)),
        "M2" => return Some(point(12.0, -1.0)),
        "O9" => "I1",
        "O10" => "I2",
        _ => &name,
    };
    let (row, place) = name.split_at(name.find(|c: char| c == 'z' || c.is_ascii_digit())?);
    let row = ROWS.iter().position(|names| names.contains(&row))? as f64;
    let (side, steps) = match place {
        "z" => (0.0, 0),
        _ => {
            let number = place.strip_suffix('h').unwrap_or(place).parse::<u8>().ok()?;
            let side = if number % 2 == 0 { 1.0 } else { -1.0 };
            (side, 2 * i32::from(number.div_ceil(2)) - i32::from(place.ends_with('h')))
        }
    };
    let across = f64::from(steps);
    let [x, y, z] = match steps {
        0 if place == "z" => point(0.0, row),
        1..=2 if row <= 2.0 => point(across, row),
        1..=2 if row >= 18.0 => point(20.0 - across, 20.0 - row),
        _ if !(3.0..=17.0).contains(&row) => return None,
        1..=7 => along_row(point(0.0, row), point(row, 2.0), across / 8.0),
        8..=10 => point(row, 10.0 - across),
        _ => return None,
    };
    Some([side * x, y, z])
}

/// Both angles are in steps: round the head from the nose to the right, and up from the equator.
fn point(round: f64, up: f64) -> [f64; 3] {
    let ((right, front), (height, radius)) = ((round * STEP).sin_cos(), (up * STEP).sin_cos());
    [radius * right, radius * front, height]
}

/// Part of the way along the circle through a row's midline electrode and its two ends.
fn along_row(middle: [f64; 3], right: [f64; 3], fraction: f64) -> [f64; 3] {
    let normal = unit(cross([1.0, 0.0, 0.0], difference(right, middle)));
    let centre = normal.map(|value| value * dot(normal, middle));
    let (from, to) = (difference(middle, centre), difference(right, centre));
    let arc = dot(unit(from), unit(to)).acos();
    let [near, far] = [1.0 - fraction, fraction].map(|part| (part * arc).sin() / arc.sin());
    std::array::from_fn(|axis| centre[axis] + near * from[axis] + far * to[axis])
}
