//! What `/metrics` shows. Requests are this process's; jobs are those of the whole service.

use std::sync::LazyLock;

use axum::http::Method;
use cogload_store::{JobState, Store};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use crate::error::{ApiError, ApiResult};

type Labels = Vec<(&'static str, String)>;

#[derive(Clone)]
pub(crate) struct Metrics {
    requests: Family<Labels, Counter>,
    durations: Family<Labels, Histogram, fn() -> Histogram>,
}

impl Default for Metrics {
    fn default() -> Self {
        let histogram = || Histogram::new(exponential_buckets(0.001, 4.0, 9));
        Self { requests: Family::default(), durations: Family::new_with_constructor(histogram) }
    }
}

impl Metrics {
    pub fn count_request(&self, method: &Method, path: &str, status: u16, seconds: f64) {
        // Callers choose methods and paths, and must not be able to make series without end.
        let usual = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];
        let method = usual.into_iter().find(|usual| *usual == method.as_str()).unwrap_or("other");
        let mut labels =
            vec![("method", method.to_owned()), ("route", route_of(path).unwrap_or("other").to_owned())];
        self.durations.get_or_create(&labels).observe(seconds);
        labels.push(("status", status.to_string()));
        self.requests.get_or_create(&labels).inc();
    }

    /// In the OpenMetrics text format.
    pub async fn encode(&self, store: &Store) -> ApiResult<String> {
        let (counts, jobs) = (store.job_counts().await?, Family::<Labels, Gauge>::default());
        for state in
            [JobState::Queued, JobState::Running, JobState::Succeeded, JobState::Failed, JobState::Cancelled]
        {
            let count = counts.iter().find(|(own, _)| *own == state).map_or(0, |(_, count)| *count);
            jobs.get_or_create(&vec![("state", format!("{state:?}").to_lowercase())]).set(count);
        }
        let mut registry = Registry::with_prefix("cogload");
        registry.register("http_requests", "Requests answered", self.requests.clone());
        registry.register(
            "http_request_duration_seconds",
            "Time until the reply began",
            self.durations.clone(),
        );
        registry.register("jobs", "Jobs of all labs", jobs);
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, &registry).map_err(ApiError::internal)?;
        Ok(text)
    }
}

/// The path's entry in the OpenAPI document.
fn route_of(path: &str) -> Option<&'static str> {
    static ROUTES: LazyLock<Vec<String>> =
        LazyLock::new(|| crate::openapi().paths.paths.into_keys().collect());
    ROUTES.iter().map(String::as_str).find(|route| {
        // Only a file's path holds slashes.
        let count = if route.contains("/files/{") { route.split('/').count() } else { usize::MAX };
        let mut parts = path.splitn(count, '/');
        route
            .split('/')
            .all(|wanted| parts.next().is_some_and(|part| wanted.starts_with('{') || part == wanted))
            && parts.next().is_none()
    })
}
