//! Answers a `POST` that repeats an `Idempotency-Key` with the first one's reply.

use std::time::Duration;

use axum::body::Body;
use axum::extract::{Request, State};
use axum::http::header::AUTHORIZATION;
use axum::http::{HeaderName, HeaderValue, Method, StatusCode};
use axum::middleware::Next;
use axum::response::Response;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use cogload_store::{KeyedRequest, REQUEST_LEASE, Store, with_reserved_id};
use tracing::Instrument;

use super::read_reply;
use crate::auth::Caller;
use crate::error::{ApiError, ApiResult};
use crate::extract::LimitedBody;
use crate::state::App;

pub(crate) const HEADER: &str = "Idempotency-Key";

/// A status, headers and a body.
type Reply = (u16, Vec<(String, String)>, String);

/// Both parts come from the caller's secret, which the server does not keep.
struct Record {
    digest: String,
    cipher_key: [u8; 32],
}

pub(crate) async fn replay(State(app): State<App>, request: Request, next: Next) -> ApiResult<Response> {
    let applies = request.method() == Method::POST && request.extensions().get::<Caller>().is_some();
    let (Some(key), Some(secret), true) =
        (request.headers().get(HEADER), request.headers().get(AUTHORIZATION), applies)
    else {
        return Ok(next.run(request).await);
    };
    if !(1..=255).contains(&key.len()) {
        return Err(ApiError::bad_request("Idempotency-Key must have 1 to 255 characters"));
    }
    let both = [secret.as_bytes(), key.as_bytes()].join(&b'\n');
    let record = Record {
        digest: blake3::Hash::from_bytes(blake3::derive_key("cogload request name 1", &both)).to_string(),
        cipher_key: blake3::derive_key("cogload request reply 1", &both),
    };
    let (parts, body) = request.into_parts();
    let content = LimitedBody::new(body, app.limits.posted_bytes)?.collect().await?;
    let described = (&parts.uri, parts.headers.get("upload-length"), parts.headers.get("upload-metadata"));
    let fingerprint =
        blake3::Hasher::new().update(format!("{described:?}\n").as_bytes()).update(&content).finalize();

    match app.store.begin_keyed_request(&record.digest, &fingerprint.to_hex()).await? {
        KeyedRequest::Different => {
            Err(ApiError::unprocessable("this Idempotency-Key was used for another request"))
        }
        KeyedRequest::Running => {
            Err(ApiError::conflict("a request with this Idempotency-Key is under way").retry_after(1))
        }
        KeyedRequest::Answered { reply } => {
            record.open(&reply).ok_or_else(|| ApiError::internal("a stored reply is damaged"))
        }
        KeyedRequest::Run { reserved_id } => {
            let response =
                with_reserved_id(reserved_id, next.run(Request::from_parts(parts, Body::from(content))));
            // In a task of its own, it is finished and recorded even if the caller has hung up.
            tokio::spawn(record.run(app.store, response).in_current_span()).await.map_err(ApiError::internal)
        }
    }
}

impl Record {
    async fn run(self, store: Store, response: impl Future<Output = Response>) -> Response {
        let renewing = async {
            loop {
                tokio::time::sleep(REQUEST_LEASE / 3).await;
                let _ = store.lease_keyed_request(&self.digest, REQUEST_LEASE).await;
            }
        };
        let response = tokio::select! { response = response => response, never = renewing => never };
        let (response, content) = read_reply(response).await;
        let recorded = match response.status().as_u16() {
            ..400 => store.answer_keyed_request(&self.digest, &self.seal(&response, &content)).await,
            400..500 => store.forget_keyed_request(&self.digest).await,
            // It may have made something before it failed, so the next try must get the same id.
            _ => store.lease_keyed_request(&self.digest, Duration::ZERO).await,
        };
        recorded.unwrap_or_else(|error| tracing::error!("cannot record a reply: {error}"));
        response
    }

    /// A reply may hold a new API key, so it is stored encrypted.
    fn seal(&self, response: &Response, content: &[u8]) -> String {
        let headers = response.headers().iter();
        let headers =
            headers.filter_map(|(name, value)| Some((name.to_string(), value.to_str().ok()?.to_owned())));
        let reply: Reply =
            (response.status().as_u16(), headers.collect(), String::from_utf8_lossy(content).into());
        let nonce = cogload_store::new_id();
        let sealed = self.cipher(&nonce, serde_json::json!(reply).to_string().into_bytes());
        format!("{nonce} {}", BASE64_STANDARD.encode(sealed))
    }

    fn open(&self, stored: &str) -> Option<Response> {
        let (nonce, sealed) = stored.split_once(' ')?;
        let plain = self.cipher(nonce, BASE64_STANDARD.decode(sealed).ok()?);
        let (status, headers, content): Reply = serde_json::from_slice(&plain).ok()?;
        let mut response = Response::new(Body::from(content));
        *response.status_mut() = StatusCode::from_u16(status).ok()?;
        for (name, value) in headers.into_iter().chain([("idempotent-replayed".into(), "true".into())]) {
            response
                .headers_mut()
                .append(HeaderName::try_from(name).ok()?, HeaderValue::try_from(value).ok()?);
        }
        Some(response)
    }

    /// Keyed BLAKE3 as a stream cipher, which is its own inverse.
    fn cipher(&self, nonce: &str, mut bytes: Vec<u8>) -> Vec<u8> {
        let mut stream = vec![0; bytes.len()];
        blake3::Hasher::new_keyed(&self.cipher_key).update(nonce.as_bytes()).finalize_xof().fill(&mut stream);
        bytes.iter_mut().zip(stream).for_each(|(byte, mask)| *byte ^= mask);
        bytes
    }
}
