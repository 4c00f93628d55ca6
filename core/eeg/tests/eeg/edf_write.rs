use cogload_eeg::{Channel, ChannelKind, Event, Recording, Segment, formats};

use crate::simulated::{assert_refused, noise, worst};

/// One channel per rate; segments are onsets with lengths in samples of the first.
fn recording(rates_hz: &[f64], segments: &[(f64, usize)]) -> Recording {
    let segment =
        |&(onset_s, samples): &(f64, usize)| Segment { onset_s, duration_s: samples as f64 / rates_hz[0] };
    let segments: Vec<Segment> = segments.iter().map(segment).collect();
    let duration_s: f64 = segments.iter().map(|segment| segment.duration_s).sum();
    let channel = |(index, &rate_hz): (usize, &f64)| Channel {
        position: None,
        name: format!("C{}", index + 1),
        kind: ChannelKind::Eeg,
        rate_hz,
        samples: noise(rate_hz, (duration_s * rate_hz).round() as usize, 0.0).data.row(index).to_vec(),
    };
    let channels = rates_hz.iter().enumerate().map(channel).collect();
    Recording { format: "edf+c", channels, segments, ..Recording::default() }
}

fn round_trip(recording: &Recording) -> Recording {
    let back = formats::read(&formats::write_edf(recording).unwrap()).unwrap();
    assert_eq!(back.warnings, [""; 0]);
    back
}

/// To within one of the 65,535 steps of the channel's range.
#[track_caller]
fn assert_same_samples(read: &[f32], written: &[f32]) {
    assert_eq!(read.len(), written.len());
    let range = worst(written.iter().map(|&a| f64::from(a - written[0]))) * 2.0;
    let error = worst(read.iter().zip(written).map(|(a, b)| f64::from(a - b)));
    assert!(error <= range / 65535.0, "{error} µV in a range of {range}");
}

#[test]
fn no_sample_is_lost_or_invented_where_a_record_duration_allows() {
    let cases: [(&[f64], usize); 8] = [
        (&[250.0], 2500),
        (&[250.0], 1),
        (&[500.0], 10007),
        (&[128.0], 1002),
        (&[512.0], 4728),
        (&[499.7], 4997),
        (&[1000.0 / 3.0], 1001),
        (&[100.0, 12.8, 250.0], 500),
    ];
    for (rates_hz, samples) in cases {
        let written = recording(rates_hz, &[(0.0, samples)]);
        let read = round_trip(&written);
        assert_eq!((read.format, read.channels.len()), ("edf+c", rates_hz.len()));
        for (read, written) in read.channels.iter().zip(&written.channels) {
            assert_eq!(read.name, written.name);
            assert!((read.rate_hz / written.rate_hz - 1.0).abs() < 1e-14, "{}", read.rate_hz);
            assert_same_samples(&read.samples, &written.samples);
        }
    }
}

#[test]
fn otherwise_the_last_sample_fills_the_record() {
    for (rate_hz, samples, padded) in [(128.0, 1001, 1002), (512.0, 4722, 4728), (499.7, 3000, 4997)] {
        let written = recording(&[rate_hz], &[(0.0, samples)]);
        let read = round_trip(&written).channels.remove(0);
        let mut expected = written.channels[0].samples.clone();
        expected.resize(padded, expected[samples - 1]);
        assert_eq!(read.rate_hz, rate_hz);
        assert_same_samples(&read.samples, &expected);
    }
}

#[test]
fn a_rate_that_no_header_can_state_is_kept_to_a_millionth() {
    let written = recording(&[600.614990234375], &[(0.0, 3001)]);
    let read = round_trip(&written).channels.remove(0);
    assert!((read.rate_hz / 600.614990234375 - 1.0).abs() < 1e-6);
    assert_same_samples(&read.samples, &written.channels[0].samples);
}

#[test]
fn segments_and_events_survive_but_the_date_does_not() {
    let mut written = recording(&[250.0, 125.0], &[(0.0, 750), (10.5, 250), (20.004, 500)]);
    let event = |i: i32| Event {
        onset_s: f64::from(i - 1) / 8.0,
        duration_s: f64::from(i % 2),
        text: format!("é {i}"),
    };
    written.events = (0..20).map(event).collect();
    written.start = "2021-04-17T13:05:59".parse().ok();
    let read = round_trip(&written);
    assert_eq!((read.format, read.start), ("edf+d", None));
    assert_eq!((&read.segments, &read.events), (&written.segments, &written.events));
    assert_same_samples(&read.channels[1].samples, &written.channels[1].samples);

    written.events = vec![Event { text: "a\x14b\0c".into(), ..event(1) }];
    assert_eq!(round_trip(&written).events[0].text, "a b c");
}

#[test]
fn each_channel_has_its_own_range() {
    let mut written = recording(&[100.0; 5], &[(0.0, 100)]);
    for (channel, (gain, offset)) in
        written.channels.iter_mut().zip([(0.01, 0.0), (1.0, -3e4), (1e7, 0.0), (0.0, 4.5)])
    {
        channel.samples.iter_mut().for_each(|sample| *sample = *sample * gain + offset);
    }
    let samples = (0..100).map(|code| (code * code) as f32).collect();
    written.channels[4] = Channel::new("Status", ChannelKind::Trigger, 100.0, samples);
    let read = round_trip(&written);
    (0..3).for_each(|index| {
        assert_same_samples(&read.channels[index].samples, &written.channels[index].samples)
    });
    assert_eq!(read.channels[3..], written.channels[3..]);
}

#[test]
fn what_edf_cannot_hold_is_refused() {
    assert_refused(formats::write_edf(&recording(&[], &[])), "no channels");
    assert_refused(formats::write_edf(&recording(&[100.0], &[(0.0, 0)])), "no samples");
    assert_refused(formats::write_edf(&recording(&[100.0], &[(0.0, 100), (0.5, 100)])), "gaps");
    let mut undefined = recording(&[100.0], &[(0.0, 100)]);
    undefined.channels[0].samples[3] = f32::NAN;
    assert_refused(formats::write_edf(&undefined), "C1 holds");
}
