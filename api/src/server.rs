//! Puts the routes on a socket.

use std::io;
use std::net::SocketAddr;
use std::sync::LazyLock;
use std::time::Duration;

use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use axum::routing::get;
use axum::serve::ListenerExt;
use axum::{Router, middleware};
use cogload_jobs::{Runner, run_workers};
use cogload_store::Store;
use tokio::net::TcpListener;
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;
use tower_http::catch_panic::CatchPanicLayer;
use utoipa_swagger_ui::{Config, SwaggerUi};

use crate::error::{ApiError, as_problem_documents};
use crate::extract::refuse_nul_in_url;
use crate::layers::{admit, idempotency, observe, unread};
use crate::state::App;
use crate::{Limits, cors, openapi, pages, routes};

/// How long requests in flight may take once the server is stopping.
const GRACE: Duration = Duration::from_secs(10);

pub struct Settings {
    /// From [`cogload_store::hash_key`].
    pub admin_key_hash: String,
    pub limits: Limits,
    /// Whose pages may call the API; `*` is everybody's.
    pub cors_origins: Vec<String>,
    pub runner: Runner,
    pub workers: usize,
}

/// The API and its workers, running in the background.
pub struct Server {
    address: SocketAddr,
    shutdown: CancellationToken,
    http: JoinHandle<io::Result<()>>,
    workers: JoinHandle<()>,
}

impl Server {
    pub fn start(listener: TcpListener, store: &Store, settings: Settings) -> io::Result<Self> {
        let address = listener.local_addr()?;
        let shutdown = CancellationToken::new();
        let iclabel = settings.runner.iclabel().cloned();
        let app =
            App::new(store.clone(), &settings.admin_key_hash, settings.limits, shutdown.clone(), iclabel);
        // Otherwise a reply in two writes waits for the client's delayed acknowledgement.
        let listener = listener.tap_io(|socket| drop(socket.set_nodelay(true)));
        let router = cors::layer(&settings.cors_origins)?.into_iter().fold(router(app), Router::layer);
        let http = axum::serve(listener, router.into_make_service())
            .with_graceful_shutdown(shutdown.clone().cancelled_owned());
        let workers = run_workers(settings.runner, settings.workers, shutdown.clone());
        Ok(Self { address, shutdown, http: tokio::spawn(http.into_future()), workers: tokio::spawn(workers) })
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    /// Finishes the requests in flight and hands running jobs back to the queue.
    pub async fn stop(self) {
        self.shutdown.cancel();
        if tokio::time::timeout(GRACE, self.http).await.is_err() {
            tracing::warn!("stopping with requests still open after {} s", GRACE.as_secs());
        }
        if let Err(error) = self.workers.await {
            tracing::error!("the workers did not stop cleanly: {error}");
        }
    }
}

fn router(app: App) -> Router {
    static DOCUMENT: LazyLock<String> =
        LazyLock::new(|| openapi().to_json().expect("the document holds only strings, numbers and maps"));
    let docs = SwaggerUi::new("/docs").config(Config::from("/openapi.json").validator_url("none"));
    Router::from(routes::all())
        .route("/openapi.json", get(async || ([(CONTENT_TYPE, "application/json")], DOCUMENT.as_str())))
        .merge(docs)
        .merge(pages::routes(&app))
        .layer(CatchPanicLayer::custom(|_| ApiError::internal("a handler panicked").into_response()))
        .layer(middleware::from_fn_with_state(app.clone(), idempotency::replay))
        .layer(middleware::from_fn_with_state(app.clone(), admit::admit))
        .layer(middleware::from_fn(refuse_nul_in_url))
        .layer(middleware::from_fn(as_problem_documents))
        .layer(middleware::from_fn_with_state(app.clone(), observe::observe))
        .layer(middleware::from_fn(unread::settle))
        .with_state(app)
}
