//! Keeps the models and calibrations that are in use in memory. They are named by their content, so none is ever stale.

use std::sync::{Arc, Mutex, PoisonError};

use cogload_store::LabStore;
use hashlink::LruCache;

use crate::error::{ApiError, ApiResult};
use crate::state::blocking;

pub(crate) struct Warm<T> {
    /// With the size of the stored file, which is close to the size in memory.
    entries: Mutex<LruCache<String, (Arc<T>, usize)>>,
    budget_bytes: usize,
    parse: Arc<Parse<T>>,
}

type Parse<T> = dyn Fn(&[u8]) -> cogload_study::Result<T> + Send + Sync;

const MAX_ENTRIES: usize = 4096;

impl<T: Send + Sync + 'static> Warm<T> {
    pub fn new(
        budget_bytes: usize,
        parse: impl Fn(&[u8]) -> cogload_study::Result<T> + Send + Sync + 'static,
    ) -> Arc<Self> {
        Arc::new(Self {
            entries: Mutex::new(LruCache::new(MAX_ENTRIES)),
            budget_bytes,
            parse: Arc::new(parse),
        })
    }

    /// `hash` must come from one of the lab's own rows.
    pub async fn get(&self, lab: &LabStore, hash: &str) -> ApiResult<Arc<T>> {
        if let Some((found, _)) = self.entries.lock().unwrap_or_else(PoisonError::into_inner).get(hash) {
            return Ok(found.clone());
        }
        let (content, parse) = (lab.object(hash).await?, self.parse.clone());
        let size = content.len();
        let value = Arc::new(blocking(move || parse(&content).map_err(ApiError::internal)).await?);
        self.keep(hash, value.clone(), size);
        Ok(value)
    }

    /// The newest always stays, however large.
    fn keep(&self, hash: &str, value: Arc<T>, size: usize) {
        let mut entries = self.entries.lock().unwrap_or_else(PoisonError::into_inner);
        entries.insert(hash.to_owned(), (value, size));
        let mut total: usize = entries.iter().map(|(_, (_, size))| size).sum();
        while total > self.budget_bytes && entries.len() > 1 {
            total -= entries.remove_lru().map_or(0, |(_, (_, size))| size);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_recently_used_goes_when_the_budget_is_passed() {
        let warm = Warm::new(100, |_| Ok(()));
        let names = || warm.entries.lock().unwrap().iter().map(|(name, _)| name.clone()).collect::<Vec<_>>();
        ["a", "b", "a", "c"].into_iter().for_each(|name| warm.keep(name, Arc::new(()), 40));
        assert_eq!(names(), ["a", "c"]);
        warm.keep("huge", Arc::new(()), 500);
        assert_eq!(names(), ["huge"]);
    }
}
