//! Adam as PyTorch has it, with weight decay added to the gradient, in one pass over each parameter.

use crate::kernels::vectorised;
use crate::weights::Block;

const BETAS: [f32; 2] = [0.9, 0.999];
const EPSILON: f32 = 1e-8;

pub struct Adam {
    pub learning_rate: f32,
    weight_decay: f32,
    /// The running means of each parameter's gradient and of its square.
    moments: Vec<[Vec<f32>; 2]>,
    steps: i32,
}

impl Adam {
    pub fn new(parameters: &[Block], learning_rate: f64, weight_decay: f64) -> Self {
        let moments = parameters.iter().map(|own| [(); 2].map(|()| vec![0.0; own.values.len()])).collect();
        Self { learning_rate: learning_rate as f32, weight_decay: weight_decay as f32, moments, steps: 0 }
    }

    pub fn step<'a>(&mut self, parameters: &mut [Block], gradients: impl Iterator<Item = &'a [f32]>) {
        self.steps = self.steps.saturating_add(1);
        let [first, second] = BETAS.map(|beta| (1.0 - f64::from(beta).powi(self.steps)) as f32);
        let constants = [self.learning_rate / first, 1.0 / second.sqrt(), self.weight_decay];
        for ((own, gradient), [means, squares]) in parameters.iter_mut().zip(gradients).zip(&mut self.moments)
        {
            update(&mut own.values, gradient, means, squares, constants);
        }
    }
}

vectorised! {
    fn update(values: &mut [f32], gradient: &[f32], means: &mut [f32], squares: &mut [f32], constants: [f32; 3]) {
        let [rate, correction, decay] = constants;
        // Decay shrinks an unused weight without end, and subnormal numbers are a hundred times slower.
        let flush = |value: f32, least: f32| if value.abs() < least { 0.0 } else { value };
        for (((value, gradient), mean), square) in values.iter_mut().zip(gradient).zip(means).zip(squares) {
            let gradient = flush(gradient + decay * *value, 1e-15);
            *mean = flush(BETAS[0] * *mean + (1.0 - BETAS[0]) * gradient, 1e-20);
            *square = flush(BETAS[1] * *square + (1.0 - BETAS[1]) * gradient * gradient, 1e-34);
            *value = flush(*value - rate * *mean / (square.sqrt() * correction + EPSILON), 1e-8);
        }
    }
}
