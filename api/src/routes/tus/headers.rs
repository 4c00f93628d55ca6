use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::response::Response;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use cogload_store::Upload;
use sha1::Sha1;
use sha2::{Digest, Sha256};

use crate::error::{ApiError, ApiResult};

const VERSION: &str = "1.0.0";

pub async fn add_version(mut response: Response) -> Response {
    for name in ["tus-resumable", "tus-version"] {
        response.headers_mut().insert(name, HeaderValue::from_static(VERSION));
    }
    response
}

pub fn require_version(request: &HeaderMap) -> ApiResult<()> {
    match text(request, "Tus-Resumable") {
        Some(VERSION) => Ok(()),
        _ => Err(ApiError::new(
            StatusCode::PRECONDITION_FAILED,
            format!("send the header `Tus-Resumable: {VERSION}`"),
        )),
    }
}

pub fn progress(upload: &Upload) -> [(&'static str, String); 2] {
    [("upload-offset", upload.offset.to_string()), ("upload-expires", upload.expiry_for_http())]
}

fn text<'a>(request: &'a HeaderMap, name: &str) -> Option<&'a str> {
    request.get(name)?.to_str().ok()
}

pub fn number(request: &HeaderMap, name: &str) -> ApiResult<u64> {
    let number = text(request, name).and_then(|text| text.parse().ok());
    number.ok_or_else(|| ApiError::bad_request(format!("the header {name} must be a number of bytes")))
}

pub struct Metadata<'a> {
    pub text: &'a str,
    pub path: String,
    pub hash: Option<String>,
}

impl<'a> Metadata<'a> {
    pub fn of(request: &'a HeaderMap) -> ApiResult<Self> {
        let text = text(request, "Upload-Metadata").unwrap_or_default();
        let value = |wanted: &str| {
            let (_, value) = text
                .split(',')
                .filter_map(|pair| pair.trim().split_once(' '))
                .find(|(key, _)| *key == wanted)?;
            let decoded = BASE64_STANDARD.decode(value).ok().and_then(|bytes| String::from_utf8(bytes).ok());
            Some(decoded.ok_or_else(|| {
                ApiError::bad_request(format!("Upload-Metadata: {wanted} is not text in Base64"))
            }))
        };
        let path = value("path").or_else(|| value("filename"));
        let path =
            path.ok_or_else(|| ApiError::bad_request("Upload-Metadata must give a `path` or a `filename`"))??;
        let hash = value("hash").transpose()?.map(blake3::Hash::from_hex).transpose();
        let hash =
            hash.map_err(|_| ApiError::bad_request("Upload-Metadata: hash is not a BLAKE3 in hexadecimal"))?;
        Ok(Self { text, path, hash: hash.map(|hash| hash.to_string()) })
    }
}

/// Of one request's body.
pub struct Checksum {
    hasher: Hasher,
    expected: Vec<u8>,
}

enum Hasher {
    Sha1(Sha1),
    Sha256(Sha256),
}

impl Checksum {
    pub fn of(request: &HeaderMap) -> ApiResult<Option<Self>> {
        let parse = |header: &HeaderValue| {
            let (algorithm, digest) = header.to_str().ok()?.split_once(' ')?;
            let hasher = match algorithm {
                "sha1" => Hasher::Sha1(Sha1::new()),
                "sha256" => Hasher::Sha256(Sha256::new()),
                _ => return None,
            };
            Some(Self { hasher, expected: BASE64_STANDARD.decode(digest).ok()? })
        };
        let malformed = || {
            ApiError::bad_request("Upload-Checksum must be sha1 or sha256, a space, and a digest in Base64")
        };
        request.get("Upload-Checksum").map(|header| parse(header).ok_or_else(malformed)).transpose()
    }

    pub fn update(&mut self, piece: &[u8]) {
        match &mut self.hasher {
            Hasher::Sha1(hasher) => hasher.update(piece),
            Hasher::Sha256(hasher) => hasher.update(piece),
        }
    }

    pub fn verify(self) -> ApiResult<()> {
        let digest = match self.hasher {
            Hasher::Sha1(hasher) => hasher.finalize().to_vec(),
            Hasher::Sha256(hasher) => hasher.finalize().to_vec(),
        };
        if digest == self.expected {
            return Ok(());
        }
        let mismatch = StatusCode::from_u16(460).expect("it has three digits");
        Err(ApiError::new(
            mismatch,
            "the bytes do not match Upload-Checksum, and were dropped; send them again",
        ))
    }
}
