//! What a reader is told besides a file's bytes.

use bytes::Bytes;

#[derive(Clone, Copy)]
pub struct Context<'a> {
    /// The file's name, without folders.
    pub name: &'a str,
    /// The names of the files beside it that may be its companions.
    pub neighbours: &'a [&'a str],
    /// Reads a neighbour, by its index.
    pub fetch: &'a dyn Fn(usize) -> Option<Bytes>,
    /// For a file that states no rate.
    pub rate_hz: Option<f64>,
    /// The samples are not wanted, so a reader may leave every channel empty.
    pub outline: bool,
}

impl Default for Context<'_> {
    fn default() -> Self {
        Self { name: "", neighbours: &[], fetch: &|_| None, rate_hz: None, outline: false }
    }
}

impl Context<'_> {
    /// The file that a header names. Renaming files leaves the old names in their headers, so a neighbour with
    /// the header's own stem comes first: the old name may by now be another subject's.
    pub(super) fn companion(&self, named: &str, usual: &[&str], warnings: &mut Vec<String>) -> Option<Bytes> {
        let named = base_name(named);
        let find = |name: &str| {
            let exact = self.neighbours.iter().position(|known| *known == name);
            exact.or_else(|| self.neighbours.iter().position(|known| known.eq_ignore_ascii_case(name)))
        };
        let stem = self.name.rsplit_once('.').map_or(self.name, |(stem, _)| stem);
        let own = |extension: &str| find(&format!("{stem}.{extension}"));
        let index = (named.rsplit_once('.').and_then(|(_, extension)| own(extension)))
            .or_else(|| find(named))
            .or_else(|| usual.iter().find_map(|extension| own(extension)))?;
        let found = self.neighbours[index];
        if !named.is_empty() && !found.eq_ignore_ascii_case(named) {
            // The old name is not repeated: files are often renamed because it identified somebody.
            warnings.push(format!("the header names another file; {found}, which has its own name, is read"));
        }
        (self.fetch)(index)
    }
}

pub(super) fn base_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path).trim()
}
