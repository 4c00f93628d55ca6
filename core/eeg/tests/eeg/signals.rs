use cogload_eeg::{Segment, clean, formats, windows::Grid};
use ndarray::{Array2, array};

use crate::{
    edf_file::{File, Track},
    simulated::{assert_refused, signal},
};

#[test]
fn crop_counts_in_recording_time_and_clamps() {
    let mut whole = signal(2.0, array![[0.0, 1.0, 2.0, 3.0], [4.0, 5.0, 6.0, 7.0]]);
    whole.onset_s = 10.0;
    let part = whole.crop(10.5, 1.0).unwrap();
    assert_eq!((part.onset_s, part.duration_s(), part.data), (10.5, 1.0, array![[1.0, 2.0], [5.0, 6.0]]));
    assert_eq!(whole.crop(0.0, f64::INFINITY).as_ref(), Some(&whole));
    for (onset_s, duration_s) in [(0.0, 10.0), (12.0, 5.0), (11.0, 0.0), (11.0, -1.0), (f64::NAN, 1.0)] {
        assert_eq!(whole.crop(onset_s, duration_s), None);
    }
}

#[test]
fn trimming_keeps_one_sample_of_each_flat_end() {
    let data = array![[1.0, 1.0, 1.0, 2.0, 2.0, 2.0, 2.0], [0.0, 0.0, 0.0, 0.0, 0.0, 5.0, 5.0]];
    let trimmed = signal(2.0, data).trim_flat_padding().unwrap();
    assert_eq!((trimmed.onset_s, &trimmed.data), (1.0, &array![[1.0, 2.0, 2.0, 2.0], [0.0, 0.0, 0.0, 5.0]]));
    assert_eq!(trimmed.clone().trim_flat_padding(), Some(trimmed));
    for samples in [0, 1, 9] {
        assert_eq!(signal(2.0, Array2::ones((2, samples))).trim_flat_padding(), None);
    }
}

#[test]
fn a_grid_holds_whole_windows_only() {
    let grid = Grid::new(250.0, 4.0, 2.0).unwrap();
    assert_eq!(grid.length, 1000);
    assert_eq!(
        [999, 1000, 1999, 2000].map(|n| grid.starts(n)),
        [vec![], vec![0], vec![0, 500], vec![0, 500, 1000]]
    );
    assert_refused(Grid::new(250.0, 4.0, 0.001), "window step");
    assert_refused(Grid::new(250.0, f64::NAN, 1.0), "window length");
}

#[test]
fn signals_follow_segments_at_the_lowest_picked_rate() {
    let tracks = vec![Track::new("C3", 8), Track::new("C4", 4), Track::new("Resp", 1)];
    let mut recording = formats::read(&File { tracks, ..File::default() }.bytes()).unwrap();
    recording.segments =
        vec![Segment { onset_s: 0.0, duration_s: 1.0 }, Segment { onset_s: 7.0, duration_s: 2.0 }];
    let names = ["right".to_owned(), "left".to_owned()];
    let [first, second] = recording.signals(&[1, 0], &names).unwrap().try_into().unwrap();
    assert_eq!((first.samples(), second.samples(), second.onset_s, second.rate_hz), (4, 8, 7.0, 4.0));
    assert_eq!(second.channels, names);
    assert_eq!(second.data.row(0).to_vec(), recording.channels[1].samples[4..]);
    let mut fast = recording.signals(&[0], &names[1..]).unwrap().remove(1);
    clean::resample(&mut fast, 4.0).unwrap();
    assert_eq!(second.data.row(1), fast.data.row(0));

    assert_refused(recording.signals(&[], &[]), "no channel");
    assert_refused(recording.signals(&[0], &names), "2 names");
    assert_refused(recording.signals(&[0, 3], &names), "out of range");
}
