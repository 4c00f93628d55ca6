use std::num::NonZero;
use std::sync::Arc;

use cogload_store::Store;
use cogload_study::{Calibration, Model};
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;

use crate::Limits;
use crate::error::{ApiError, ApiResult};
use crate::layers::admit::RateLimits;
use crate::metrics::Metrics;
use crate::warm::Warm;

#[derive(Clone)]
pub(crate) struct App {
    pub store: Store,
    pub admin_key_hash: Arc<str>,
    pub limits: Limits,
    pub shutdown: CancellationToken,
    pub metrics: Metrics,
    pub rate_limits: Arc<RateLimits>,
    pub models: Arc<Warm<Model>>,
    pub calibrations: Arc<Warm<Calibration>>,
    computing: Arc<Semaphore>,
}

impl App {
    pub fn new(store: Store, admin_key_hash: &str, limits: Limits, shutdown: CancellationToken) -> Self {
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        let computing = Arc::new(Semaphore::new(2 * cores));
        let (metrics, rate_limits) = Default::default();
        Self {
            metrics,
            rate_limits,
            store,
            models: Warm::new(512 << 20, Model::from_bytes),
            calibrations: Warm::new(128 << 20, Calibration::from_bytes),
            admin_key_hash: admin_key_hash.into(),
            limits,
            shutdown,
            computing,
        }
    }

    /// Runs the core for a request, a few requests at a time. Jobs have thread pools of their own, so this
    /// never waits for one.
    pub async fn compute<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> ApiResult<T> + Send + 'static,
    ) -> ApiResult<T> {
        let permit = self.computing.clone().acquire_owned().await.map_err(ApiError::internal)?;
        blocking(move || {
            let _permit = permit;
            work()
        })
        .await
    }
}

pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> ApiResult<T> + Send + 'static,
) -> ApiResult<T> {
    tokio::task::spawn_blocking(work).await.map_err(ApiError::internal)?
}
