//! Arrays shared with `harness.py`: the number of axes, their lengths, then the values, all as 64-bit floats.

use std::path::Path;

use anyhow::{Context, Result};
use ndarray::{Array, ArrayD, Dimension};

pub fn load<D: Dimension>(folder: &Path, name: &str) -> Result<Array<f64, D>> {
    let numbers: Vec<f64> =
        bytemuck::pod_collect_to_vec(&std::fs::read(folder.join(name)).context(name.to_owned())?);
    let (header, values) = numbers.split_at(1 + numbers[0] as usize);
    let shape: Vec<usize> = header[1..].iter().map(|&length| length as usize).collect();
    Ok(ArrayD::from_shape_vec(shape, values.to_vec())?.into_dimensionality()?)
}

pub fn save<D: Dimension>(folder: &Path, name: &str, array: &Array<f64, D>) -> Result<()> {
    let header = [array.ndim()].into_iter().chain(array.shape().iter().copied()).map(|length| length as f64);
    let numbers: Vec<f64> = header.chain(array.iter().copied()).collect();
    Ok(std::fs::write(folder.join(name), bytemuck::cast_slice(&numbers))?)
}
