//! `X' f(X v)` in one pass over a matrix that is too large for the cache.

use multiversion::multiversion;

/// Rows that are taken together, so that each load of the vector and of the sum serves them all.
pub(crate) const ROWS: usize = 4;
const LANES: usize = 8;

/// Adds each row of `values` to each of `sums`, times the factor that `factors_of` gives from the row's number and
/// its dot products with `vectors`. Vectors and sums lie end to end, as many of each and all as long as a row.
pub(crate) fn sweep(
    values: &[f64],
    width: usize,
    vectors: &[f64],
    sums: &mut [f64],
    factors_of: impl FnMut(usize, &[f64], &mut [f64]),
) {
    let vectors = Vec::from_iter(vectors.chunks_exact(width));
    let mut sums = Vec::from_iter(sums.chunks_exact_mut(width));
    sweep_with(
        values.chunks_exact(width),
        vectors.len(),
        |rows, which| dots(rows, vectors[which]),
        factors_of,
        |rows, which, factors| add_rows(sums[which], rows, factors),
    );
}

/// As [`sweep`] with `count` vectors, for rows of any kind.
pub(crate) fn sweep_with<'a, T: 'a>(
    rows: impl Iterator<Item = &'a [T]>,
    count: usize,
    dots: impl Fn([&[T]; ROWS], usize) -> [f64; ROWS],
    mut factors_of: impl FnMut(usize, &[f64], &mut [f64]),
    mut add: impl FnMut([&[T]; ROWS], usize, [f64; ROWS]),
) {
    let (mut scores, mut factors) = (vec![0.0; ROWS * count], vec![0.0; ROWS * count]);
    for (number, group) in Vec::from_iter(rows).chunks(ROWS).enumerate() {
        // A short group is filled up with repeats, whose factors are 0.
        let rows = std::array::from_fn(|row| group[row.min(group.len() - 1)]);
        for which in 0..count {
            for (row, score) in dots(rows, which).into_iter().enumerate() {
                scores[row * count + which] = score;
            }
        }
        factors[group.len() * count..].fill(0.0);
        for row in 0..group.len() {
            let own = row * count..(row + 1) * count;
            factors_of(number * ROWS + row, &scores[own.clone()], &mut factors[own]);
        }
        for which in 0..count {
            add(rows, which, std::array::from_fn(|row| factors[row * count + which]));
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn dots(rows: [&[f64]; ROWS], vector: &[f64]) -> [f64; ROWS] {
    let (groups, rest) = vector.as_chunks::<LANES>();
    let [a, b, c, d] = rows.map(|row| &row.as_chunks::<LANES>().0[..groups.len()]);
    let mut sums = [[0.0; LANES]; ROWS];
    for ((((group, a), b), c), d) in groups.iter().zip(a).zip(b).zip(c).zip(d) {
        for (sum, row) in sums.iter_mut().zip([a, b, c, d]) {
            for lane in 0..LANES {
                sum[lane] += row[lane] * group[lane];
            }
        }
    }
    // Seeing the sums below, the compiler would vectorise the loop above across rows.
    let sums = std::hint::black_box(sums);
    let mut dots = [0.0; ROWS];
    for ((dot, [a, b, c, d, e, f, g, h]), row) in dots.iter_mut().zip(sums).zip(rows) {
        *dot = ((a + e) + (c + g)) + ((b + f) + (d + h));
        for (value, other) in row[groups.len() * LANES..].iter().zip(rest) {
            *dot += value * other;
        }
    }
    dots
}

#[multiversion(targets("x86_64+avx2"))]
fn add_rows(sum: &mut [f64], [a, b, c, d]: [&[f64]; ROWS], factors: [f64; ROWS]) {
    for ((((sum, a), b), c), d) in sum.iter_mut().zip(a).zip(b).zip(c).zip(d) {
        *sum += (factors[0] * a + factors[1] * b) + (factors[2] * c + factors[3] * d);
    }
}
