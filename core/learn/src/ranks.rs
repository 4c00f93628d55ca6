//! Order and ranks of finite values.

/// The values with their positions, ascending. Equal values keep their order.
pub(crate) fn ordered(values: &[f64]) -> Vec<(f64, usize)> {
    // Adding zero makes -0 into 0, which `total_cmp` would tell apart.
    let mut pairs: Vec<(f64, usize)> = values.iter().map(|value| value + 0.0).zip(0..).collect();
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    pairs
}

/// Ranks from 1, with ties sharing their mean; and the sum of `t^3 - t` over the ties' sizes.
pub(crate) fn mid_ranks(values: &[f64]) -> (Vec<f64>, f64) {
    let (mut ranks, mut below, mut ties) = (vec![0.0; values.len()], 0.0, 0.0);
    for tied in ordered(values).chunk_by(|a, b| a.0 == b.0) {
        let size = tied.len() as f64;
        tied.iter().for_each(|&(_, position)| ranks[position] = below + (size + 1.0) / 2.0);
        below += size;
        ties += size * size * size - size;
    }
    (ranks, ties)
}
