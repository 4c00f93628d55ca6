//! Who is calling. A handler names the extractor of the roles that may use it, and gets their lab's store.

use std::collections::HashMap;

use axum::extract::{FromRequestParts, Path};
use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use cogload_store::{Key, LabStore, Role, hash_key};

use crate::error::{ApiError, ApiResult};
use crate::pages::session;
use crate::state::App;

/// Any valid key.
#[derive(Clone)]
pub(crate) enum Caller {
    Admin,
    Lab(Key),
}

impl FromRequestParts<App> for Caller {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> ApiResult<Self> {
        if let Some(admitted) = parts.extensions.get::<Self>() {
            return Ok(admitted.clone());
        }
        let hash = key_hash(parts, app).await?;
        if hash == *app.admin_key_hash {
            return Ok(Self::Admin);
        }
        let key = app.store.key_with_hash(&hash).await?;
        key.map(Self::Lab).ok_or_else(|| ApiError::unauthorized("the key is unknown, expired or revoked"))
    }
}

/// Of the key in the request's header, or else of the one that its browser session stands for. Only hashes are
/// compared, so the time taken says nothing about a secret.
pub(crate) async fn key_hash(parts: &Parts, app: &App) -> ApiResult<String> {
    let hash = match parts.headers.get(AUTHORIZATION) {
        Some(header) => {
            let words = header.to_str().ok().and_then(|value| value.split_once(' '));
            words
                .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
                .map(|(_, secret)| hash_key(secret.trim()))
        }
        None => session::key_hash(parts, app).await?,
    };
    hash.ok_or_else(|| ApiError::unauthorized("send a key in the header `Authorization: Bearer KEY`"))
}

fn require_role(key: &Key, roles: &[Role]) -> ApiResult<()> {
    if roles.contains(&key.role) {
        return Ok(());
    }
    let needed = roles.iter().map(|role| role.name()).collect::<Vec<_>>().join(" or ");
    Err(ApiError::forbidden(format!("this key's role is {}, and the route needs {needed}", key.role.name())))
}

macro_rules! lab_extractor {
    ($name:ident, $($role:ident),+) => {
        pub(crate) struct $name(pub LabStore);

        impl FromRequestParts<App> for $name {
            type Rejection = ApiError;

            async fn from_request_parts(parts: &mut Parts, app: &App) -> ApiResult<Self> {
                lab_of_caller(parts, app, &[$(Role::$role),+]).await.map(Self)
            }
        }
    };
}

lab_extractor!(Owner, Owner);
lab_extractor!(Member, Owner, Member);
lab_extractor!(Reader, Owner, Member, Viewer);
lab_extractor!(AnyRole, Owner, Member, Viewer, App);
lab_extractor!(Predictor, Owner, Member, App);

pub(crate) async fn lab_of_caller(parts: &mut Parts, app: &App, roles: &[Role]) -> ApiResult<LabStore> {
    match Caller::from_request_parts(parts, app).await? {
        Caller::Lab(key) => require_role(&key, roles).map(|()| app.store.lab(&key.lab)),
        Caller::Admin => Err(ApiError::forbidden(
            "the admin key only makes labs and keys; use a lab's key, from POST /v1/labs/{id}/keys",
        )),
    }
}

pub(crate) struct Admin;

impl FromRequestParts<App> for Admin {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> ApiResult<Self> {
        match Caller::from_request_parts(parts, app).await? {
            Caller::Admin => Ok(Self),
            Caller::Lab(_) => Err(ApiError::forbidden("the route needs the admin key")),
        }
    }
}

/// The admin, or an owner of the lab whose `id` is in the path.
pub(crate) struct KeyManager(pub LabStore);

impl FromRequestParts<App> for KeyManager {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> ApiResult<Self> {
        let caller = Caller::from_request_parts(parts, app).await?;
        let path = Path::<HashMap<String, String>>::from_request_parts(parts, app).await;
        let id = path.map_err(ApiError::bad_request)?.0.remove("id").unwrap_or_default();
        let lab = app.store.lab(&id);
        match caller {
            Caller::Admin if lab.record().await?.is_some() => Ok(Self(lab)),
            Caller::Lab(key) if key.lab == id => require_role(&key, &[Role::Owner]).map(|()| Self(lab)),
            _ => Err(ApiError::not_found(format!("there is no lab {id:?}"))),
        }
    }
}
