//! Recursive filters as cascades of second-order sections, run on several channels at once.

use multiversion::multiversion;
use rustfft::num_complex::Complex64;

use crate::Signal;

/// A recursion cannot be vectorised along time, so this many channels go through it side by side. Double
/// precision is needed: poles near 1 amplify rounding.
const LANES: usize = 4;
type Frame = [f64; LANES];

/// (1 + zeros[0] / z + zeros[1] / z²) / (1 + poles[0] / z + poles[1] / z²).
#[derive(Clone, Copy)]
pub(super) struct Section {
    pub zeros: [f64; 2],
    pub poles: [f64; 2],
}

pub(crate) struct Cascade {
    sections: Vec<Section>,
    gain: f64,
    /// The response to a constant.
    offset_gain: f64,
    /// Samples added at each end: SciPy's three times the length of the transfer function.
    padding: usize,
}

impl Cascade {
    pub(super) fn new(sections: Vec<Section>, unit_gain_at: Complex64) -> Cascade {
        let response = |z: Complex64| {
            let polynomial = |[first, second]: [f64; 2]| (z * z + first * z + second).norm();
            sections
                .iter()
                .map(|section| polynomial(section.zeros) / polynomial(section.poles))
                .product::<f64>()
        };
        let gain = 1.0 / response(unit_gain_at);
        let poles: usize = sections.iter().map(|section| if section.zeros[1] == 0.0 { 1 } else { 2 }).sum();
        // Rounding can put a pole on 1 beside the zero that is there, so 0 / 0 means 0.
        let offset_gain = (gain * response(Complex64::ONE)).max(0.0);
        Cascade { gain, offset_gain, padding: 3 * (poles + 1), sections }
    }

    /// Zero-phase filtering, with the ends mirrored through their last points.
    pub(crate) fn filter_both_ways(&self, signal: &mut Signal) {
        let samples = signal.samples();
        if samples == 0 {
            return;
        }
        let padding = self.padding.min(samples - 1);
        let (first, last) = (padding, padding + samples - 1);
        let mut frames = vec![[0.0; LANES]; samples + 2 * padding];
        let mut rows: Vec<&mut [f32]> = signal.rows_mut().collect();
        for group in rows.chunks_mut(LANES) {
            interleave(std::array::from_fn(|lane| &*group[lane % group.len()]), &mut frames[first..=last]);
            for distance in 1..=padding {
                let mirror =
                    |end: Frame, inner: Frame| std::array::from_fn(|lane| 2.0 * end[lane] - inner[lane]);
                frames[first - distance] = mirror(frames[first], frames[first + distance]);
                frames[last + distance] = mirror(frames[last], frames[last - distance]);
            }
            self.pass::<false>(&mut frames);
            self.pass::<true>(&mut frames);
            separate(&frames[first..=last], group);
        }
    }

    /// Starts as if the first value had always been there: the departure from it is filtered from rest, and
    /// its own steady response is added.
    fn pass<const BACKWARDS: bool>(&self, frames: &mut [Frame]) {
        let offset = frames[if BACKWARDS { frames.len() - 1 } else { 0 }];
        let last = (self.sections.len() - 1) / 4;
        for (index, sections) in self.sections.chunks(4).enumerate() {
            let (remove, gain) = if index == 0 { (offset, self.gain) } else { ([0.0; LANES], 1.0) };
            let restore = offset.map(|value| if index == last { value * self.offset_gain } else { 0.0 });
            let levels = Levels { remove, gain, restore };
            match *sections {
                [a] => run::<1, BACKWARDS>([a], levels, frames),
                [a, b] => run::<2, BACKWARDS>([a, b], levels, frames),
                [a, b, c] => run::<3, BACKWARDS>([a, b, c], levels, frames),
                [a, b, c, d, ..] => run::<4, BACKWARDS>([a, b, c, d], levels, frames),
                [] => {}
            }
        }
    }
}

struct Levels {
    remove: Frame,
    gain: f64,
    restore: Frame,
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn interleave(rows: [&[f32]; LANES], frames: &mut [Frame]) {
    let [a, b, c, d] = rows;
    for ((((frame, &a), &b), &c), &d) in frames.iter_mut().zip(a).zip(b).zip(c).zip(d) {
        *frame = [a.into(), b.into(), c.into(), d.into()];
    }
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn separate(frames: &[Frame], rows: &mut [&mut [f32]]) {
    if let [a, b, c, d] = rows {
        for ((((frame, a), b), c), d) in frames.iter().zip(&mut **a).zip(&mut **b).zip(&mut **c).zip(&mut **d)
        {
            (*a, *b, *c, *d) = (frame[0] as f32, frame[1] as f32, frame[2] as f32, frame[3] as f32);
        }
    } else {
        for (lane, row) in rows.iter_mut().enumerate() {
            row.iter_mut().zip(frames).for_each(|(sample, frame)| *sample = frame[lane] as f32);
        }
    }
}

/// Transposed direct form II. The states of up to four sections stay in registers, and their recursions overlap.
#[multiversion(targets("x86_64+avx+avx2"))]
fn run<const N: usize, const BACKWARDS: bool>(sections: [Section; N], levels: Levels, frames: &mut [Frame]) {
    let mut states = [[[0.0; LANES]; 2]; N];
    for step in 0..frames.len() {
        let frame = &mut frames[if BACKWARDS { frames.len() - 1 - step } else { step }];
        let mut value = *frame;
        for (value, remove) in value.iter_mut().zip(levels.remove) {
            *value = (*value - remove) * levels.gain;
        }
        for (Section { zeros, poles }, [near, far]) in sections.iter().zip(&mut states) {
            for lane in 0..LANES {
                let (input, output) = (value[lane], value[lane] + near[lane]);
                near[lane] = (zeros[0] * input + far[lane]) - poles[0] * output;
                far[lane] = zeros[1] * input - poles[1] * output;
                value[lane] = output;
            }
        }
        for lane in 0..LANES {
            frame[lane] = value[lane] + levels.restore[lane];
        }
    }
}
