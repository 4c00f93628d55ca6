//! Signals as text, as people and devices save them.

use cogload_eeg::{Recording, formats};

use crate::other_formats::{assert_values, assert_warns, fixture};
use crate::simulated::assert_refused;
use crate::soundness::read_checked;

fn table() -> String {
    String::from_utf8(fixture("table.csv")).unwrap()
}

/// The rows of samples, each made by `row` from its index and its five values.
fn rows(row: impl Fn(usize, &str) -> String) -> String {
    table()
        .lines()
        .skip(1)
        .enumerate()
        .map(|(index, line)| row(index, line.split_once(',').unwrap().1) + "\n")
        .collect()
}

fn read(text: &str) -> Recording {
    read_checked("", text.as_bytes(), &[]).unwrap_or_else(|error| panic!("{error}: {}", &text[..100]))
}

#[test]
fn every_way_of_saving_a_table_gives_the_same_signal() {
    let (named, bare) = (table(), rows(|_, values| values.to_owned()));
    let by_channel =
        |index| bare.lines().map(|line| line.split(',').nth(index).unwrap()).collect::<Vec<_>>().join(" ");
    for text in [&named, &bare] {
        let saved = [
            format!("\u{feff}{}", text.replace('\n', "\r\n")),
            text.replace('\n', "\r"),
            text.replace(',', ";").replace('.', ","),
            text.replace(',', "\t").replace('\n', "\t\n\n"),
            text.replace(',', "   ").replace('.', ","),
            text.replace(',', " , ").replace('-', "\u{2212}"),
            text.lines()
                .map(|line| format!("\"{}\"\n", line.replace(',', "\",\"").replace('.', ",")))
                .collect(),
            format!("Study 7, March 2024\n\n{text},,,,\n\u{1a}"),
            format!("# exported 2024\n{text}1.5,2"),
        ];
        saved.iter().for_each(|text| assert_values(&read(text)));
        let utf16: Vec<u8> =
            [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
        assert_values(&read_checked("", &utf16, &[]).unwrap());
    }
    for text in [
        format!(",0,1,2,3,4\n{}", rows(|index, values| format!("{index},{values}"))),
        format!(
            "Time (ms),a,b,c,d,e\nms,uV,uV,uV,uV,uV\n{}",
            rows(|at, values| format!("{},{values}", at as f64 / 0.128))
        ),
        rows(|index, values| format!("{},{values}", index as f64 / 128.0)),
        named.replacen('\n', "\n[s],-,-,-,-,-\n", 1),
        named.replacen("\n0,", "\n#DIV/0!,", 1),
        (0..5).map(|index| by_channel(index) + "\n").collect(),
        (0..5).map(|index| format!("E{index} {}\n", by_channel(index))).collect(),
    ] {
        assert_values(&read(&text));
    }
}

#[test]
fn what_cannot_be_settled_names_its_line() {
    let changed =
        |new: &str| rows(|index, values| if index == 40 { new.to_owned() } else { values.replace(',', ";") });
    for (row, cause) in [
        ("1;2;3", "line 41 has 3 values"),
        ("1;2;3;4;5;6", "line 41 has 6 values"),
        ("1;2;x;4;5", "line 41: `x` is not a number"),
        ("1;2;1,234;4;5", "line 41 a comma"),
    ] {
        assert_refused(read_checked("", changed(row).as_bytes(), &[]), cause);
    }
    assert_eq!(read(&changed("1;2;n/a;4;5")).segments.len(), 2);
}

#[test]
fn a_jump_of_the_clock_is_a_gap_and_a_column_of_labels_gives_events() {
    let row = |index: usize, values: &str| {
        let (late_s, label) = if index < 64 { (0.0, "rest") } else { (60.0, "task") };
        format!("{},{values},{label}", 1706693400.0 + late_s + index as f64 / 128.0)
    };
    let recording =
        formats::read(format!("timestamp,F3,F4,Cz,P3,P4,phase\n{}", rows(row)).as_bytes()).unwrap();
    assert_values(&recording);
    assert_warns(&recording, "the time stamps show 128 Hz");
    assert_eq!(Vec::from_iter(recording.segments.iter().map(|segment| segment.onset_s)), [0.0, 60.5]);
    let events = recording.events.iter().map(|event| (event.onset_s, event.text.as_str()));
    assert_eq!(Vec::from_iter(events), [(0.0, "rest"), (60.5, "task")]);
    assert_eq!(recording.start.unwrap().to_string(), "2024-01-31 09:30:00");
}

#[test]
fn emotiv_exports_give_their_electrodes_and_markers() {
    let marker = |index| if index == 32 { "7" } else { "" };
    let pro = format!(
        "title:a, start timestamp:1706693400.0, headset type:INSIGHT, sampling rate:eeg_128;mot_64, samples:128\n\
         Timestamp,EEG.Counter,EEG.AF3,EEG.T7,EEG.Pz,EEG.T8,EEG.AF4,EEG.RawCq,MarkerValueInt,CQ.AF3,MOT.Q0,POW.AF3.Theta\n{}",
        rows(|at, values| format!(
            "{},{at},{values},500,{},4,,",
            1706693400.0 + at as f64 / 128.0,
            marker(at)
        ))
    );
    let test_bench = format!(
        "title:a, sampling:128, subject:1, labels:COUNTER AF3 T7 Pz T8 AF4 MARKER CQ_AF3, chan:8, units:emotiv\n{}",
        rows(|index, values| format!("{index},{values},0{},4", marker(index)))
    );
    for text in [pro, test_bench] {
        let recording = formats::read(text.as_bytes()).unwrap();
        assert_values(&recording);
        assert_eq!(
            (recording.format, &recording.events[..]),
            ("emotiv", &[cogload_eeg::Event::instant(0.25, "7")][..])
        );
    }
}
