//! A whole LSTM layer as one step of the tape. Each time step is one matrix product and one pass over its gates.

use crate::kernels::curves::{sigmoid, tanh};
use crate::kernels::product::{Packed, add_product};
use crate::kernels::{add_row_sums, repeat_each, vectorised};
use crate::tape::{Tensor, Values, dimensions, fused};

/// What the derivative needs of one time step. Each part is rows x batch.
struct Step {
    /// The input above the previous output.
    joined: Vec<f32>,
    /// Input, forget, candidate and output, in PyTorch's order; after their nonlinearities.
    gates: Vec<f32>,
    cell_before: Vec<f32>,
}

/// Takes steps x features x batch to steps x units x batch. The weight is 4 units x (features + units).
pub fn lstm(x: &Tensor, weight: &Tensor, bias: &Tensor, reversed: bool) -> Tensor {
    let [length, features, batch] = dimensions(x);
    let (inputs, weights, biases) = (Values::of(x), Values::of(weight), Values::of(bias));
    let (units, training) = (biases.len() / 4, weight.is_tracked());
    let (input_size, state_size) = (features * batch, units * batch);
    let time = move |turn: usize| if reversed { length - 1 - turn } else { turn };

    let (packed, biases) = (Packed::new(&weights, 4 * units), repeat_each(&biases, batch));
    let (mut hidden, mut cell) = (vec![0.0; state_size], vec![0.0; state_size]);
    let (mut out, mut steps) = (vec![0.0; length * state_size], Vec::new());
    for at in (0..length).map(time) {
        let joined = [&inputs[at * input_size..][..input_size], &hidden].concat();
        let mut step = Step { joined, gates: biases.clone(), cell_before: cell.clone() };
        add_product(&mut step.gates, &packed, &step.joined);
        open_gates(&mut step.gates, &mut cell, &mut hidden);
        out[at * state_size..][..state_size].copy_from_slice(&hidden);
        if training {
            steps.push(step);
        }
    }

    fused([x, weight, bias], out, &[length, units, batch], move |gradient| {
        let packed = Packed::transposed(&weights, 4 * units);
        let mut of_x = vec![0.0; length * input_size];
        let (mut of_joined, mut of_cell) = (vec![0.0; input_size + state_size], vec![0.0; state_size]);
        for (turn, step) in steps.iter_mut().enumerate().rev() {
            let of_hidden = &mut of_joined[input_size..];
            of_hidden.iter_mut().zip(&gradient[time(turn) * state_size..]).for_each(|(sum, own)| *sum += own);
            gates_to_gradients(&mut step.gates, &step.cell_before, of_hidden, &mut of_cell);
            of_joined.fill(0.0);
            add_product(&mut of_joined, &packed, &step.gates);
            of_x[time(turn) * input_size..][..input_size].copy_from_slice(&of_joined[..input_size]);
        }
        let [of_weight, of_bias] = parameter_gradients(&steps, features + units, 4 * units, batch);
        [of_x, of_weight, of_bias]
    })
}

/// In a pass of its own, so that the weights and their gradient do not compete for the cache.
fn parameter_gradients(steps: &[Step], depth: usize, rows: usize, batch: usize) -> [Vec<f32>; 2] {
    /// Several steps make one product, which then reads and writes the gradient less often.
    const TOGETHER: usize = 4;
    let (mut of_weight, mut of_bias) = (vec![0.0; rows * depth], vec![0.0; rows]);
    let (mut packed, mut gates, mut turned) = (Packed::default(), Vec::new(), Vec::new());
    for steps in steps.chunks(TOGETHER) {
        gates.clear();
        for row in 0..rows {
            steps.iter().for_each(|step| gates.extend_from_slice(&step.gates[row * batch..][..batch]));
        }
        turned.clear();
        for step in steps {
            for window in 0..batch {
                turned.extend(step.joined.chunks_exact(batch).map(|row| row[window]));
            }
        }
        packed.refill(&gates, rows);
        add_product(&mut of_weight, &packed, &turned);
        add_row_sums(&mut of_bias, &gates);
    }
    [of_weight, of_bias]
}

#[inline(always)]
fn quarters(gates: &mut [f32], size: usize) -> [&mut [f32]; 4] {
    let (first, second) = gates.split_at_mut(2 * size);
    let ((input, forget), (candidate, output)) = (first.split_at_mut(size), second.split_at_mut(size));
    [input, &mut forget[..size], candidate, &mut output[..size]]
}

vectorised! {
    fn open_gates(gates: &mut [f32], cell: &mut [f32], hidden: &mut [f32]) {
        let size = cell.len();
        let ([input, forget, candidate, output], hidden) = (quarters(gates, size), &mut hidden[..size]);
        for at in 0..size {
            let (i, f, g, o) = (sigmoid(input[at]), sigmoid(forget[at]), tanh(candidate[at]), sigmoid(output[at]));
            (input[at], forget[at], candidate[at], output[at]) = (i, f, g, o);
            cell[at] = f * cell[at] + i * g;
            hidden[at] = o * tanh(cell[at]);
        }
    }
}

vectorised! {
    /// Replaces the gates by the gradients of their sums, and takes `of_cell` one step back.
    fn gates_to_gradients(gates: &mut [f32], cell_before: &[f32], of_hidden: &[f32], of_cell: &mut [f32]) {
        // A gradient that fades over many steps would end among the slow subnormal numbers.
        let flush = |value: f32| if value.abs() < 1e-20 { 0.0 } else { value };
        let size = of_cell.len();
        let [input, forget, candidate, output] = quarters(gates, size);
        let (cell_before, of_hidden) = (&cell_before[..size], &of_hidden[..size]);
        for at in 0..size {
            let (i, f, g, o) = (input[at], forget[at], candidate[at], output[at]);
            let squashed = tanh(f * cell_before[at] + i * g);
            let total = flush(of_cell[at] + of_hidden[at] * o * (1.0 - squashed * squashed));
            input[at] = total * g * i * (1.0 - i);
            forget[at] = total * cell_before[at] * f * (1.0 - f);
            candidate[at] = total * i * (1.0 - g * g);
            output[at] = flush(of_hidden[at]) * squashed * o * (1.0 - o);
            of_cell[at] = total * f;
        }
    }
}
