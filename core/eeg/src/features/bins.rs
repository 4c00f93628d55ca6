//! The powers in some frequency bins of many tapered segments.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use multiversion::multiversion;
use realfft::{RealFftPlanner, RealToComplex, num_complex::Complex32};

use crate::sums::sum;

/// Bins that are summed side by side.
const LANES: usize = 16;
/// Segments that share each load of the table.
pub(super) const SEGMENTS: usize = 2;
/// For more bins, or with a table that has left the cache, the fast transform wins.
const MOST_DIRECT_BINS: usize = 64;
const MOST_DIRECT_SAMPLES: usize = 1024;

pub(super) struct Bins {
    wanted: Range<usize>,
    taper: Vec<f32>,
    tapered: [Vec<f32>; SEGMENTS],
    powers: [Vec<f64>; SEGMENTS],
    transform: Transform,
}

/// For each segment, the sums and the differences of its samples and their mirror images.
type Folded = [[Vec<f32>; 2]; SEGMENTS];

enum Transform {
    /// For each group of bins, their cosines and sines at each sample of the segment's first half.
    Direct {
        waves: Vec<[[f32; LANES]; 2]>,
        folded: Folded,
    },
    Fast {
        plan: Arc<dyn RealToComplex<f32>>,
        spectrum: Vec<Complex32>,
        scratch: Vec<Complex32>,
    },
}

impl Bins {
    /// The taper must be 0 at its first sample.
    pub fn new(taper: Vec<f32>, wanted: Range<usize>) -> Self {
        let length = taper.len();
        let transform = if wanted.len() <= MOST_DIRECT_BINS && (2..=MOST_DIRECT_SAMPLES).contains(&length) {
            let turns = Vec::from_iter((0..length).map(|step| (TAU * step as f64 / length as f64).sin_cos()));
            let waves = |(first, sample): (usize, usize)| {
                let turn = |lane: usize| turns[(first + lane) * sample % length];
                // The middle sample is its own mirror image, and is met twice.
                let share = if 2 * sample == length { 0.5 } else { 1.0 };
                [
                    std::array::from_fn(|lane| (share * turn(lane).1) as f32),
                    std::array::from_fn(|lane| turn(lane).0 as f32),
                ]
            };
            let places =
                wanted.clone().step_by(LANES).flat_map(|first| (1..=length / 2).map(move |at| (first, at)));
            let folded = std::array::from_fn(|_| std::array::from_fn(|_| vec![0.0; length / 2]));
            Transform::Direct { waves: places.map(waves).collect(), folded }
        } else {
            let plan = RealFftPlanner::new().plan_fft_forward(length);
            Transform::Fast { spectrum: plan.make_output_vec(), scratch: plan.make_scratch_vec(), plan }
        };
        let powers = std::array::from_fn(|_| vec![0.0; wanted.len().next_multiple_of(LANES)]);
        Self { wanted, tapered: std::array::from_fn(|_| vec![0.0; length]), taper, powers, transform }
    }

    /// The squared magnitudes of the wanted bins, of each segment without its mean.
    pub fn powers(&mut self, segments: [&[f32]; SEGMENTS]) -> [&[f64]; SEGMENTS] {
        for (segment, tapered) in segments.into_iter().zip(&mut self.tapered) {
            taper(segment, &self.taper, tapered);
        }
        match &mut self.transform {
            Transform::Direct { waves, folded } => {
                for (tapered, [sums, differences]) in self.tapered.iter().zip(&mut *folded) {
                    fold(tapered, sums, differences);
                }
                sum_directly(folded, waves, &mut self.powers);
            }
            Transform::Fast { plan, spectrum, scratch } => {
                for (tapered, powers) in self.tapered.iter_mut().zip(&mut self.powers) {
                    plan.process_with_scratch(tapered, spectrum, scratch).expect("the plan made the buffers");
                    for (power, bin) in powers.iter_mut().zip(&spectrum[self.wanted.clone()]) {
                        *power = f64::from(bin.re).powi(2) + f64::from(bin.im).powi(2);
                    }
                }
            }
        }
        self.powers.each_ref().map(|powers| &powers[..self.wanted.len()])
    }
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn taper(segment: &[f32], taper: &[f32], tapered: &mut [f32]) {
    // In two parts, so that an electrode's offset goes without rounding the rest.
    let mean = sum(segment) / segment.len() as f64;
    let (coarse, fine) = (mean as f32, (mean - f64::from(mean as f32)) as f32);
    for ((value, sample), weight) in tapered.iter_mut().zip(segment).zip(taper) {
        *value = (sample - coarse - fine) * weight;
    }
}

/// A sample and its mirror image share a cosine and have opposite sines, so their sum and their difference take
/// half the work that they would.
#[multiversion(targets("x86_64+avx+avx2"))]
fn fold(tapered: &[f32], sums: &mut [f32], differences: &mut [f32]) {
    let pairs = tapered[1..].iter().zip(tapered.iter().rev());
    for ((sum, difference), (early, late)) in sums.iter_mut().zip(differences).zip(pairs) {
        (*sum, *difference) = (early + late, early - late);
    }
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn sum_directly(folded: &Folded, waves: &[[[f32; LANES]; 2]], powers: &mut [Vec<f64>; SEGMENTS]) {
    let [[a, b], [c, d]] = folded;
    for (group, waves) in waves.chunks_exact(a.len()).enumerate() {
        let mut sums = [[0.0; LANES]; 2 * SEGMENTS];
        for (((([cosines, sines], a), b), c), d) in waves.iter().zip(a).zip(b).zip(c).zip(d) {
            for lane in 0..LANES {
                sums[0][lane] += a * cosines[lane];
                sums[1][lane] += b * sines[lane];
                sums[2][lane] += c * cosines[lane];
                sums[3][lane] += d * sines[lane];
            }
        }
        // Seeing the squares below, the compiler would narrow the loop above.
        let sums = std::hint::black_box(sums);
        for (powers, [real, imaginary]) in powers.iter_mut().zip(sums.as_chunks().0) {
            for (lane, power) in powers[group * LANES..][..LANES].iter_mut().enumerate() {
                *power = f64::from(real[lane]).powi(2) + f64::from(imaginary[lane]).powi(2);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::features::fourier::{Fourier, raised_cosine};

    #[test]
    fn few_bins_and_many_agree_with_a_transform_in_double_precision() {
        for (length, wanted) in
            [(2, 0..1), (3, 0..2), (4, 1..2), (125, 3..40), (250, 4..30), (250, 0..125), (2000, 9..12)]
        {
            let segment = Vec::from_iter((0..length).map(|at| 3000.0 + 10.0 * ((at * at) as f32).sin()));
            let hann = raised_cosine(length, 0.5);
            let mut fourier = Fourier::new(length);
            let exact =
                fourier.tapered(&Vec::from_iter(segment.iter().map(|&value| f64::from(value))), &hann);
            let mut bins = Bins::new(hann.iter().map(|&weight| weight as f32).collect(), wanted.clone());
            let [silent, found] = bins.powers([&vec![7.0; length], &segment]);
            assert!(silent.iter().all(|&power| power == 0.0));
            assert_eq!(found.len(), wanted.len());
            for (power, bin) in found.iter().zip(&exact[wanted]) {
                assert!((power - bin.norm_sqr()).abs() < 1e-3 * length as f64, "{length}: {power} for {bin}");
            }
        }
    }
}
