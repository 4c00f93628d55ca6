//! Picks values out of the XML in headers. Recorders do not always close or escape it, so it is not validated.

/// The content of each innermost `<tag>`.
pub(super) fn elements<'a>(xml: &'a str, tag: &str) -> Vec<&'a str> {
    let (open, close) = (format!("<{tag}"), format!("</{tag}>"));
    let content = |piece: &'a str| {
        let piece = piece.strip_suffix(&close)?;
        let mut after_names = piece.rmatch_indices(&open).map(|(at, _)| &piece[at + open.len()..]);
        let after_name = after_names.find(|rest| rest.starts_with(['>', ' ']))?;
        Some(after_name.split_once('>')?.1)
    };
    xml.split_inclusive(&close).filter_map(content).collect()
}

/// The text of the first `<tag>`; empty if there is none.
pub(super) fn text(xml: &str, tag: &str) -> String {
    let escapes = [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&apos;", "'"), ("&amp;", "&")];
    let escaped = elements(xml, tag).first().map_or("", |content| content.trim()).to_owned();
    escapes.iter().fold(escaped, |text, (escape, character)| text.replace(escape, character))
}
