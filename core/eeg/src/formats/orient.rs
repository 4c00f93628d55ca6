//! Turns a file's electrode positions so that the nose is at +y, whatever the file says of its axes.

use crate::{Recording, channels, positions};

/// Fewer named electrodes do not show which way the head faces.
const LEAST_NAMED: usize = 4;
/// The cosine of 60°, far more than caps and heads differ by.
const LEAST_AGREEMENT: f64 = 0.5;

/// Takes the quarter turn, mirrored or not, that brings the named electrodes nearest to their standard places.
/// A position that is then still far from its name's is dropped.
pub fn orient(recording: &mut Recording) {
    for channel in &mut recording.channels {
        channel.position = channel.position.filter(|&point| positions::dot(point, point).is_normal());
    }
    // On a cap numbered A1, A2, A3 and so on, C3 and F8 are not the electrodes of those names.
    if recording.channels.iter().any(|channel| channel.name.eq_ignore_ascii_case("A3")) {
        return;
    }
    let agreements = |turn: usize| -> Vec<(usize, f64)> {
        let agreement = |(index, channel): (usize, &crate::Channel)| {
            let own = turned(channel.position?, turn);
            let standard = positions::standard(&channels::standard_name(&channel.name))?;
            Some((index, positions::dot(own, standard) / positions::dot(own, own).sqrt()))
        };
        recording.channels.iter().enumerate().filter_map(agreement).collect()
    };
    let named = agreements(0).len();
    if named < LEAST_NAMED {
        return;
    }
    let score = |turn| agreements(turn).iter().map(|(_, cosine)| cosine).sum::<f64>() / named as f64;
    // The margin keeps the axes as they are for electrodes that cannot tell, such as those of the midline.
    let best = (1..8).fold(0, |best, turn| if score(turn) > score(best) + 0.05 { turn } else { best });
    let astray: Vec<usize> = agreements(best)
        .into_iter()
        .filter(|(_, cosine)| *cosine < LEAST_AGREEMENT)
        .map(|(at, _)| at)
        .collect();
    if best != 0 {
        let warning =
            "the positions do not face the way their format says; they are turned to fit their names";
        recording.warnings.push(warning.into());
    }
    for channel in &mut recording.channels {
        channel.position = channel.position.map(|point| turned(point, best));
    }
    if !astray.is_empty() {
        astray.iter().for_each(|&index| recording.channels[index].position = None);
        let names: Vec<&str> = astray.iter().map(|&index| recording.channels[index].name.as_str()).collect();
        let names = names.join(", ");
        recording
            .warnings
            .push(format!("far from where its name puts it, so given the standard position: {names}"));
    }
}

fn turned([x, y, z]: [f64; 3], turn: usize) -> [f64; 3] {
    let x = if turn < 4 { x } else { -x };
    let [x, y] = (0..turn % 4).fold([x, y], |[x, y], _| [-y, x]);
    [x, y, z]
}
