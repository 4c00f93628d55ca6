use cogload_learn::Error;
use cogload_learn::spd::{mean, mean_and_tangent_vectors, tangent_vectors};
use ndarray::{Array2, Array3, Axis, Ix2, Ix3, array, s};

use crate::support::{array, assert_close, bits, cases, random};

fn stack(count: usize, n: usize, matrix: impl Fn(usize) -> Array2<f64>) -> Array3<f64> {
    Array3::from_shape_vec((count, n, n), (0..count).flat_map(matrix).collect()).unwrap()
}

/// Covariances of randomly mixed sources whose amplitudes lie within `exp(+-spread)`.
fn covariances(count: usize, n: usize, spread: f64) -> Array3<f64> {
    stack(count, n, |i| {
        let mixing =
            random(n, n + 2, i as u64) * random(1, n + 2, 1000 + i as u64).mapv(|x| (spread * x).exp());
        mixing.dot(&mixing.t())
    })
}

#[test]
fn means_and_tangent_vectors_agree_with_pyriemann() {
    for case in cases("spd") {
        let (matrices, expected) = (array::<Ix3>(&case["matrices"]), array::<Ix2>(&case["mean"]));
        let tangents = array::<Ix2>(&case["tangents"]);
        assert_close(&tangent_vectors(matrices.view(), expected.view()).unwrap(), &tangents, 1e-11);
        let (found, found_tangents) = mean_and_tangent_vectors(matrices.view()).unwrap();
        assert_close(&found_tangents, &tangents, 3e-5);
        let size = expected.diag().mean().unwrap();
        assert_close(&(found / size), &(expected / size), 3e-5);
    }
}

#[test]
fn one_call_gives_the_bits_of_two() {
    let matrices = covariances(13, 19, 1.0);
    let (together, tangents) = mean_and_tangent_vectors(matrices.view()).unwrap();
    assert_eq!(bits(&together), bits(&mean(matrices.view()).unwrap()));
    assert_eq!(bits(&tangents), bits(&tangent_vectors(matrices.view(), together.view()).unwrap()));
}

#[test]
fn a_tangent_vector_does_not_depend_on_the_other_matrices() {
    for n in [1, 2, 7, 32] {
        // Diagonal and block-diagonal matrices finish early and wait for their neighbours.
        let mut matrices = covariances(19, n, 1.0);
        matrices.index_axis_mut(Axis(0), 2).assign(&Array2::eye(n));
        matrices.slice_mut(s![5, ..n / 2, n / 2..]).fill(0.0);
        matrices.slice_mut(s![5, n / 2.., ..n / 2]).fill(0.0);
        for reference in [Array2::eye(n), mean(matrices.view()).unwrap()] {
            let together = tangent_vectors(matrices.view(), reference.view()).unwrap();
            for (i, row) in together.rows().into_iter().enumerate() {
                let alone = tangent_vectors(matrices.slice(s![i..=i, .., ..]), reference.view()).unwrap();
                assert_eq!(bits(&alone), bits(&row), "matrix {i} of size {n}");
            }
        }
    }
}

#[test]
fn logarithms_of_known_spectra_are_exact() {
    for n in [1, 2, 3, 8, 33, 64] {
        let rotation = (0..3).fold(Array2::<f64>::eye(n), |rotation, seed| {
            let v = random(n, 1, seed);
            rotation.dot(&(Array2::eye(n) - 2.0 * v.dot(&v.t()) / v.pow2().sum()))
        });
        let repeated = random(1, n, 3).mapv(f64::round);
        let clustered = &repeated + 1e-13 * random(1, n, 4);
        for logs in [repeated, clustered, 6.0 * random(1, n, 5), Array2::zeros((1, n))] {
            let matrix = (&rotation * logs.exp()).dot(&rotation.t()).insert_axis(Axis(0));
            let expected = (&rotation * logs).dot(&rotation.t());
            let upper = expected.indexed_iter().filter(|((i, j), _)| i <= j);
            let expected = upper.map(|((i, j), x)| if i == j { *x } else { x * 2f64.sqrt() });
            let found = tangent_vectors(matrix.view(), Array2::eye(n).view()).unwrap();
            assert_close(&found.row(0), &ndarray::Array1::from_iter(expected), 1e-9);
        }
    }
}

#[test]
fn the_mean_commutes_with_congruence() {
    let matrices = covariances(10, 5, 1.0);
    let mixing = random(5, 5, 77);
    let mix = |matrix: Array2<f64>| mixing.dot(&matrix).dot(&mixing.t());
    let mixed = stack(10, 5, |i| mix(matrices.index_axis(Axis(0), i).to_owned()));
    let expected = mix(mean(matrices.view()).unwrap());
    let gap = tangent_vectors(mean(mixed.view()).unwrap().insert_axis(Axis(0)).view(), expected.view());
    assert_close(&gap.unwrap(), &Array2::zeros((1, 15)), 6e-5);
}

#[test]
fn tangent_vectors_do_not_depend_on_the_unit() {
    let matrices = covariances(10, 5, 1.0);
    let expected = mean_and_tangent_vectors(matrices.view()).unwrap().1;
    for unit in [1e-80, 1e-12, 1e80] {
        assert_close(&mean_and_tangent_vectors((&matrices * unit).view()).unwrap().1, &expected, 1e-9);
    }
}

#[test]
fn tangent_vectors_at_the_mean_average_to_zero_however_wide_the_spread() {
    for (count, n, spread) in
        [(1, 4, 1.0), (2, 2, 6.0), (2, 12, 4.0), (3, 3, 7.0), (40, 16, 5.0), (9, 1, 9.0)]
    {
        let tangents = mean_and_tangent_vectors(covariances(count, n, spread).view()).unwrap().1;
        let average = tangents.mean_axis(Axis(0)).unwrap();
        assert_close(&average, &(0.0 * &average), 3e-5);
    }
}

#[test]
fn a_matrix_that_is_not_positive_definite_is_named() {
    for bad in
        [array![[1.0, 2.0], [2.0, 1.0]], Array2::ones((2, 2)), Array2::zeros((2, 2)), -Array2::<f64>::eye(2)]
    {
        let mut matrices = covariances(12, 2, 1.0);
        let refused = tangent_vectors(matrices.view(), bad.view());
        assert_eq!(refused, Err(Error::ReferenceNotPositiveDefinite));
        matrices.index_axis_mut(Axis(0), 9).assign(&bad);
        assert_eq!(mean(matrices.view()), Err(Error::NotPositiveDefinite { index: 9 }));
        assert_eq!(mean(stack(3, 2, |_| bad.clone()).view()), Err(Error::NotPositiveDefinite { index: 0 }));
    }
}

#[test]
fn malformed_input_is_refused() {
    let matrices = covariances(3, 2, 1.0);
    assert!(matches!(mean(Array3::zeros((0, 2, 2)).view()), Err(Error::Empty { .. })));
    assert!(matches!(mean(Array3::ones((1, 2, 3)).view()), Err(Error::Shape { .. })));
    assert!(matches!(mean((&matrices * f64::NAN).view()), Err(Error::NotFinite { .. })));
    assert!(matches!(tangent_vectors(matrices.view(), Array2::eye(3).view()), Err(Error::Shape { .. })));
}
