//! Burn's tensors and automatic differentiation, and how a fused layer joins them.

use std::sync::{Arc, Mutex, PoisonError};

use burn::backend::autodiff::checkpoint::base::Checkpointer;
use burn::backend::autodiff::checkpoint::strategy::NoCheckpointing;
use burn::backend::autodiff::grads::Gradients;
use burn::backend::autodiff::ops::{Backward, Ops, OpsKind};
use burn::backend::flex::FlexTensor;
use burn::backend::tensor::FloatTensor;
use burn::backend::{Autodiff, Flex, TensorData};

pub type Tape = Autodiff<Flex>;
pub type Tensor = FloatTensor<Tape>;

pub fn tensor(values: Vec<f32>, shape: &[usize]) -> Tensor {
    Tensor::new(plain(values, shape))
}

fn plain(values: Vec<f32>, shape: &[usize]) -> FlexTensor {
    FlexTensor::from_data(TensorData::new(values, shape.to_vec()))
}

pub fn shape(tensor: &Tensor) -> Vec<usize> {
    tensor.primitive().layout().shape().to_vec()
}

pub fn dimensions<const N: usize>(tensor: &Tensor) -> [usize; N] {
    shape(tensor).try_into().expect("the layer is given a tensor of its own rank")
}

/// A tensor's values in row-major order. They are shared with the tensor where it has them so.
pub struct Values(FlexTensor);

impl Values {
    pub fn of(tensor: &Tensor) -> Self {
        Self::new(tensor.primitive())
    }

    pub fn new(tensor: &FlexTensor) -> Self {
        Self(tensor.to_contiguous())
    }
}

impl std::ops::Deref for Values {
    type Target = [f32];

    fn deref(&self) -> &[f32] {
        &self.0.storage()[..self.0.layout().num_elements()]
    }
}

/// Records a layer as one step of the tape. `backward` takes the output's gradient and gives each input's;
/// it may leave empty that of an input which is not tracked.
pub fn fused<const N: usize>(
    inputs: [&Tensor; N],
    output: Vec<f32>,
    output_shape: &[usize],
    backward: impl FnOnce(&[f32]) -> [Vec<f32>; N] + Send + 'static,
) -> Tensor {
    let output = plain(output, output_shape);
    match Fused.prepare::<NoCheckpointing>(inputs.map(Tensor::node)).compute_bound().stateful() {
        OpsKind::Tracked(step) => {
            let backward = Arc::new(Mutex::new(Some(Box::new(backward) as Derivative<N>)));
            step.finish(Pending { shapes: inputs.map(shape), backward }, output)
        }
        OpsKind::UnTracked(step) => step.finish(output),
    }
}

type Derivative<const N: usize> = Box<dyn FnOnce(&[f32]) -> [Vec<f32>; N] + Send>;

#[derive(Debug)]
struct Fused;

#[derive(Clone)]
struct Pending<const N: usize> {
    shapes: [Vec<usize>; N],
    /// Burn asks for a state that can be cloned, though it runs a step only once.
    backward: Arc<Mutex<Option<Derivative<N>>>>,
}

impl<const N: usize> std::fmt::Debug for Pending<N> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.shapes.fmt(formatter)
    }
}

impl<const N: usize> Backward<Flex, N> for Fused {
    type State = Pending<N>;

    fn backward(self, ops: Ops<Self::State, N>, grads: &mut Gradients, _: &mut Checkpointer) {
        let backward = ops.state.backward.lock().unwrap_or_else(PoisonError::into_inner).take();
        let gradients = backward.expect("a step runs once")(&Values::new(&grads.consume::<Flex>(&ops.node)));
        for ((parent, gradient), shape) in ops.parents.into_iter().zip(gradients).zip(&ops.state.shapes) {
            if let Some(parent) = parent {
                grads.register::<Flex>(parent.id, plain(gradient, shape));
            }
        }
    }
}
