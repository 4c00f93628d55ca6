use std::collections::BTreeMap;
use std::sync::{Arc, RwLock};

use reqwest::header::HeaderMap;
use reqwest::{Body, Method, RequestBuilder};
use serde_json::{Value, json};

use crate::{Files, assert_mentions, eventually, text};

/// Calls the API with one key. It follows no redirect, and fails the test on any 500.
#[derive(Clone)]
pub struct Client {
    http: reqwest::Client,
    /// Shared, since a server that restarts gets another port.
    url: Arc<RwLock<String>>,
    pub key: Option<String>,
}

pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
}

impl Client {
    pub fn new(url: &str) -> Self {
        #[allow(deprecated, reason = "the other provider needs a long C build")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let http = reqwest::Client::builder()
            .no_proxy()
            .tls_certs_only([])
            .redirect(reqwest::redirect::Policy::none());
        Self { http: http.build().unwrap(), url: Arc::new(RwLock::new(url.to_owned())), key: None }
    }

    pub fn with_key(&self, key: &str) -> Self {
        Self { key: Some(key.to_owned()), ..self.clone() }
    }

    pub fn url(&self) -> String {
        self.url.read().unwrap().clone()
    }

    /// Moves this client and all that were made from it.
    pub fn move_to(&self, url: &str) {
        *self.url.write().unwrap() = url.to_owned();
    }

    /// For headers and methods that the helpers lack; [`Reply::to`] sends it.
    pub fn request(&self, method: Method, route: &str) -> RequestBuilder {
        let request = self.http.request(method, self.url() + route);
        match &self.key {
            Some(key) => request.bearer_auth(key),
            None => request,
        }
    }

    pub async fn get(&self, route: &str) -> Reply {
        Reply::to(self.request(Method::GET, route)).await
    }

    pub async fn post(&self, route: &str, body: Value) -> Reply {
        Reply::to(self.request(Method::POST, route).json(&body)).await
    }

    pub async fn post_bytes(&self, route: &str, body: impl Into<Body>) -> Reply {
        Reply::to(self.request(Method::POST, route).body(body)).await
    }

    pub async fn put(&self, route: &str, body: impl Into<Body>) -> Reply {
        Reply::to(self.request(Method::PUT, route).body(body)).await
    }

    pub async fn delete(&self, route: &str) -> Reply {
        Reply::to(self.request(Method::DELETE, route)).await
    }

    /// The first page of a list.
    pub async fn items(&self, route: &str) -> Vec<Value> {
        self.get(route).await.json(200)["items"].as_array().unwrap().clone()
    }

    /// Gives the id of a new dataset with these files and no version.
    pub async fn upload(&self, files: &Files) -> String {
        let id = self.post("/v1/datasets", json!({"name": "simulated"})).await.id(201);
        if !files.0.is_empty() {
            self.put(&format!("/v1/datasets/{id}/files/all.zip"), files.zip()).await.json(201);
        }
        id
    }

    pub async fn freeze(&self, dataset: &str) -> Reply {
        self.post(&format!("/v1/datasets/{dataset}/versions"), json!({})).await
    }

    /// Gives the id of a new dataset with these files as its first version.
    pub async fn dataset(&self, files: &Files) -> String {
        let id = self.upload(files).await;
        self.freeze(&id).await.json(201);
        id
    }

    /// A `train` job registers the model `workload`.
    pub async fn submit(&self, kind: &str, dataset: &str, recipe: impl Into<Value>) -> Reply {
        let body = json!({"kind": kind, "dataset": dataset, "recipe": recipe.into(), "model": "workload"});
        self.post("/v1/jobs", body).await
    }

    pub async fn job(&self, id: &str) -> Value {
        self.get(&format!("/v1/jobs/{id}")).await.json(200)
    }

    /// Gives the job once it has ended, however it did.
    pub async fn wait(&self, id: &str) -> Value {
        let ended = async || {
            Some(self.job(id).await).filter(|job| !matches!(text(job, "state"), "queued" | "running"))
        };
        eventually("the job to end", ended).await
    }

    pub async fn wait_until_running(&self, id: &str) {
        eventually("the job to start", async || (self.job(id).await["state"] == "running").then_some(()))
            .await;
    }

    /// Gives the id of a job that has succeeded.
    pub async fn run(&self, kind: &str, dataset: &str, recipe: impl Into<Value>) -> String {
        let id = self.submit(kind, dataset, recipe).await.id(202);
        let job = self.wait(&id).await;
        assert_eq!(job["state"], "succeeded", "{}", job["error"]);
        id
    }

    /// Uploads the files and trains the next version of `workload` on them. Gives the job's id.
    pub async fn train(&self, files: &Files, recipe: impl Into<Value>) -> String {
        self.run("train", &self.dataset(files).await, recipe).await
    }

    pub async fn job_file(&self, job: &str, name: &str) -> Reply {
        self.get(&format!("/v1/jobs/{job}/files/{name}")).await
    }
}

impl Reply {
    pub async fn to(request: RequestBuilder) -> Self {
        Self::try_to(request).await.unwrap()
    }

    /// For a server that may be down.
    pub async fn try_to(request: RequestBuilder) -> reqwest::Result<Self> {
        let response = request.send().await?;
        let (status, headers, url) =
            (response.status().as_u16(), response.headers().clone(), response.url().clone());
        assert_ne!(status, 500, "from {url}");
        Ok(Self { status, headers, body: response.bytes().await?.into() })
    }

    #[track_caller]
    pub fn expect(&self, status: u16) -> &Self {
        assert_eq!(self.status, status, "{}", String::from_utf8_lossy(&self.body));
        self
    }

    #[track_caller]
    pub fn json(&self, status: u16) -> Value {
        serde_json::from_slice(&self.expect(status).body).unwrap()
    }

    #[track_caller]
    pub fn text(&self, status: u16) -> String {
        String::from_utf8(self.expect(status).body.clone()).unwrap()
    }

    #[track_caller]
    pub fn id(&self, status: u16) -> String {
        text(&self.json(status), "id").to_owned()
    }

    /// The rows of a CSV file.
    #[track_caller]
    pub fn rows(&self) -> Vec<BTreeMap<String, String>> {
        csv::Reader::from_reader(&self.expect(200).body[..]).deserialize().map(Result::unwrap).collect()
    }

    #[track_caller]
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).unwrap_or_else(|| panic!("no header {name}")).to_str().unwrap()
    }

    /// Asserts a problem document whose `detail` has all these parts.
    #[track_caller]
    pub fn problem(&self, status: u16, parts: &[&str]) -> Value {
        let problem = self.json(status);
        assert_eq!(self.header("content-type"), "application/problem+json");
        assert_eq!(problem["status"], status);
        assert_mentions(text(&problem, "detail"), parts);
        problem
    }
}
