//! What the cleaning steps promise, on simulated signals.

use std::f64::consts::TAU;

use cogload_eeg::Signal;
use cogload_eeg::clean::bad_channels::{self, Fault};
use cogload_eeg::clean::ica::Variant;
use cogload_eeg::clean::{self, amplitude, asr::Asr, mains};
use ndarray::{Array2, array, s};

use crate::cleaning_peers::fit;
use crate::simulated::{assert_refused, mixture, noise, signal};

fn rms(values: Array2<f32>) -> f32 {
    values.pow2().mean().unwrap().sqrt()
}

#[test]
fn ica_has_as_many_components_as_the_rank_and_removing_none_changes_nothing() {
    let mut referenced = mixture(400.0);
    clean::reference_average(&mut referenced);
    let ica = fit(&referenced, Variant::ExtendedInfomax).unwrap();
    assert_eq!(ica.mixing.dim(), (8, 7));
    let mut cleaned = referenced.clone();
    ica.removal(&[]).apply(&mut cleaned);
    assert_eq!(cleaned, referenced);
    ica.removal(&[0]).apply(&mut cleaned);
    assert!(cleaned.data.row(0).std(0.0) < 0.3 * referenced.data.row(0).std(0.0));
    assert_eq!(fit(&cleaned, Variant::Orthogonal).unwrap().mixing.ncols(), 6);
}

#[test]
fn too_little_signal_is_refused() {
    let short = mixture(0.0).crop(0.0, 3.0).unwrap();
    assert_refused(fit(&short, Variant::Infomax), "3.0 s is too short to fit 8 components");
    assert_refused(Asr::fit(&[&short], 20.0), "3.0 s is too short to calibrate");
    let flat = signal(250.0, Array2::ones((4, 5000)));
    assert_refused(fit(&flat, Variant::Infomax), "flat");
    assert_refused(Asr::fit(&[&flat], 20.0), "flat");
}

#[test]
fn asr_leaves_clean_signal_alone_and_removes_artifacts_whatever_the_rank() {
    for is_referenced in [false, true] {
        let [mut clean, mut blinking] = [0.0, 400.0].map(mixture);
        if is_referenced {
            // The blink then lies partly in a direction that the clean signal lacks.
            let blink = &blinking.data - &clean.data;
            clean::reference_average(&mut clean);
            blinking.data = &clean.data + blink;
        }
        let asr = Asr::fit(&[&blinking], 20.0).unwrap();
        assert_eq!(asr.apply(&mut clean.clone()).unwrap(), 0);
        let before = rms(&blinking.data - &clean.data);
        asr.apply(&mut blinking).unwrap();
        assert!(rms(&blinking.data - &clean.data) < 0.15 * before);
    }
}

#[test]
fn hum_is_found_and_removed_even_off_its_frequency() {
    let clean = noise(500.0, 10_000, 3000.0);
    assert_eq!(mains::detect(&[&clean]), None);
    for hz in [50.0, 60.0] {
        let hum = Array2::from_shape_fn(clean.data.dim(), |(_, at)| {
            30.0 * (TAU * (hz + 0.03) * at as f64 / 500.0).sin() as f32
        });
        let mut humming = Signal { data: &clean.data + &hum, ..clean.clone() };
        assert_eq!(mains::detect(&[&humming]), Some(hz));
        mains::subtract_sinusoid(&mut humming, hz).unwrap();
        assert!(rms(humming.data - &clean.data) < 0.06 * rms(hum));
    }
    assert_eq!(mains::harmonics(50.0, 200.0), [50.0]);
}

#[test]
fn blinks_trip_the_sd_rule_but_not_the_robust_one() {
    let mut cap = mixture(400.0);
    let shared = cap.data.row(7).to_owned();
    cap.data += &(2.0 * shared);
    assert!(matches!(bad_channels::by_sd(&[&cap], 2.0)[0], Some(Fault::Amplitude { .. })));
    assert_eq!(bad_channels::robust(&[&cap], 5.0, 0.4).unwrap(), [None; 8]);

    let unrelated = cap.data.slice(s![5, ..;-1]).mapv(|sample| sample.abs() - 10.0);
    cap.data.row_mut(2).fill(7.0);
    cap.data.row_mut(3).mapv_inplace(|sample| 30.0 * sample);
    cap.data.row_mut(4).assign(&unrelated);
    let faults = bad_channels::robust(&[&cap], 5.0, 0.4).unwrap();
    assert!(
        matches!(
            faults[..],
            [
                None,
                None,
                Some(Fault::Flat),
                Some(Fault::Amplitude { .. }),
                Some(Fault::Uncorrelated { .. }),
                None,
                None,
                None
            ]
        ),
        "{faults:?}"
    );
}

#[test]
fn amplitude_steps_touch_what_they_say() {
    let spiky = || signal(10.0, array![[0., 1., 0., 1., 9., 1., 0., 1.], [1., 2., 3., 4., 5., 6., 7., -9.]]);
    let limits = [[-8.0, 8.0]; 2];
    let mut rejected = spiky();
    assert_eq!(amplitude::reject(&mut rejected, &limits, 0.0), [0..4, 5..7]);
    assert_eq!(rejected.data, array![[0., 1., 0., 1., 1., 0.], [1., 2., 3., 4., 6., 7.]]);
    assert!(amplitude::reject(&mut spiky(), &limits, 0.1).into_iter().flatten().eq(0..3));

    let mut levelled = spiky();
    assert_eq!(amplitude::subtract_envelope(&mut levelled, &limits, 0.3, 0.1), 3.0 / 16.0);
    let expected = array![0., 1., 0., 1. - 10. / 3., 9. - 11. / 3., 1. - 10. / 3., 0., 1.];
    assert_eq!((levelled.data.row(0), levelled.data.row(1)), (expected.view(), spiky().data.row(1)));

    let mut clipped = signal(10.0, array![[0., 10., 20., 30., 40.]]);
    let limits = amplitude::quantile_limits(&[&clipped], 0.1);
    amplitude::winsorise(&mut clipped, &limits);
    assert_eq!(clipped.data, array![[4., 10., 20., 30., 36.]]);
}
