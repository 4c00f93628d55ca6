//! tar.gz archives, and the quality report's routes.

use std::io::Write;

use cogload_tests::{Files, TestApp, assert_mentions, on_both_databases, text};
use flate2::Compression;
use flate2::write::GzEncoder;
use tar::{EntryType, Header};

on_both_databases!(
    a_tarball_is_unpacked_like_a_zip,
    a_bad_tarball_is_refused_whole,
    each_version_has_a_quality_report
);

/// Names are written as they are, and sizes as declared, which a tar library would refuse.
fn tarball(entries: &[(&str, EntryType, u64, &[u8])]) -> Vec<u8> {
    let mut gzip = GzEncoder::new(Vec::new(), Compression::fast());
    for &(path, kind, size, content) in entries {
        let mut header = Header::new_gnu();
        header.as_old_mut().name[..path.len()].copy_from_slice(path.as_bytes());
        header.set_entry_type(kind);
        header.set_size(size);
        header.set_cksum();
        let padding = vec![0; content.len().next_multiple_of(512) - content.len()];
        gzip.write_all(&[header.as_bytes(), content, &padding].concat()).unwrap();
    }
    gzip.write_all(&[0; 1024]).unwrap();
    gzip.finish().unwrap()
}

fn file<'a>(path: &'a str, content: &'a [u8]) -> (&'a str, EntryType, u64, &'a [u8]) {
    (path, EntryType::Regular, content.len() as u64, content)
}

async fn a_tarball_is_unpacked_like_a_zip(app: &TestApp) {
    let lab = app.lab("A").await;
    let route = format!("/v1/datasets/{}/files", lab.upload(&Files::default()).await);
    let long = format!("study/sub-1/{}", "a".repeat(120));
    let packed = tarball(&[
        ("./study", EntryType::Directory, 0, b""),
        file("./study/z", &[7; 700]),
        file("./study/._z", b"macOS"),
        ("././@LongLink", EntryType::GNULongName, long.len() as u64, long.as_bytes()),
        file("cut short", b"long"),
    ]);
    lab.put(&format!("{route}/study.TGZ"), packed).await.expect(201);
    let files = lab.items(&route).await;
    let hash = |content: &[u8]| blake3::hash(content).to_string();
    let stored: Vec<_> =
        files.iter().map(|file| (text(file, "path"), text(file, "hash").to_owned())).collect();
    assert_eq!(stored, [(&long[6..], hash(b"long")), ("z", hash(&[7; 700]))]);
}

async fn a_bad_tarball_is_refused_whole(app: &TestApp) {
    let lab = app.lab("A").await;
    let route = format!("/v1/datasets/{}/files", lab.upload(&Files::default()).await);
    let after_a_good_file = |entry| tarball(&[file("good", b"text"), entry]);
    let (whole, name) = (after_a_good_file(file("a", b"more")), vec![b'a'; 2 << 20]);
    for (packed, status, cause) in [
        (after_a_good_file(file("../outside", b"")), 422, "must be relative"),
        (after_a_good_file(file("/outside", b"")), 422, "must be relative"),
        (after_a_good_file(("link", EntryType::Symlink, 0, b"")), 422, "link is a symbolic link"),
        (after_a_good_file(file("good", b"")), 422, "good twice"),
        // It is refused on its word, before anything of it is unpacked.
        (after_a_good_file((".hidden", EntryType::Regular, 1 << 32, b"")), 413, "over the limit"),
        (after_a_good_file(("x", EntryType::GNULongName, name.len() as u64, &name)), 422, "too long"),
        (whole[..whole.len() - 6].to_vec(), 422, "cannot be unpacked"),
    ] {
        lab.put(&format!("{route}/a.tar.gz"), packed).await.problem(status, &[cause]);
    }
    assert!(lab.items(&route).await.is_empty());
}

async fn each_version_has_a_quality_report(app: &TestApp) {
    let (lab, files) = (app.lab("A").await, Files::simulated(2, 1));
    let dataset = lab.dataset(&files).await;
    let route = format!("/v1/datasets/{dataset}");
    lab.put(&format!("{route}/files/sub-copy_task-low_eeg.edf"), files.recording("low")).await.expect(201);
    lab.freeze(&dataset).await.expect(201);
    // The second round is answered from what the first one kept.
    for _ in 0..2 {
        for (version, recordings, has_copy) in [("1", 6, false), ("2", 7, true), ("latest", 7, true)] {
            let report = lab.get(&format!("{route}/versions/{version}/quality")).await.json(200);
            assert_eq!(report["recordings"].as_array().unwrap().len(), recordings);
            assert_eq!(report["findings"][0]["kind"] == "duplicate_signal", has_copy);
        }
    }
    let page = lab.get(&format!("{route}/versions/2/quality.html")).await;
    assert_mentions(page.text(200), &["version 2", "The same signal is filed under subjects copy"]);
    for version in ["0", "3", "x"] {
        lab.get(&format!("{route}/versions/{version}/quality")).await.problem(404, &["no version"]);
    }
}
