//! Tries every route of the OpenAPI document with no key, each role and another lab's key.
//!
//! A route's `security` entry says who may call it. A new kind of path parameter needs a line in [`Things::new`].

use cogload_tests::{Client, Files, Lab, Reply, TestApp, on_both_databases, text};
use reqwest::Method;
use serde_json::{Value, json};

on_both_databases!(every_route_admits_its_roles_and_hides_other_labs);

const OPEN_ROUTES: [&str; 2] = ["/healthz", "/readyz"];
const ROLES: [&str; 4] = ["viewer", "app", "member", "owner"];

/// What stands for each parameter, which is named with the segment before it.
struct Things(Vec<(&'static str, String)>);

impl Things {
    async fn new(app: &TestApp, lab: &Lab) -> Self {
        let files = Files::simulated(2, 1);
        let dataset = lab.dataset(&files).await;
        let job =
            lab.run("train", &dataset, json!({"extends": "riemann", "adapt": {"method": "none"}})).await;
        let prediction =
            lab.post_bytes("/v1/models/workload/versions/1/predictions", files.recording("low")).await;
        let spare_key = lab.key("viewer").await.get("/v1/me").await.json(200);
        let grant = crate::sharing::grant(lab, &app.lab("C").await, "read", &dataset).await;
        let upload = crate::resuming::begin(lab, &dataset, "half", b"12").await;
        let id_in = |route: String| route.rsplit('/').next().unwrap().to_owned();
        lab.put("/v1/models/workload/aliases/production", r#"{"version": 1}"#).await.json(200);
        let competition = lab.post("/v1/competitions", json!({"name": "Cup"})).await.id(201);
        let (cup, truth) = (format!("/v1/competitions/{competition}"), "id,label\n1,low\n2,high\n");
        lab.put(&format!("{cup}/truth"), truth).await.json(200);
        Self(vec![
            ("grants/{id}", id_in(grant)),
            ("uploads/{id}", id_in(upload)),
            ("aliases/{alias}", "production".into()),
            ("competitions/{id}", competition),
            ("teams/{team}", lab.post(&format!("{cup}/teams"), json!({"name": "A"})).await.id(201)),
            ("submissions/{submission}", lab.post_bytes(&format!("{cup}/submissions"), truth).await.id(201)),
            ("labs/{id}", lab.id.clone()),
            ("keys/{key}", text(&spare_key["key"], "id").into()),
            ("datasets/{id}", dataset),
            ("files/{path}", "dataset_description.json".into()),
            ("jobs/{id}", job),
            ("files/{name}", "result.json".into()),
            ("models/{name}", "workload".into()),
            ("versions/{v}", "1".into()),
            ("predictions/{id}", prediction.id(200)),
        ])
    }

    fn fill(&self, path: &str) -> String {
        let filled = self.0.iter().fold(path.to_owned(), |path, (place, value)| {
            path.replace(place, &format!("{}/{value}", place.split_once('/').unwrap().0))
        });
        assert!(
            !filled.contains('{'),
            "add to Things::new something that stands for the parameter in {filled}"
        );
        filled
    }
}

struct Operation {
    method: Method,
    path: String,
    route: String,
    roles: Vec<String>,
    /// The example of its JSON body, if it has one.
    body: Option<String>,
}

impl Operation {
    fn admits(&self, role: &str) -> bool {
        self.roles.iter().any(|own| own == role)
    }

    async fn status(&self, client: &Client) -> u16 {
        let request = client.request(self.method.clone(), &self.route).header("Tus-Resumable", "1.0.0");
        Reply::to(request.body(self.body.clone().unwrap_or_default())).await.status
    }
}

/// Deletions come last, a thing's after those of its parts, and the dataset's at the very end.
fn operations(document: &Value, things: &Things) -> Vec<Operation> {
    let mut all = Vec::new();
    for (path, item) in document["paths"].as_object().unwrap() {
        for (method, operation) in item.as_object().unwrap() {
            let schema = operation["requestBody"]["content"]["application/json"]["schema"]["$ref"].as_str();
            let example = schema.and_then(|name| document.pointer(&format!("{}/examples/0", &name[1..])));
            all.push(Operation {
                body: example.map(Value::to_string),
                method: method.to_uppercase().parse().unwrap(),
                path: path.clone(),
                route: things.fill(path),
                roles: serde_json::from_value(operation["security"][0]["key"].clone()).unwrap_or_default(),
            });
        }
    }
    all.sort_by_key(|operation| {
        (
            operation.method == Method::DELETE,
            operation.path == "/v1/datasets/{id}",
            std::cmp::Reverse(operation.path.len()),
        )
    });
    all
}

async fn every_route_admits_its_roles_and_hides_other_labs(app: &TestApp) {
    let (lab, other) = (app.lab("A").await, app.lab("B").await);
    let document = app.anonymous.get("/openapi.json").await.json(200);
    let operations = operations(&document, &Things::new(app, &lab).await);
    assert!(operations.len() > 25);
    let mut callers = vec![("admin", app.admin.clone(), None)];
    for role in ROLES {
        callers.push((role, lab.key(role).await, Some(other.key(role).await)));
    }

    for operation in &operations {
        let name = format!("{} {}", operation.method, operation.path);
        if OPEN_ROUTES.contains(&operation.path.as_str()) {
            assert_eq!(operation.status(&app.anonymous).await, 200, "{name}");
            continue;
        }
        assert!(!operation.roles.is_empty(), "{name} names no roles");
        assert_eq!(operation.status(&app.anonymous).await, 401, "{name} without a key");
        assert_eq!(
            operation.status(&app.anonymous.with_key("cog_0")).await,
            401,
            "{name} with an unknown key"
        );
        for (role, own, foreign) in &callers {
            if !operation.admits(role) {
                assert_eq!(operation.status(own).await, 403, "{name} as {role}");
            } else if let Some(foreign) = foreign.as_ref().filter(|_| operation.path.contains('{')) {
                // A route may read its body, which is empty for want of an example, before it looks for the thing.
                let status = operation.status(foreign).await;
                let needs_body = operation.method != Method::GET && operation.body.is_none() && status == 422;
                assert!(status == 404 || needs_body, "{name} gave {status} to another lab's {role}");
            }
        }
        for (role, own, _) in callers.iter().filter(|(role, ..)| operation.admits(role)) {
            let status = operation.status(own).await;
            assert!(!matches!(status, 401 | 403 | 500..), "{name} gave {status} to its lab's {role}");
            assert!(
                operation.method != Method::GET || status != 404,
                "{name} is tried on a thing that does not exist"
            );
        }
    }
    for list in ["/v1/datasets", "/v1/jobs", "/v1/models"] {
        assert_eq!(other.items(list).await, [] as [Value; 0], "{list}");
    }
}
