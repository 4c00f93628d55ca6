//! The weights in an ONNX file. Its graph is neither read nor run.

/// Field numbers of `ModelProto`, `GraphProto` and `TensorProto`.
const GRAPH: u64 = 7;
const INITIALIZER: u64 = 5;
const NAME: u64 = 8;
const RAW_DATA: u64 = 9;

/// The little-endian bytes of the tensor with this name.
pub fn tensor<'a>(model: &'a [u8], name: &str) -> Option<&'a [u8]> {
    let mut tensors = fields(model, GRAPH).flat_map(|graph| fields(graph, INITIALIZER));
    let named = tensors.find(|tensor| fields(tensor, NAME).next() == Some(name.as_bytes()))?;
    fields(named, RAW_DATA).next()
}

/// The length-delimited fields with this number in a protocol buffer, up to its end or its first fault.
fn fields(mut message: &[u8], number: u64) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        loop {
            let key = varint(&mut message)?;
            let length = match key & 7 {
                0 => varint(&mut message).map(|_| 0)?,
                1 => 8,
                2 => usize::try_from(varint(&mut message)?).ok()?,
                5 => 4,
                _ => return None,
            };
            let content = message.split_off(..length)?;
            if key == (number << 3 | 2) {
                return Some(content);
            }
        }
    })
}

fn varint(bytes: &mut &[u8]) -> Option<u64> {
    let length = bytes.iter().take(10).position(|byte| byte & 0x80 == 0)? + 1;
    Some(bytes.split_off(..length)?.iter().rev().fold(0, |value, byte| value << 7 | u64::from(byte & 0x7f)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tensor_is_found_by_name_and_never_in_a_cut_file() {
        let model = [0x08, 0x96, 0x01, 0x3a, 11, 0x2a, 9, 0x08, 2, 0x42, 1, b'w', 0x4a, 2, 7, 8];
        assert_eq!(tensor(&model, "w"), Some(&[7, 8][..]));
        assert_eq!(tensor(&model, "b"), None);
        assert!((0..model.len()).all(|length| tensor(&model[..length], "w").is_none()));
    }
}
