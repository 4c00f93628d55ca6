use std::num::NonZero;
use std::sync::Arc;

use cogload_store::Store;
use cogload_study::{Calibration, IcLabel, Model};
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
    pub iclabel: Option<IcLabel>,
    computing: Arc<Semaphore>,
}

impl App {
    pub fn new(
        store: Store,
        admin_key_hash: &str,
        limits: Limits,
        shutdown: CancellationToken,
        iclabel: Option<IcLabel>,
    ) -> Self {
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        let computing = Arc::new(Semaphore::new(2 * cores));
        let (metrics, rate_limits) = Default::default();
        let lent = iclabel.clone();
        Self {
            metrics,
            rate_limits,
            store,
            models: Warm::new(512 << 20, move |bundle| {
                Ok(Model::from_bytes(bundle)?.with_iclabel(lent.as_ref()))
            }),
            calibrations: Warm::new(128 << 20, Calibration::from_bytes),
            admin_key_hash: admin_key_hash.into(),
            limits,
            shutdown,
            iclabel,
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
