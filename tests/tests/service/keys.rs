use cogload_tests::{Files, TestApp, on_both_databases, text};
use serde_json::json;

on_both_databases!(
    a_key_is_shown_once_and_stored_as_a_hash,
    a_revoked_key_stops_working,
    a_key_expires,
    lists_are_paged_by_cursor
);

async fn a_key_is_shown_once_and_stored_as_a_hash(app: &TestApp) {
    let lab = app.lab("Human factors").await;
    let me = lab.get("/v1/me").await.json(200);
    assert_eq!((text(&me, "role"), text(&me["lab"], "name")), ("owner", "Human factors"));
    assert!(!lab.get(&format!("/v1/labs/{}/keys", lab.id)).await.text(200).contains(lab.secret()));
    for (path, content) in Files::read(&app.location.folder).0 {
        assert!(!String::from_utf8_lossy(&content).contains(lab.secret()), "{path} holds the key");
    }
}

async fn a_revoked_key_stops_working(app: &TestApp) {
    let lab = app.lab("A").await;
    let member = lab.key("member").await;
    let me = member.get("/v1/me").await.json(200);
    lab.delete(&format!("/v1/labs/{}/keys/{}", lab.id, text(&me["key"], "id"))).await.expect(204);
    let refused = member.get("/v1/me").await;
    refused.problem(401, &["key"]);
    assert_eq!(refused.header("www-authenticate"), "Bearer");
}

async fn lists_are_paged_by_cursor(app: &TestApp) {
    for name in ["a", "b", "c"] {
        app.lab(name).await;
    }
    let first = app.admin.get("/v1/labs?limit=2").await.json(200);
    let second =
        app.admin.get(&format!("/v1/labs?limit=2&cursor={}", text(&first, "next_cursor"))).await.json(200);
    let names = [&first, &second].into_iter().flat_map(|page| page["items"].as_array().unwrap());
    assert_eq!(names.map(|lab| text(lab, "name")).collect::<Vec<_>>(), ["c", "b", "a"]);
    assert_eq!(second["next_cursor"], json!(null));
    app.admin.get("/v1/labs?limit=0").await.problem(400, &["limit", "1 to 1000"]);
}

async fn a_key_expires(app: &TestApp) {
    let lab = app.lab("A").await;
    let create = async |time| {
        lab.post(
            &format!("/v1/labs/{}/keys", lab.id),
            json!({"name": "guest", "role": "viewer", "expires_at": time}),
        )
        .await
    };
    for unusable in ["2001-01-01T00:00:00Z", "tomorrow"] {
        create(unusable).await.problem(422, &["expires_at"]);
    }
    let key = create("2999-01-01T02:00:00+02:00").await.json(201);
    assert_eq!(key["expires_at"], "2999-01-01T00:00:00.000Z");
    let guest = lab.with_key(text(&key, "key"));
    guest.get("/v1/me").await.expect(200);
    app.execute("UPDATE api_keys SET expires_at = '2001-01-01T00:00:00.000Z' WHERE name = 'guest'").await;
    guest.get("/v1/me").await.problem(401, &["expired"]);
}
