//! The table reader is private to the study crate, which also takes minutes to build. Its source is therefore
//! included, with a stand-in for that crate's error.

#![no_main]
#![allow(unused)]

#[path = "../../core/study/src/text/mod.rs"]
mod text;

type Result<T> = std::result::Result<T, String>;

mod error {
    macro_rules! require {
        ($holds:expr, $($message:tt)*) => { if !$holds { return Err(format!($($message)*)); } };
    }
    pub(crate) use {require, std::format as invalid};
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Ok(table) = text::Table::parse(input, &["file"]) else { return };
    for row in &table.rows {
        for column in 0..table.header.len() {
            assert!(table.number_at(row, column).ok().flatten().is_none_or(f64::is_finite));
        }
    }
    let mut names: Vec<String> =
        table.rows.iter().filter_map(|row| table.required_text(row, "file").ok()).collect();
    names.sort_by(|a, b| text::natural_order(a, b));
    text::unify_spellings("file", names.iter_mut());
});
