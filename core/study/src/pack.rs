//! The one container for models, calibrations and cache entries: safetensors, with JSON in its metadata.

use std::collections::HashMap;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use bytemuck::Pod;
use ndarray::{Array, ArrayD, Dimension, IxDyn};
use safetensors::tensor::{Dtype, SafeTensors, TensorView};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::Result;
use crate::error::{invalid, require};

const METADATA_KEY: &str = "cogload";
const TENSOR_KEY: &str = "$tensor";

const _: () = assert!(cfg!(target_endian = "little"), "tensors are copied as little-endian bytes");

/// What a container holds, and the version of its layout.
#[derive(Clone, Copy)]
pub struct Format {
    pub name: &'static str,
    pub version: u32,
}

#[derive(Serialize, Deserialize)]
struct Envelope<T> {
    format: String,
    format_version: u32,
    content: T,
}

pub trait Element: Pod {
    const DTYPE: Dtype;
}

impl Element for f32 {
    const DTYPE: Dtype = Dtype::F32;
}

impl Element for f64 {
    const DTYPE: Dtype = Dtype::F64;
}

/// Borrows an array, which must be in standard layout.
pub fn tensor<T: Element, D: Dimension>(array: &Array<T, D>) -> TensorView<'_> {
    let values = array.as_slice().expect("stored arrays are in standard layout");
    TensorView::new(T::DTYPE, array.shape().to_vec(), bytemuck::cast_slice(values))
        .expect("shape fits the values")
}

/// Tensors are named by their position.
pub fn write<'a>(
    format: Format,
    content: &impl Serialize,
    tensors: impl Iterator<Item = TensorView<'a>>,
) -> Vec<u8> {
    let envelope = Envelope { format: format.name.to_owned(), format_version: format.version, content };
    let text = serde_json::to_string(&envelope).expect("content has string keys");
    let named = tensors.enumerate().map(|(index, view)| (index.to_string(), view));
    safetensors::serialize(named, Some(HashMap::from([(METADATA_KEY.to_owned(), text)])))
        .expect("tensors are valid")
}

pub struct Tensors<'a>(SafeTensors<'a>);

impl Tensors<'_> {
    pub fn get<T: Element, D: Dimension>(&self, index: usize) -> Result<Array<T, D>> {
        let view = self.0.tensor(&index.to_string()).map_err(|error| invalid!("{error}"))?;
        require!(view.dtype() == T::DTYPE, "tensor {index} has type {}", view.dtype());
        ArrayD::from_shape_vec(view.shape(), bytemuck::pod_collect_to_vec(view.data()))
            .and_then(Array::into_dimensionality)
            .map_err(|error| invalid!("tensor {index}: {error}"))
    }
}

pub fn read<T: DeserializeOwned>(format: Format, bytes: &[u8]) -> Result<(T, Tensors<'_>)> {
    let damaged =
        |cause: &dyn std::fmt::Display| invalid!("not a whole cogload {} file: {cause}", format.name);
    let (_, header) = SafeTensors::read_metadata(bytes).map_err(|error| damaged(&error))?;
    let text = header.metadata().as_ref().and_then(|metadata| metadata.get(METADATA_KEY));
    let text = text.ok_or_else(|| damaged(&"it has no description"))?;
    let envelope: Envelope<Value> = serde_json::from_str(text).map_err(|error| damaged(&error))?;
    require!(envelope.format == format.name, "this is a {} file, not a {}", envelope.format, format.name);
    require!(
        envelope.format_version == format.version,
        "this {} has format version {}, and this release reads version {}; upgrade cogload",
        format.name,
        envelope.format_version,
        format.version
    );
    let content = T::deserialize(envelope.content).map_err(|error| damaged(&error))?;
    Ok((content, Tensors(SafeTensors::deserialize(bytes).map_err(|error| damaged(&error))?)))
}

/// Stores any value, moving each float array inside it to a tensor. A new fitted type therefore needs
/// only to derive `Serialize`. Stage outputs are too large for the detour through JSON, and use [`write`].
pub fn to_bytes(format: Format, value: &impl Serialize) -> Vec<u8> {
    let mut content = serde_json::to_value(value).expect("content has string keys");
    let mut arrays = Vec::new();
    lift_arrays(&mut content, &mut arrays);
    let views = arrays.iter().map(|array| match array {
        Lifted::Double(array) => tensor(array),
        Lifted::Single(array) => tensor(array),
    });
    write(format, &content, views)
}

enum Lifted {
    Double(ArrayD<f64>),
    Single(ArrayD<f32>),
}

/// For `#[serde(with)]`, on a large matrix of a study's vectors, which are exact in single precision. It is read
/// in either precision.
pub mod singles {
    use cogload_nets::Block;
    use ndarray::Array2;
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer>(matrix: &Array2<f64>, serializer: S) -> Result<S::Ok, S::Error> {
        let values = matrix.iter().map(|&value| value as f32).collect();
        Block { shape: matrix.shape().to_vec(), values }.serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Array2<f64>, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged)]
        enum Stored {
            Single(Block),
            Double(Array2<f64>),
        }
        let Block { shape, values } = match Stored::deserialize(deserializer)? {
            Stored::Single(block) => block,
            Stored::Double(matrix) => return Ok(matrix),
        };
        let [rows, columns] = shape[..] else { return Err(Error::custom("a matrix has two axes")) };
        Array2::from_shape_vec((rows, columns), values.into_iter().map(f64::from).collect())
            .map_err(Error::custom)
    }
}

/// A network's weights and [`singles`] serialise as {shape, f32}, with the bytes in base64: as a JSON value, each
/// number would take 72 bytes.
fn block(value: &Value) -> Option<ArrayD<f32>> {
    let bytes = STANDARD.decode(value.get("f32")?.as_str()?).ok()?;
    ArrayD::from_shape_vec(Vec::deserialize(value.get("shape")?).ok()?, bytemuck::pod_collect_to_vec(&bytes))
        .ok()
}

pub fn from_bytes<T: DeserializeOwned>(format: Format, bytes: &[u8]) -> Result<T> {
    let (mut content, tensors) = read::<Value>(format, bytes)?;
    restore_arrays(&mut content, &tensors, &mut 0)?;
    T::deserialize(content).map_err(|error| invalid!("not a whole cogload {} file: {error}", format.name))
}

fn lift_arrays(value: &mut Value, arrays: &mut Vec<Lifted>) {
    // ndarray serialises as {v, dim, data}.
    let holds_floats = value.get("dim").is_some() && value["data"].get(0).is_some_and(Value::is_f64);
    let double = holds_floats.then(|| ArrayD::deserialize(&*value).ok()).flatten().map(Lifted::Double);
    if let Some(array) = double.or_else(|| block(value).map(Lifted::Single)) {
        *value = json!({ TENSOR_KEY: arrays.len() });
        arrays.push(array);
        return;
    }
    children(value).for_each(|child| lift_arrays(child, arrays));
}

/// Each tensor serves once and is not empty, so a small file cannot stand for a huge value.
fn restore_arrays(value: &mut Value, tensors: &Tensors, next: &mut usize) -> Result<()> {
    if let Some(index) = value.get(TENSOR_KEY) {
        require!(*index == *next, "tensor {index} is named where tensor {next} should be");
        let (values, restored) = match tensors.get::<f32, IxDyn>(*next) {
            Ok(array) => (
                array.len(),
                json!({ "shape": array.shape(), "f32": STANDARD.encode(tensor(&array).data()) }),
            ),
            Err(_) => tensors.get::<f64, IxDyn>(*next).map(|array| (array.len(), json!(array)))?,
        };
        require!(values > 0, "tensor {next} is empty");
        *next += 1;
        *value = restored;
        return Ok(());
    }
    children(value).try_for_each(|child| restore_arrays(child, tensors, next))
}

fn children(value: &mut Value) -> Box<dyn Iterator<Item = &mut Value> + '_> {
    match value {
        Value::Array(items) => Box::new(items.iter_mut()),
        Value::Object(fields) => Box::new(fields.values_mut()),
        _ => Box::new(std::iter::empty()),
    }
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, array};

    use super::*;

    const FORMAT: Format = Format { name: "model", version: 1 };

    #[test]
    fn arrays_become_tensors_and_return_bit_for_bit() {
        let value = (String::from("name"), array![[0.1, 1e-300], [2.0, -3.5]].reversed_axes());
        let bytes = to_bytes(FORMAT, &value);
        assert_eq!(SafeTensors::deserialize(&bytes).unwrap().len(), 1);
        assert_eq!(from_bytes::<(String, Array2<f64>)>(FORMAT, &bytes).unwrap(), value);
    }

    #[test]
    fn a_later_version_or_a_cut_file_is_refused() {
        let bytes = to_bytes(Format { version: 2, ..FORMAT }, &array![1.5]);
        assert!(from_bytes::<Value>(FORMAT, &bytes).unwrap_err().to_string().contains("format version 2"));
        let bytes = to_bytes(FORMAT, &array![1.5]);
        for length in 0..bytes.len() {
            assert!(from_bytes::<Value>(FORMAT, &bytes[..length]).is_err());
        }
    }
}
