//! Layers that treat each value alone.

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::kernels::{curves, vectorised};
use crate::tape::{Tensor, Values, fused, shape};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Activation {
    Gelu,
    Relu,
    Tanh,
    Elu,
}

pub fn activate(x: &Tensor, activation: Activation) -> Tensor {
    let (values, slopes) = values_and_slopes(&Values::of(x), activation);
    with_slopes(x, values, slopes)
}

/// The masks come from the trial's own generator, since burn's is shared by the whole process.
pub fn dropout(x: &Tensor, share: f64, rng: &mut ChaCha8Rng) -> Tensor {
    let (values, slopes) = masked(&Values::of(x), share, [rng.next_u32(), rng.next_u32()]);
    with_slopes(x, values, slopes)
}

vectorised! {
    /// Each value's draw is a hash of its position, which vectorises as a generator's stream does not.
    fn masked(inputs: &[f32], share: f64, key: [u32; 2]) -> (Vec<f32>, Vec<f32>) {
        let (threshold, gain) = ((share * f64::from(u32::MAX)) as u32, (1.0 / (1.0 - share)) as f32);
        let stir = |bits: u32| (bits ^ (bits >> 16)).wrapping_mul(0x9e37_79b9);
        let (mut values, mut slopes) = (vec![0.0; inputs.len()], vec![0.0; inputs.len()]);
        for (at, ((value, slope), input)) in values.iter_mut().zip(&mut slopes).zip(inputs).enumerate() {
            let draw = stir(stir(stir((at as u32).wrapping_add(key[0])) ^ key[1]));
            *slope = if draw < threshold { 0.0 } else { gain };
            *value = input * *slope;
        }
        (values, slopes)
    }
}

fn with_slopes(x: &Tensor, values: Vec<f32>, mut slopes: Vec<f32>) -> Tensor {
    fused([x], values, &shape(x), move |gradient| {
        slopes.iter_mut().zip(gradient).for_each(|(slope, gradient)| *slope *= gradient);
        [slopes]
    })
}

vectorised! {
    fn values_and_slopes(inputs: &[f32], activation: Activation) -> (Vec<f32>, Vec<f32>) {
        let (mut values, mut slopes) = (vec![0.0; inputs.len()], vec![0.0; inputs.len()]);
        macro_rules! each {
            ($x:ident => $both:expr) => {
                for ((value, slope), &$x) in values.iter_mut().zip(&mut slopes).zip(inputs) {
                    (*value, *slope) = $both;
                }
            };
        }
        match activation {
            Activation::Gelu => each!(x => curves::gelu(x)),
            Activation::Relu => each!(x => if x <= 0.0 { (0.0, 0.0) } else { (x, 1.0) }),
            Activation::Tanh => each!(x => {
                let y = curves::tanh(x);
                (y, 1.0 - y * y)
            }),
            Activation::Elu => each!(x => {
                let grown = curves::exp(x);
                if x > 0.0 { (x, 1.0) } else { (grown - 1.0, grown) }
            }),
        }
        (values, slopes)
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn dropout_drops_its_share_and_passes_gradients_through_the_same_mask() {
        let x = crate::tape::tensor(vec![1.0; 10_000], &[10_000]).require_grad();
        let out = dropout(&x, 0.2, &mut ChaCha8Rng::seed_from_u64(0));
        let values = Values::of(&out).to_vec();
        assert!(values.iter().all(|value| [0.0, 1.25].contains(value)));
        assert!((values.iter().sum::<f32>() / 10_000.0 - 1.0).abs() < 0.02);
        for lag in [1, 2, 16, 32] {
            let both = values.iter().zip(&values[lag..]).filter(|&(a, b)| a + b == 0.0).count();
            assert!((330..470).contains(&both), "values {lag} apart are dropped together {both} times");
        }
        assert_eq!(Values::new(&x.grad(&out.backward()).unwrap()).to_vec(), values);
    }
}
