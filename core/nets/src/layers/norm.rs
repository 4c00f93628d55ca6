//! Batch normalisation, with PyTorch's constants.

use crate::kernels::{LANES, total, vectorised};
use crate::tape::{Tensor, Values, fused, shape};

const EPSILON: f32 = 1e-5;
const MOMENTUM: f32 = 0.1;

/// Normalises each channel along `axis`. `running` holds the channels' means and then their variances; in
/// training it is updated, and otherwise it is used.
pub fn batch_norm(
    x: &Tensor,
    axis: usize,
    gain: &Tensor,
    bias: &Tensor,
    running: &mut [f32],
    training: bool,
) -> Tensor {
    let (inputs, gains, shape) = (Values::of(x), Values::of(gain), shape(x));
    let (channels, run) = (shape[axis], shape[axis + 1..].iter().product());
    let count = (inputs.len() / channels) as f32;
    let (running_means, running_variances) = running.split_at_mut(channels);
    let (mut means, mut variances) = (running_means.to_vec(), running_variances.to_vec());
    if training {
        let zeros = vec![0.0; channels];
        means = sums(&inputs, &inputs, &zeros, run).iter().map(|own| own[0] / count).collect();
        let squares = sums(&inputs, &inputs, &means, run);
        for channel in 0..channels {
            variances[channel] = squares[channel][2] / count;
            let unbiased = squares[channel][2] / (count - 1.0).max(1.0);
            running_means[channel] += MOMENTUM * (means[channel] - running_means[channel]);
            running_variances[channel] += MOMENTUM * (unbiased - running_variances[channel]);
        }
    }
    let inverses: Vec<f32> = variances.iter().map(|variance| 1.0 / (variance + EPSILON).sqrt()).collect();
    let biases = Values::of(bias);
    let mut out = Vec::with_capacity(inputs.len());
    for (own, channel) in inputs.chunks_exact(run).zip((0..channels).cycle()) {
        let (mean, scale, bias) = (means[channel], gains[channel] * inverses[channel], biases[channel]);
        out.extend(own.iter().map(|value| (value - mean) * scale + bias));
    }
    fused([x, gain, bias], out, &shape, move |gradient| {
        debug_assert!(training, "the derivative is that of the batch's own statistics");
        let sums = sums(gradient, &inputs, &means, run);
        let mut of_x = Vec::with_capacity(inputs.len());
        let runs = inputs.chunks_exact(run).zip(gradient.chunks_exact(run));
        for ((own, gradient), channel) in runs.zip((0..channels).cycle()) {
            let ([total, weighted, _], mean, inverse) = (sums[channel], means[channel], inverses[channel]);
            let (scale, shift, tilt) =
                (gains[channel] * inverse, total / count, weighted * inverse * inverse / count);
            of_x.extend(
                own.iter().zip(gradient).map(|(x, gradient)| scale * (gradient - shift - (x - mean) * tilt)),
            );
        }
        let of_gain = sums.iter().zip(&inverses).map(|(own, inverse)| own[1] * inverse).collect();
        [of_x, of_gain, sums.iter().map(|own| own[0]).collect()]
    })
}

vectorised! {
    /// For each channel, the sums of `a`, of `a (x - mean)` and of `(x - mean)²`.
    fn sums(a: &[f32], x: &[f32], means: &[f32], run: usize) -> Vec<[f32; 3]> {
        let mut sums = vec![[[0.0; LANES]; 3]; means.len()];
        for ((a, x), channel) in a.chunks_exact(run).zip(x.chunks_exact(run)).zip((0..means.len()).cycle()) {
            let ([mut plain, mut weighted, mut squares], mean) = (sums[channel], means[channel]);
            let ((a, a_rest), (x, x_rest)) = (a.as_chunks::<LANES>(), x.as_chunks::<LANES>());
            for (a, x) in a.iter().zip(x) {
                for lane in 0..LANES {
                    plain[lane] += a[lane];
                    weighted[lane] += a[lane] * (x[lane] - mean);
                    squares[lane] += (x[lane] - mean) * (x[lane] - mean);
                }
            }
            sums[channel] = [plain, weighted, squares];
            for (a, x) in a_rest.iter().zip(x_rest) {
                for (sum, term) in sums[channel].iter_mut().zip([*a, a * (x - mean), (x - mean) * (x - mean)]) {
                    sum[0] += term;
                }
            }
        }
        sums.iter().map(|own| own.map(total)).collect()
    }
}
