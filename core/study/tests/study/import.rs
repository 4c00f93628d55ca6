//! A bundle from elsewhere may hold anything.

use cogload_study::{CalibrationKind, Model};
use serde_json::{Value, json};

use crate::support::{Files, assert_mentions, train};

/// A bundle taken apart: safetensors' header, our description within it, and the tensors' bytes.
#[derive(Clone)]
struct Bundle {
    parts: Value,
    tensors: Vec<u8>,
}

impl Bundle {
    fn of(model: &Model) -> Self {
        let bytes = model.to_bytes();
        let end = 8 + u64::from_le_bytes(bytes[..8].try_into().unwrap()) as usize;
        let mut header: Value = serde_json::from_slice(&bytes[8..end]).unwrap();
        let text = header["__metadata__"]["cogload"].take();
        let description: Value = serde_json::from_str(text.as_str().unwrap()).unwrap();
        Self { parts: json!({"header": header, "description": description}), tensors: bytes[end..].to_vec() }
    }

    fn with(&self, pointer: &str, value: Value) -> Vec<u8> {
        let mut parts = self.parts.clone();
        *parts.pointer_mut(pointer).unwrap() = value;
        let mut header = parts["header"].take();
        header["__metadata__"] = json!({"cogload": parts["description"].to_string()});
        let header = header.to_string();
        [&(header.len() as u64).to_le_bytes(), header.as_bytes(), &self.tensors].concat()
    }
}

/// Of every value, but of only the first two items of a list.
fn pointers(value: &Value, path: String, found: &mut Vec<String>) {
    let fields = value.as_object().into_iter().flatten().map(|(key, field)| (key.clone(), field));
    let items = value.as_array().into_iter().flatten().take(2).enumerate();
    for (key, child) in fields.chain(items.map(|(index, item)| (index.to_string(), item))) {
        found.push(format!("{path}/{key}"));
        pointers(child, format!("{path}/{key}"), found);
    }
}

#[test]
fn whatever_is_changed_in_a_bundle_it_is_refused_or_serves_without_a_panic() {
    let files = Files::simulated(2, 1);
    let posted = files.recordings("sim01_ses-1_task-low").source();
    let recipe =
        json!({"extends": "bandpower-ot", "model": {"probabilities": "platt"}, "adapt": {"max_windows": 10}});
    let bundle = Bundle::of(train(&files, recipe).model());
    let mut places = Vec::new();
    pointers(&bundle.parts["description"], "/description".into(), &mut places);
    let (mut refused, mut served) = (0, 0);
    for place in &places {
        let replacements = match bundle.parts.pointer(place).unwrap() {
            Value::Number(_) => {
                vec![json!(0), json!(3), json!(-1), json!(1e-300), json!(1e300), json!(1_u64 << 40)]
            }
            Value::Array(items) => {
                vec![json!([]), json!(items.get(1..)), json!([&items[..], items].concat())]
            }
            Value::Object(_) => vec![Value::Null],
            _ => vec![json!(""), json!("none")],
        };
        for replacement in replacements {
            let Ok(model) = Model::import(&bundle.with(place, replacement)) else {
                refused += 1;
                continue;
            };
            if place.contains("/card/evaluation") {
                continue;
            }
            let calibration = model.calibrate(None, &posted).ok();
            served += usize::from(model.predict(None, calibration.as_ref(), &posted).is_ok());
        }
    }
    assert!(refused > 100 && served > 10, "{refused} refused, {served} served");
}

#[test]
fn a_bundle_cannot_pass_for_what_it_is_not() {
    let files = Files::simulated(2, 1);
    let run = train(&files, json!("bandpower-ot"));
    let bundle = Bundle::of(run.model());
    let import =
        |place: &str, value| Model::import(&bundle.with(&format!("/description/content/{place}"), value));
    assert!(import("card/holds_training_rows", json!(false)).unwrap().card() == run.model().card());
    assert!(run.model().card().holds_training_rows);
    assert_mentions(import("card/calibration", json!(CalibrationKind::None)).unwrap_err(), &["calibrations"]);
    assert_mentions(import("card/classes", json!(["a", "b"])).unwrap_err(), &["each class"]);
    assert_mentions(import("spread/weight", json!({"$tensor": 0})).unwrap_err(), &["tensor 0"]);

    // The same numbers in another shape.
    let session = files.recordings("sim01").source();
    for (name, tensor) in bundle.parts["header"].as_object().unwrap() {
        if let Some([rows, columns]) =
            tensor["shape"].as_array().map(Vec::as_slice).filter(|_| name != "__metadata__")
        {
            let turned = bundle.with(&format!("/header/{name}/shape"), json!([columns, rows]));
            let calibrated = Model::import(&turned).and_then(|model| model.calibrate(None, &session));
            assert!(rows == columns || calibrated.is_err(), "tensor {name}");
        }
    }
}

#[test]
fn what_was_exported_is_imported_and_answers_the_same() {
    let files = Files::simulated(1, 2);
    let session = files.recordings("ses-2").source();
    let answer = |model: &Model| {
        let calibration = model.calibrate(Some("sim01"), &session).unwrap();
        model.predict(None, Some(&calibration), &session).unwrap()
    };
    for recipe in ["riemann", "riemann-baseline", "bandpower-ot"] {
        let run = train(&files, json!(recipe));
        assert_eq!(answer(&Model::import(&run.model().to_bytes()).unwrap()), answer(run.model()), "{recipe}");
    }
}
