use crate::kernels::curves;
use crate::tape::{Tensor, Values, dimensions, fused};

/// The mean cross-entropy of logits that are classes x batch, with each window weighted by its class.
/// Also gives the sum of those weights.
pub fn cross_entropy(logits: &Tensor, labels: &[usize], class_weights: &[f32]) -> (Tensor, f32) {
    let [classes, batch] = dimensions(logits);
    let values = Values::of(logits);
    let mass: f32 = labels.iter().map(|&label| class_weights[label]).sum();
    let (mut loss, mut slopes) = (0.0, vec![0.0; values.len()]);
    for (window, &label) in labels.iter().enumerate() {
        let own = || values.iter().skip(window).step_by(batch);
        let top = own().copied().fold(f32::NEG_INFINITY, f32::max);
        let total: f32 = own().map(|logit| curves::exp(logit - top)).sum();
        let share = class_weights[label] / mass;
        loss += share * (total.ln() + (top - values[label * batch + window]));
        for class in 0..classes {
            let at = class * batch + window;
            slopes[at] = share * (curves::exp(values[at] - top) / total - f32::from(class == label));
        }
    }
    let backward = move |gradient: &[f32]| [slopes.iter().map(|slope| slope * gradient[0]).collect()];
    (fused([logits], vec![loss], &[1], backward), mass)
}
