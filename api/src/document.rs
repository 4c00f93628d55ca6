//! The parts of the OpenAPI document that no single route owns.

use utoipa::openapi::path::{Parameter, ParameterBuilder, ParameterIn};
use utoipa::openapi::security::{HttpAuthScheme, HttpBuilder, SecurityScheme};
use utoipa::openapi::{Content, ObjectBuilder, OpenApi, PathItem, Ref, Required, ResponseBuilder, Type};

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
        (name = "competitions", description = "Truths, teams, submissions and leaderboards"),
        (name = "sharing", description = "Datasets and models that one lab grants another"),
        (name = "health", description = "For load balancers and monitoring"),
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
        if let Some(operation) = &mut item.post {
            operation.parameters.get_or_insert_default().push(idempotency_key().into());
        }
        let PathItem { get, put, post, delete, patch, head, options, .. } = &mut item;
        for operation in [get, put, post, delete, patch, head, options].into_iter().flatten() {
            let needs_key = operation.security.is_some();
            let errors = [
                ("401", "The key is missing, unknown, expired or revoked", needs_key),
                ("403", "The key's role, a grant or a quota does not allow this", needs_key),
                ("404", "The lab has no such thing", path.contains('{')),
                ("422", "The body cannot be used; `detail` says why", operation.request_body.is_some()),
                ("429", "The lab is over its rate limit; wait for `Retry-After` seconds", needs_key),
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

fn idempotency_key() -> Parameter {
    ParameterBuilder::new()
        .name(crate::layers::idempotency::HEADER)
        .parameter_in(ParameterIn::Header)
        .required(Required::False)
        .description(Some("For 24 hours, the same request with the same value gets the first reply again"))
        .schema(Some(
            ObjectBuilder::new().schema_type(Type::String).min_length(Some(1)).max_length(Some(255)),
        ))
        .build()
}
