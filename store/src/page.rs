use serde::Serialize;
use utoipa::ToSchema;

/// Part of a list.
#[derive(Debug, Serialize, ToSchema)]
pub struct Page<T> {
    pub items: Vec<T>,
    /// Pass this as `cursor` to get the next page. Null on the last one.
    pub next_cursor: Option<String>,
}

/// Asks for the items that follow `cursor`, which is the sort key of the last item seen.
#[derive(Debug, Clone)]
pub struct PageRequest<C = String> {
    pub cursor: Option<C>,
    pub limit: u32,
}

impl<C> PageRequest<C> {
    pub fn all() -> Self {
        Self { cursor: None, limit: u32::MAX }
    }

    /// One more than the page holds, to learn whether another follows.
    pub(crate) fn rows(&self) -> i64 {
        i64::from(self.limit) + 1
    }

    pub(crate) fn page<T>(&self, mut items: Vec<T>, key: impl Fn(&T) -> String) -> Page<T> {
        let more = items.len() > self.limit as usize;
        items.truncate(self.limit as usize);
        Page { next_cursor: items.last().filter(|_| more).map(key), items }
    }
}

impl PageRequest {
    /// The bound for a list in ascending order.
    pub(crate) fn after(&self) -> &str {
        self.cursor.as_deref().unwrap_or("")
    }

    /// The bound for a list of ids, newest first. Every id sorts before `~`.
    pub(crate) fn before(&self) -> &str {
        self.cursor.as_deref().unwrap_or("~")
    }
}

impl<T> Page<T> {
    pub fn try_map<U, E>(self, convert: impl FnMut(T) -> Result<U, E>) -> Result<Page<U>, E> {
        let items = self.items.into_iter().map(convert).collect::<Result<_, E>>()?;
        Ok(Page { items, next_cursor: self.next_cursor })
    }
}
