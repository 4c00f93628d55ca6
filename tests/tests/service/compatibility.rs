//! The OpenAPI document must go on offering all that `openapi/baseline.json`, the released one, does.

use serde_json::{Value, json};

/// Says nothing that a program relies on.
const PROSE: [&str; 7] = ["description", "summary", "example", "examples", "tags", "info", "title"];

/// Everything in `old` must be in `new`, and nothing that callers send may have become required.
fn losses(old: &Value, new: &Value, place: &str, sent: &[String]) -> Vec<String> {
    let mut found = Vec::new();
    match (old, new) {
        (Value::Object(fields), Value::Object(_)) => {
            for (name, field) in fields
                .iter()
                .filter(|(name, _)| place.ends_with("/properties") || !PROSE.contains(&name.as_str()))
            {
                let is_relaxed = name == "required" && (sent.iter().any(|own| own == place) || field == true);
                if !is_relaxed {
                    found.extend(losses(field, &new[name], &format!("{place}/{name}"), sent));
                }
            }
            let demands = |of: &Value| {
                let parameters =
                    of["parameters"].as_array().into_iter().flatten().filter(|own| own["required"] == true);
                let fields = of["required"]
                    .as_array()
                    .into_iter()
                    .flatten()
                    .filter(|_| sent.iter().any(|own| own == place));
                parameters.map(|own| &own["name"]).chain(fields).cloned().collect::<Vec<_>>()
            };
            let added = demands(new).into_iter().filter(|name| !demands(old).contains(name));
            found.extend(added.map(|name| format!("{place} now requires {name}")));
        }
        (Value::Array(items), Value::Array(now)) => {
            let is_lost = |item: &&Value| now.iter().all(|own| !losses(item, own, place, sent).is_empty());
            found.extend(items.iter().filter(is_lost).map(|item| format!("{place} has lost {item}")));
        }
        _ if old != new => found.push(format!("{place} was {old}")),
        _ => {}
    }
    found
}

fn compare(old: &Value, new: &Value) -> Vec<String> {
    let operations =
        old["paths"].as_object().unwrap().values().flat_map(|path| path.as_object().unwrap().values());
    let bodies = operations
        .filter_map(|own| own["requestBody"]["content"]["application/json"]["schema"]["$ref"].as_str());
    losses(old, new, "#", &bodies.map(str::to_owned).collect::<Vec<_>>())
}

fn baseline() -> Value {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../openapi/baseline.json");
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

#[test]
fn the_document_has_lost_nothing() {
    assert_eq!(compare(&baseline(), &json!(cogload_api::openapi())), [""; 0]);
}

#[test]
fn losses_are_noticed_and_additions_are_not() {
    let change = |pointer: &str, value: Value| {
        let mut changed = baseline();
        let (parent, name) = pointer.rsplit_once('/').unwrap();
        changed.pointer_mut(parent).unwrap()[name] = value;
        compare(&baseline(), &changed).len()
    };
    for (pointer, value, is_loss) in [
        ("/paths/~1v1~1jobs/post", json!(null), true),
        ("/paths/~1v1~1jobs/get/parameters/0/required", json!(true), true),
        ("/paths/~1v1~1jobs/get/security/0/key", json!(["owner"]), true),
        ("/components/schemas/Job/properties/progress/type", json!("string"), true),
        ("/components/schemas/Job/required", json!(["id"]), true),
        ("/components/schemas/Role/enum", json!(["owner"]), true),
        ("/components/schemas/NewDataset/required", json!(["name", "licence"]), true),
        ("/components/schemas/NewDataset/required", json!([]), false),
        ("/components/schemas/Job/properties/cost", json!({"type": "number"}), false),
        ("/paths/~1v1~1jobs/post/summary", json!("Other words"), false),
    ] {
        assert_eq!(change(pointer, value) > 0, is_loss, "{pointer}");
    }
}
