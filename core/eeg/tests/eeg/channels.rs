use cogload_eeg::{
    ChannelKind::{self, *},
    channels::{kind, standard_name},
    formats,
};

use crate::edf_file::{File, Track};

#[test]
fn electrodes_get_their_standard_spelling() {
    let spellings = [
        ("Fp1", "EEG Fp1-REF|FP1|Fp1.| fp1 |EEG FP1-LE|Fp1-A1|EEG_Fp1|Fp1:M2"),
        ("T7", "T3|EEG T3|T7.."),
        ("T8", "t4"),
        ("P7", "EEG T5-Ref"),
        ("P8", "T6"),
        ("FCz", "Fcz.|FCZ"),
        ("AFp10h", "AFP10H"),
    ];
    for (standard, names) in spellings {
        names.split('|').for_each(|name| assert_eq!(standard_name(name), standard, "{name}"));
    }
    for name in ["EEG A2-A1", "EEG Fpz-Cz", "ECG ECG", "EEG 001", "fc9", "tz", "f03", "Ch1", "é1", "-", ""] {
        assert_eq!(standard_name(&format!(" {name} ")), name);
    }
}

#[test]
fn names_give_kinds() {
    let kinds = [
        (Eeg, "EEG Fp1|Fpz-Cz|EEG 001|Ch1|Ch-2|Channel 3|E256|H32|7"),
        (Eog, "HEOG|EOG VEOG_I|EEG EOG1"),
        (Ecg, "ECG ECG|EEG EKG1-REF"),
        (Emg, "EMG submental"),
        (Trigger, "stAtUs|tRigGer|STI 014|DIG DTRIG"),
        (Misc, "EEG A2-A1|A1|EEG A2-Ref|M1|EXG1|Resp oro-nasal|GYROX|CQ_AF3|POL $A1|"),
    ];
    for (expected, names) in kinds {
        names.split('|').for_each(|name| assert_eq!(kind(name), expected, "{name}"));
    }
}

#[test]
fn the_reader_settles_doubtful_names_by_the_whole_cap() {
    let kinds = |names: &str| -> Vec<ChannelKind> {
        let tracks = names.split('|').map(|name| Track::new(name, 4)).collect();
        let recording = formats::read(&File { tracks, ..File::default() }.bytes()).unwrap();
        recording.channels.iter().map(|channel| channel.kind).collect()
    };
    assert_eq!(kinds("A1|A2|A3|B1|C3|EXG1"), [Eeg, Eeg, Eeg, Eeg, Eeg, Misc]);
    assert_eq!(kinds("A1|A2|C3|C4|X1|COUNTER"), [Misc, Misc, Eeg, Eeg, Misc, Misc]);
    assert_eq!(kinds("left|right|ECG|Resp"), [Eeg, Eeg, Ecg, Misc]);
}
