use ndarray::{Array, Array2, ArrayRef, Dimension};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::de::DeserializeOwned;
use serde_json::Value;

pub fn cases(name: &str) -> Vec<Value> {
    let path = format!("{}/tests/fixtures/{name}.json", env!("CARGO_MANIFEST_DIR"));
    let cases: Vec<Value> = serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap();
    assert!(!cases.is_empty());
    cases
}

pub fn parse<T: DeserializeOwned>(value: &Value) -> T {
    T::deserialize(value).unwrap()
}

/// Nested lists as an array of as many dimensions.
pub fn array<D: Dimension>(value: &Value) -> Array<f64, D> {
    let (mut shape, mut level) = (Vec::new(), vec![value]);
    while let Some(list) = level[0].as_array() {
        shape.push(list.len());
        level = level.iter().flat_map(|list| list.as_array().unwrap()).collect();
    }
    Array::from_shape_vec(shape, level.into_iter().map(parse).collect())
        .unwrap()
        .into_dimensionality()
        .unwrap()
}

/// Seeded values between -1 and 1.
pub fn random(rows: usize, columns: usize, seed: u64) -> Array2<f64> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    Array2::from_shape_simple_fn((rows, columns), || rng.random_range(-1.0..1.0))
}

/// The tolerance is absolute. `--nocapture` shows the differences.
#[track_caller]
pub fn assert_close<D: Dimension>(found: &ArrayRef<f64, D>, expected: &ArrayRef<f64, D>, tolerance: f64) {
    assert_eq!(found.shape(), expected.shape());
    let difference = found.iter().zip(expected).map(|(a, b)| (a - b).abs()).max_by(f64::total_cmp).unwrap();
    println!("{}: {difference:.1e}", std::panic::Location::caller());
    assert!(difference <= tolerance, "off by {difference:e}, more than {tolerance:e}");
}

pub fn bits<D: Dimension>(values: &ArrayRef<f64, D>) -> Vec<u64> {
    values.iter().map(|value| value.to_bits()).collect()
}
