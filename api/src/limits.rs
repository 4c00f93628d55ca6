const MIB: u64 = 1 << 20;

/// How much one request may ask of the server.
#[derive(Debug, Clone, Copy)]
pub struct Limits {
    pub json_bytes: u64,
    /// One uploaded file or zip, which is streamed; also what that zip unpacks to.
    pub upload_bytes: u64,
    /// A recording posted to a model, which is held in memory; also what a posted zip unpacks to.
    pub posted_bytes: u64,
    pub zip_entries: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { json_bytes: MIB, upload_bytes: 64 * 1024 * MIB, posted_bytes: 256 * MIB, zip_entries: 100_000 }
    }
}

impl Limits {
    /// What a zip of this size may unpack to. Signals shrink by a factor of 2 to 10, so only a zip that is
    /// made to fill a disk comes near it.
    pub(crate) fn expansion_bytes(zip_bytes: u64) -> u64 {
        zip_bytes.saturating_mul(100).saturating_add(64 * MIB)
    }
}
