use crate::kernels::product::{Packed, add_product, row_products};
use crate::kernels::{add_row_sums, repeat_each};
use crate::tape::{Tensor, Values, fused, shape};

/// `weight · x + bias` along the first axis of `x`. The weight is outputs x inputs.
pub fn dense(x: &Tensor, weight: &Tensor, bias: &Tensor) -> Tensor {
    let (inputs, weights, biases) = (Values::of(x), Values::of(weight), Values::of(bias));
    let mut shape = shape(x);
    let (outputs, columns) = (biases.len(), inputs.len() / shape[0]);
    shape[0] = outputs;
    let mut out = repeat_each(&biases, columns);
    add_product(&mut out, &Packed::new(&weights, outputs), &inputs);
    let passes_back = x.is_tracked();
    fused([x, weight, bias], out, &shape, move |gradient| {
        let mut of_x = Vec::new();
        if passes_back {
            of_x = vec![0.0; inputs.len()];
            add_product(&mut of_x, &Packed::transposed(&weights, outputs), gradient);
        }
        let mut of_bias = vec![0.0; outputs];
        add_row_sums(&mut of_bias, gradient);
        [of_x, row_products(gradient, &inputs, columns), of_bias]
    })
}
