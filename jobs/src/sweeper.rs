use std::time::Duration;

use cogload_store::{Store, SweepPolicy};
use tokio_util::sync::CancellationToken;

const INTERVAL: Duration = Duration::from_secs(3600);

/// Sweeps now and then every hour, until `shutdown`. A sweep that is cut short leaves the rest to the next.
pub async fn sweep_regularly(store: Store, policy: SweepPolicy, shutdown: CancellationToken) {
    let sweeping = async {
        loop {
            store.sweep(policy).await.unwrap_or_else(|error| tracing::warn!("the sweep broke off: {error}"));
            tokio::time::sleep(INTERVAL).await;
        }
    };
    shutdown.run_until_cancelled(sweeping).await;
}
