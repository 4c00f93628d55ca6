//! Sums that vectorise. The order of additions is fixed and nothing is fused, so every instruction set
//! gives the same bits.

/// Independent partial sums in [`dot`].
const DOT_LANES: usize = 16;

/// Inlined, so that it takes the instruction set of the multiversioned caller.
#[inline(always)]
pub(crate) fn dot(a: &[f32], b: &[f32]) -> f32 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<DOT_LANES>(), b.as_chunks::<DOT_LANES>());
    let mut lanes = [0.0; DOT_LANES];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..DOT_LANES {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    // Seeing the sum below, the compiler would narrow the loop above to two lanes.
    let lanes = std::hint::black_box(lanes);
    let mut four = [0.0; 4];
    for quarter in lanes.as_chunks::<4>().0 {
        four.iter_mut().zip(quarter).for_each(|(sum, lane)| *sum += lane);
    }
    a_rest.iter().zip(b_rest).fold((four[0] + four[2]) + (four[1] + four[3]), |sum, (a, b)| sum + a * b)
}

#[inline(always)]
pub(crate) fn sum(samples: &[f32]) -> f64 {
    let (chunks, rest) = samples.as_chunks::<16>();
    let mut lanes = [0.0; 16];
    for chunk in chunks {
        for (lane, &sample) in lanes.iter_mut().zip(chunk) {
            *lane += f64::from(sample);
        }
    }
    lanes.iter_mut().zip(rest).for_each(|(lane, &sample)| *lane += f64::from(sample));
    let four: [f64; 4] = std::array::from_fn(|i| (lanes[i] + lanes[i + 4]) + (lanes[i + 8] + lanes[i + 12]));
    (four[0] + four[2]) + (four[1] + four[3])
}
