//! ICLabel's network (Pion-Tonachini, Kreutz-Delgado and Makeig 2019), which says what an independent component
//! comes from. Its weights are not part of this project.

mod onnx;

use burn::tensor::activation::{leaky_relu, softmax};
use burn::tensor::module::conv2d;
use burn::tensor::ops::ConvOptions;
use burn::tensor::{Device, Tensor, TensorData};
use ndarray::{Array2, ArrayView2, ArrayView3, s};

/// Brain, muscle, eye, heart, line noise, channel noise and other, in that order.
pub const CLASSES: usize = 7;
const PIXELS: usize = 32;
const POINTS: usize = 100;
/// Each map is also shown negated, mirrored, and both, and the answers are averaged.
const VIEWS: usize = 4;

#[derive(Debug, thiserror::Error)]
#[error("this is not ICLabel's ONNX file: it has no tensor {name} of {values} finite values")]
pub struct NotIcLabel {
    name: String,
    values: usize,
}

pub struct Network {
    map: [Layer; 3],
    spectrum: [Layer; 3],
    autocorrelation: [Layer; 3],
    head: Layer,
}

struct Layer {
    weight: Tensor<4>,
    bias: Tensor<1>,
}

impl Network {
    /// From the `ICLabelNet.onnx` of mne-icalabel.
    pub fn from_onnx(file: &[u8]) -> Result<Self, NotIcLabel> {
        let branch = |name: &str, widths: [usize; 4], [rows, columns]: [usize; 2]| {
            let [a, b, c] = [1, 2, 3].map(|depth| {
                Layer::read(
                    file,
                    &format!("{name}_conv.conv{depth}"),
                    [widths[depth], widths[depth - 1], rows, columns],
                )
            });
            Ok([a?, b?, c?])
        };
        Ok(Self {
            map: branch("img", [1, 128, 256, 512], [4, 4])?,
            spectrum: branch("psds", [1, 128, 256, 1], [1, 3])?,
            autocorrelation: branch("autocorr", [1, 128, 256, 1], [1, 3])?,
            head: Layer::read(file, "conv", [CLASSES, 512 + 2 * POINTS, 4, 4])?,
        })
    }

    /// Components x [`CLASSES`], from each component's map of 32 x 32, spectrum of 100 and autocorrelation of 100.
    pub fn probabilities(
        &self,
        maps: ArrayView3<f32>,
        spectra: ArrayView2<f32>,
        autocorrelations: ArrayView2<f32>,
    ) -> Array2<f64> {
        let mut probabilities = Array2::zeros((spectra.nrows(), CLASSES));
        for (component, mut row) in probabilities.outer_iter_mut().enumerate() {
            let (map, mirrored) = (maps.slice(s![component, .., ..]), maps.slice(s![component, .., ..;-1]));
            let upright = map.iter().chain(&mirrored).copied();
            let views = tensor(
                upright.clone().chain(upright.map(|value| -value)).collect(),
                [VIEWS, 1, PIXELS, PIXELS],
            );
            // Each point of a curve becomes a channel that is the same all over the image.
            let curve = |layers: &[Layer; 3], values: ArrayView2<f32>| {
                let input = tensor(values.row(component).to_vec(), [1, 1, 1, POINTS]);
                through(layers, input, [1, 1], [0, 1])
                    .reshape([1, POINTS, 1, 1])
                    .expand([VIEWS, POINTS, 4, 4])
            };
            let branches = vec![
                through(&self.map, views, [2, 2], [1, 1]),
                curve(&self.spectrum, spectra),
                curve(&self.autocorrelation, autocorrelations),
            ];
            let logits = self.head.convolve(Tensor::cat(branches, 1), [1, 1], [0, 0]);
            let mean =
                softmax(logits, 1).mean_dim(0).try_into_vec_as::<f32>().expect("the tensor holds floats");
            row.iter_mut().zip(mean).for_each(|(to, from)| *to = from.into());
        }
        probabilities
    }
}

impl Layer {
    fn read(file: &[u8], layer: &str, shape: [usize; 4]) -> Result<Self, NotIcLabel> {
        let values = |part: &str, values: usize| {
            let name = format!("{layer}.{part}");
            let bytes = onnx::tensor(file, &name).unwrap_or_default();
            let read: Vec<f32> = bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect();
            let is_whole = read.len() == values && read.iter().all(|value| value.is_finite());
            if is_whole { Ok(read) } else { Err(NotIcLabel { name, values }) }
        };
        Ok(Self {
            weight: tensor(values("weight", shape.iter().product())?, shape),
            bias: tensor(values("bias", shape[0])?, [shape[0]]),
        })
    }

    fn convolve(&self, input: Tensor<4>, stride: [usize; 2], padding: [usize; 2]) -> Tensor<4> {
        conv2d(
            input,
            self.weight.clone(),
            Some(self.bias.clone()),
            ConvOptions::new(stride, padding, [1, 1], 1),
        )
    }
}

fn through(layers: &[Layer; 3], input: Tensor<4>, stride: [usize; 2], padding: [usize; 2]) -> Tensor<4> {
    layers.iter().fold(input, |input, layer| leaky_relu(layer.convolve(input, stride, padding), 0.2))
}

fn tensor<const D: usize>(values: Vec<f32>, shape: [usize; D]) -> Tensor<D> {
    Tensor::from_data(TensorData::new(values, shape), &Device::flex())
}
