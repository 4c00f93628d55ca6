use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// A progress bar that shows only on a terminal, and is cleared when it is dropped.
pub fn bar(length: u64, message: &'static str) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg:12} [{bar:40}] {percent:>3} % {elapsed}")
        .expect("the template is valid")
        .progress_chars("=> ");
    ProgressBar::new(length).with_style(style).with_message(message).with_finish(ProgressFinish::AndClear)
}
