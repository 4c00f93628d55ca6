use std::collections::BTreeMap;

use cogload_eeg::positions::{on_sphere, project, standard};

use crate::simulated::worst;

fn distance<const N: usize>(a: [f64; N], b: [f64; N]) -> f64 {
    worst(a.iter().zip(b).map(|(a, b)| a - b))
}

#[test]
fn every_electrode_lies_where_mnes_spherical_montage_has_it() {
    let montage: BTreeMap<String, [f64; 3]> =
        serde_json::from_str(include_str!("../fixtures/positions.json")).unwrap();
    assert!(montage.len() > 300);
    for (name, expected) in montage {
        assert!(distance(standard(&name).expect(&name), expected) < 2e-4, "{name}");
    }
}

#[test]
fn old_and_decorated_names_are_placed_and_others_are_not() {
    assert_eq!(standard("EEG T5-REF"), standard("P7"));
    assert_eq!(standard("O9"), standard("I1"));
    for name in ["", "z", "E12", "Fp3", "F0", "F11", "F255", "Fp1-F7", "ECG", "Fzh"] {
        assert_eq!(standard(name), None, "{name}");
    }
}

#[test]
fn the_projection_has_the_nose_up_and_the_right_ear_right() {
    for (name, expected) in [("Cz", [0.0, 0.0]), ("Fpz", [0.0, 0.8]), ("T10", [1.0, 0.0])] {
        assert!(distance(project(standard(name).unwrap()), expected) < 1e-12, "{name}");
    }
}

#[test]
fn own_positions_win_whatever_their_unit_and_origin() {
    let sites = ["Fp1", "Fp2", "T7", "T8", "Cz", "O1", "O2", "Pz"].map(|name| standard(name).unwrap());
    let mut own = sites.map(|[x, y, z]| Some([95.0 * x + 3.0, 95.0 * y - 10.0, 95.0 * z + 40.0])).to_vec();
    own.extend([Some([0.0; 3]), None]);
    let names = ["Oz", "b", "c", "d", "e", "f", "g", "h", "Fz", "j"].map(String::from);
    let placed = on_sphere(&names, &own);
    assert!(worst(sites.iter().zip(&placed).map(|(&site, placed)| distance(site, placed.unwrap()))) < 1e-9);
    assert_eq!(placed[8..], [standard("Fz"), None]);
}
