//! The HTTP client of the API.

use std::net::IpAddr;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use reqwest::{Body, Method, RequestBuilder, Response, Url};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

const RETRIES: u32 = 60;

pub struct Client {
    http: reqwest::Client,
    base: Url,
    key: String,
    is_patient: bool,
    has_been_answered: AtomicBool,
}

#[derive(Deserialize)]
pub struct Created {
    pub id: String,
}

#[derive(Deserialize)]
pub struct Page<T> {
    pub items: Vec<T>,
    next_cursor: Option<String>,
}

impl Client {
    pub fn new(server: &str, key: &str) -> Result<Self> {
        let base = Url::parse(server).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let base = base.with_context(|| format!("{server} is not a URL such as http://127.0.0.1:8080"))?;
        let key = key.trim().to_owned();
        ensure!(key.bytes().all(|byte| byte.is_ascii_graphic()), "the key has characters that no key has");
        // It fails only if a provider is installed already.
        #[allow(deprecated, reason = "the other provider needs a long C build")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let mut builder = reqwest::Client::builder().connect_timeout(Duration::from_secs(30));
        if base.scheme() == "http" {
            // Loading the system's certificates takes time, and fails where there are none.
            builder = builder.tls_certs_only([]);
        }
        if is_this_machine(&base) {
            builder = builder.no_proxy();
        }
        Ok(Self {
            http: builder.build()?,
            base,
            key,
            is_patient: false,
            has_been_answered: AtomicBool::new(false),
        })
    }

    /// For a server in another process, which may restart or be busy: requests are repeated and uploads resumed.
    pub fn patient(self) -> Self {
        Self { is_patient: true, ..self }
    }

    pub fn is_patient(&self) -> bool {
        self.is_patient
    }

    /// Each part of `route` is escaped, so a file's path can be appended as it is.
    pub fn request(&self, method: Method, route: &str) -> RequestBuilder {
        let mut url = self.base.clone();
        if let Ok(mut parts) = url.path_segments_mut() {
            parts.pop_if_empty().extend(route.split('/').skip(1));
        }
        let needs_key = self.is_patient && method == Method::POST;
        let request = self.http.request(method, url).bearer_auth(&self.key);
        if needs_key { request.header("Idempotency-Key", cogload_store::new_id()) } else { request }
    }

    async fn send_until_answered(&self, request: RequestBuilder) -> reqwest::Result<Response> {
        for _ in 0..RETRIES {
            let Some(copy) = request.try_clone().filter(|_| self.is_patient) else { break };
            let wait_s = match copy.send().await {
                Ok(response) => {
                    self.has_been_answered.store(true, Ordering::Relaxed);
                    match response
                        .headers()
                        .get("Retry-After")
                        .and_then(|value| value.to_str().ok()?.parse().ok())
                    {
                        Some(seconds) => u64::min(seconds, 60),
                        None if matches!(response.status().as_u16(), 502..=504) => 1,
                        None => return Ok(response),
                    }
                }
                // A server that never answered is more likely mistyped than restarting.
                Err(_) if self.has_been_answered.load(Ordering::Relaxed) => 1,
                Err(error) => return Err(error),
            };
            tokio::time::sleep(Duration::from_secs(wait_s)).await;
        }
        request.send().await
    }

    /// Turns a problem document into an error with its `detail`.
    pub async fn send(&self, request: RequestBuilder) -> Result<Response> {
        let response = self.send_until_answered(request).await.map_err(reqwest::Error::without_url);
        let response = response.with_context(|| format!("no answer from {}", self.base))?;
        let status = response.status();
        if status.is_success() {
            return Ok(response);
        }
        let problem: Value = response.json().await.unwrap_or_default();
        match problem["detail"].as_str() {
            Some(detail) => bail!("{detail}"),
            None => bail!("{} answered {status}", self.base),
        }
    }

    pub async fn json<T: DeserializeOwned>(&self, request: RequestBuilder) -> Result<T> {
        let reply = self.send(request).await?.json().await;
        reply.map_err(|error| anyhow!("{} did not answer as a cogload server does: {error}", self.base))
    }

    pub async fn get<T: DeserializeOwned>(&self, route: &str, query: &[(&str, &str)]) -> Result<T> {
        self.json(self.request(Method::GET, route).query(query)).await
    }

    /// Every page of a list.
    pub async fn list<T: DeserializeOwned>(&self, route: &str) -> Result<Vec<T>> {
        let (mut items, mut next) = (Vec::new(), Some(String::new()));
        while let Some(cursor) = next {
            let page: Page<T> = self.get(route, &[("limit", "1000"), ("cursor", &cursor)]).await?;
            items.extend(page.items);
            next = page.next_cursor;
        }
        Ok(items)
    }

    pub async fn stream(&self, route: &str) -> Result<Response> {
        self.send(self.request(Method::GET, route)).await
    }

    pub async fn post<T: DeserializeOwned>(&self, route: &str, body: &Value) -> Result<T> {
        self.json(self.request(Method::POST, route).json(body)).await
    }

    pub async fn put(&self, route: &str, body: Body) -> Result<()> {
        // Reading the reply frees the connection for the next request.
        self.send(self.request(Method::PUT, route).body(body)).await?.bytes().await?;
        Ok(())
    }

    pub async fn delete(&self, route: &str) -> Result<()> {
        self.send(self.request(Method::DELETE, route)).await.map(drop)
    }
}

fn is_this_machine(url: &Url) -> bool {
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    host == "localhost" || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback() || ip.is_unspecified())
}
