use cogload_learn::classify::Examples;
use cogload_learn::synthesise::{copula, quality, smote};
use ndarray::{Axis, array};

use crate::classifiers::blobs;
use crate::support::{assert_close, random};

#[test]
fn smote_fills_the_small_classes_from_between_their_own_rows() {
    let x = array![
        [0.0, 0.0],
        [1.0, 2.0],
        [9.0, 9.0],
        [5.0, 1.0],
        [6.0, 1.0],
        [7.0, 1.0],
        [8.0, 1.0],
        [9.0, 1.0]
    ];
    let y = [0, 0, 1, 2, 2, 2, 2, 2];
    let made = smote(&Examples::new(x.view(), &y, 3).unwrap(), 5).unwrap();
    assert_eq!(made.parents.iter().map(|&row| y[row]).collect::<Vec<_>>(), [0, 0, 0, 1, 1, 1, 1]);
    for row in made.x.rows().into_iter().take(3) {
        assert!(0.0 < row[0] && row[0] < 1.0 && (row[1] - 2.0 * row[0]).abs() < 1e-12);
    }
    assert_eq!(made.x.row(3), x.row(2));
}

#[test]
fn a_copula_keeps_each_class_and_the_correlations_and_its_score_shows_it() {
    let (x, y) = blobs(600, 2);
    let made = copula(&Examples::new(x.view(), &y, 2).unwrap(), &[2000, 4000]).unwrap();
    let first: Vec<usize> = (0..600).filter(|&row| y[row] == 0).collect();
    let means = [x.select(Axis(0), &first), made.x.select(Axis(0), &Vec::from_iter(0..2000))];
    assert_close(&means[0].mean_axis(Axis(0)).unwrap(), &means[1].mean_axis(Axis(0)).unwrap(), 0.03);
    let good = quality(x.view(), made.x.view()).unwrap();
    assert!(good.correlation > 0.97 && good.distribution > 0.95 && good.components > 0.9, "{good:?}");
    assert!(quality(x.view(), x.view()).unwrap().score > 1.0 - 1e-6);
    let bad = quality(x.view(), (random(600, 8, 0) + 1.0).view()).unwrap();
    assert!(bad.correlation < 0.9 && bad.score < 0.8, "{bad:?}");
}
