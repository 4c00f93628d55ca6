//! The parts of the OpenAPI document that no single route owns.

use utoipa::openapi::security::{HttpAuthScheme, HttpBuilder, SecurityScheme};
use utoipa::openapi::{Content, OpenApi, Ref, ResponseBuilder};

use crate::error::{PROBLEM_JSON, ProblemDocument};
use crate::routes;

#[derive(utoipa::OpenApi)]
#[openapi(
    info(
        title = "cogload",
        description = "Turns EEG recordings into mental-workload models. Upload a dataset, freeze a version, \
                       submit a job, then post recordings to the model that it registers.\n\n\
                       Each route's security entry lists the roles that may call it. Another lab's resource is a 404.",
    ),
    components(schemas(ProblemDocument)),
    tags(
        (name = "labs", description = "Labs and their keys"),
        (name = "datasets", description = "Uploads and their immutable versions"),
        (name = "jobs", description = "Studies, their progress and their files"),
        (name = "models", description = "Trained models, calibrations and predictions"),
        (name = "health", description = "Routes that need no key"),
    ),
)]
pub(crate) struct Base;

/// Bytes that the server takes or gives as they are.
#[derive(utoipa::ToSchema)]
#[schema(value_type = String, format = Binary)]
pub(crate) struct FileContent(#[expect(dead_code, reason = "only its schema is used")] Vec<u8>);

/// The document that `/openapi.json` serves.
pub fn openapi() -> OpenApi {
    let mut document = routes::all().into_openapi();
    let bearer =
        HttpBuilder::new().scheme(HttpAuthScheme::Bearer).description(Some("A lab's key, or the admin key"));
    document
        .components
        .get_or_insert_default()
        .add_security_scheme("key", SecurityScheme::Http(bearer.build()));

    for (path, mut item) in std::mem::take(&mut document.paths.paths) {
        for operation in
            [&mut item.get, &mut item.put, &mut item.post, &mut item.delete].into_iter().flatten()
        {
            let needs_key = operation.security.is_some();
            let errors = [
                ("401", "The key is missing or unknown", needs_key),
                ("403", "The key's role may not do this", needs_key),
                ("404", "The lab has no such thing", path.contains('{')),
                ("422", "The body cannot be used; `detail` says why", operation.request_body.is_some()),
                ("default", "Any other error", true),
            ];
            for (status, description, _) in errors.into_iter().filter(|(.., applies)| *applies) {
                let content = Content::new(Some(Ref::from_schema_name("ProblemDocument")));
                let response = ResponseBuilder::new().description(description).content(PROBLEM_JSON, content);
                operation.responses.responses.insert(status.to_owned(), response.into());
            }
        }
        // axum marks a parameter that may hold slashes with a star, which OpenAPI has no way to say.
        document.paths.paths.insert(path.replace("{*", "{"), item);
    }
    document
}
