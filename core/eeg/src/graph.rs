//! Which electrodes are joined, given a symmetric matrix of weights between them.

use ndarray::{Array2, ArrayView2};

/// Two nodes, the lower first.
pub type Pair = [usize; 2];

/// `(1/d) / max(1/d)` for the straight distance `d`, and 0 on the diagonal. Rounded, so that the mirror images
/// of a cap weigh exactly the same.
pub fn nearness(positions: &[[f64; 3]]) -> Array2<f64> {
    let distance = |(a, b): (usize, usize)| {
        positions[a].iter().zip(positions[b]).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
    };
    let distances = Array2::from_shape_fn((positions.len(), positions.len()), distance);
    let least = distances.iter().copied().filter(|&distance| distance > 0.0).fold(f64::INFINITY, f64::min);
    Array2::from_shape_fn(distances.dim(), |(a, b)| match a == b {
        true => 0.0,
        false => ((least / distances[(a, b)]).min(1.0) * 1e9).round() / 1e9,
    })
}

/// The strongest `share` of all pairs, and any that tie with the last of them.
pub fn strongest(weights: ArrayView2<f64>, share: f64) -> Vec<Pair> {
    let ranked = ranked(weights);
    with_ties(weights, &ranked, (share * ranked.len() as f64 - 1e-9).ceil() as usize)
}

/// The smallest share of the strongest pairs that leaves one component.
pub fn strongest_connected(weights: ArrayView2<f64>) -> Vec<Pair> {
    let ranked = ranked(weights);
    let mut parts = Components::new(weights.nrows());
    let needed = ranked.iter().position(|&pair| parts.join(pair) == 1).map_or(0, |last| last + 1);
    with_ties(weights, &ranked, needed)
}

/// Each node's `k` strongest pairs, whether or not the other node would choose them. A tie goes to the earlier node.
pub fn nearest(weights: ArrayView2<f64>, k: usize) -> Vec<Pair> {
    let mut chosen = vec![0; weights.nrows()];
    let mut pairs = ranked(weights);
    pairs.retain(|&[a, b]| {
        (chosen[a], chosen[b]) = (chosen[a] + 1, chosen[b] + 1);
        chosen[a].min(chosen[b]) <= k
    });
    pairs.sort_unstable();
    pairs
}

pub fn component_count(nodes: usize, pairs: impl IntoIterator<Item = Pair>) -> usize {
    let mut parts = Components::new(nodes);
    pairs.into_iter().fold(nodes, |_, pair| parts.join(pair))
}

fn ranked(weights: ArrayView2<f64>) -> Vec<Pair> {
    let nodes = weights.nrows();
    let mut pairs: Vec<Pair> = (0..nodes).flat_map(|a| (a + 1..nodes).map(move |b| [a, b])).collect();
    pairs.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
    pairs
}

fn with_ties(weights: ArrayView2<f64>, ranked: &[Pair], count: usize) -> Vec<Pair> {
    let Some(&last) = ranked[..count.min(ranked.len())].last() else { return Vec::new() };
    let mut pairs: Vec<Pair> =
        ranked.iter().copied().take_while(|&pair| weights[pair] >= weights[last]).collect();
    pairs.sort_unstable();
    pairs
}

struct Components {
    labels: Vec<usize>,
    count: usize,
}

impl Components {
    fn new(nodes: usize) -> Self {
        Self { labels: (0..nodes).collect(), count: nodes }
    }

    /// Gives how many are left.
    fn join(&mut self, pair: Pair) -> usize {
        let [kept, lost] = pair.map(|node| self.labels[node]);
        if kept != lost {
            self.labels.iter_mut().filter(|label| **label == lost).for_each(|label| *label = kept);
            self.count -= 1;
        }
        self.count
    }
}
