//! The pages' guards and what they show. `tests/browser` uses them as a person does.

use std::time::Duration;

use cogload_store::hash_key;
use cogload_tests::{Client, Files, Reply, TestApp, assert_mentions, on_both_databases, text};
use reqwest::{Method, RequestBuilder};
use serde_json::json;

on_both_databases!(
    a_session_stands_for_its_key_until_either_ends,
    a_change_needs_the_sessions_own_csrf_token,
    signing_in_stays_on_this_site,
    pages_allow_what_the_api_allows,
    signals_are_shown_to_a_lab_that_may_read_them_and_the_owner_is_told,
    a_page_counts_as_one_request,
);

struct Browser {
    client: Client,
    cookie: String,
}

fn sign_in_request(app: &TestApp, form: String) -> RequestBuilder {
    app.anonymous.request(Method::POST, "/sign-in").body(form)
}

impl Browser {
    async fn sign_in(app: &TestApp, key: &str) -> Self {
        let reply = Reply::to(sign_in_request(app, format!("key={key}"))).await;
        let cookie = reply.expect(303).header("set-cookie").split(';').next().unwrap().to_owned();
        Self { client: app.anonymous.clone(), cookie }
    }

    fn request(&self, method: Method, route: &str) -> RequestBuilder {
        self.client.request(method, route).header("cookie", format!("other=1; {}", self.cookie))
    }

    async fn get(&self, route: &str) -> Reply {
        Reply::to(self.request(Method::GET, route)).await
    }

    async fn csrf_token(&self) -> String {
        let page = self.get("/datasets").await.text(200);
        page.split_once(r#"name="csrf-token" content=""#).unwrap().1[..64].to_owned()
    }
}

async fn a_session_stands_for_its_key_until_either_ends(app: &TestApp) {
    let lab = app.lab("A").await;
    let keys = format!("/v1/labs/{}/keys", lab.id);
    let key = lab.post(&keys, json!({"name": "laptop", "role": "member"})).await.json(201);
    let browser = Browser::sign_in(app, text(&key, "key")).await;
    assert!(!browser.cookie.contains(text(&key, "key")));
    assert_eq!(browser.get("/v1/me").await.json(200)["role"], "member");
    lab.delete(&format!("{keys}/{}", text(&key, "id"))).await.expect(204);
    assert_eq!(
        browser.get("/jobs?cursor=a").await.expect(303).header("location"),
        "/sign-in?next=%2Fjobs%3Fcursor%3Da"
    );

    let browser = Browser::sign_in(app, lab.secret()).await;
    let sign_out =
        browser.request(Method::POST, "/sign-out").header("x-csrf-token", browser.csrf_token().await);
    Reply::to(sign_out).await.expect(204);
    browser.get("/v1/me").await.expect(401);

    for (token, lifetime_s, status) in [("open", 600, 200), ("over", 0, 401)] {
        let lifetime = Duration::from_secs(lifetime_s);
        app.store().open_session(&hash_key(token), &hash_key(lab.secret()), lifetime).await.unwrap();
        let browser = Browser { client: app.anonymous.clone(), cookie: format!("cogload_session={token}") };
        browser.get("/v1/me").await.expect(status);
    }
}

async fn a_change_needs_the_sessions_own_csrf_token(app: &TestApp) {
    let lab = app.lab("A").await;
    let (browser, other) =
        (Browser::sign_in(app, lab.secret()).await, Browser::sign_in(app, lab.secret()).await);
    let post = |route| browser.request(Method::POST, route).json(&json!({"name": "n-back"}));
    for route in ["/v1/datasets", "/sign-out"] {
        for request in [post(route), post(route).header("x-csrf-token", other.csrf_token().await)] {
            assert_mentions(Reply::to(request).await.text(403), &["CSRF"]);
        }
    }
    assert!(lab.items("/v1/datasets").await.is_empty());
    Reply::to(post("/v1/datasets").header("x-csrf-token", browser.csrf_token().await)).await.json(201);
}

async fn signing_in_stays_on_this_site(app: &TestApp) {
    let lab = app.lab("A").await;
    let sign_in = |next: &str| sign_in_request(app, format!("key=+{}+&next={next}", lab.secret()));
    for (name, value) in
        [("sec-fetch-site", "cross-site"), ("sec-fetch-site", "same-site"), ("origin", "null")]
    {
        assert!(
            !Reply::to(sign_in("").header(name, value)).await.expect(403).headers.contains_key("set-cookie")
        );
    }
    for (next, goes_to) in [
        ("/jobs", "/jobs"),
        ("//a.invalid", "/"),
        ("/%5Ca.invalid", "/"),
        ("/%09/a.invalid", "/"),
        ("https://a.invalid", "/"),
    ] {
        assert_eq!(Reply::to(sign_in(next)).await.expect(303).header("location"), goes_to);
    }
    let plain = Reply::to(sign_in("").header("origin", lab.url())).await;
    assert!(plain.header("set-cookie").ends_with("; HttpOnly; SameSite=Lax"));
    let behind_proxy = Reply::to(sign_in("").header("origin", lab.url().replace("http", "https"))).await;
    assert!(behind_proxy.header("set-cookie").ends_with("; Secure"));

    let refused = Reply::to(sign_in_request(app, "key=wrong".into())).await;
    assert_mentions(refused.text(403), &["aria-invalid"]);
    assert_mentions(
        refused.header("content-security-policy"),
        &["default-src 'none'", "frame-ancestors 'none'"],
    );
}

async fn pages_allow_what_the_api_allows(app: &TestApp) {
    let (lab, files) = (app.lab("A").await, Files::simulated(2, 1));
    let dataset = lab.dataset(&files).await;
    let job = lab.run("train", &dataset, "bandpower-ot").await;
    let file = files.recordings("sim01").0.pop_first().unwrap().0;
    let mut browsers = vec![Browser::sign_in(app, lab.secret()).await];
    for client in [lab.key("member").await, lab.key("viewer").await, lab.key("app").await] {
        browsers.push(Browser::sign_in(app, &client.key.unwrap()).await);
    }
    browsers.push(Browser::sign_in(app, app.lab("B").await.secret()).await);

    let (read, change) = ([200, 200, 200, 403, 404], [200, 200, 403, 403, 404]);
    for (page, statuses) in [
        (format!("/datasets/{dataset}"), read),
        (format!("/datasets/{dataset}/files"), read),
        (format!("/datasets/{dataset}/signals?file={file}"), read),
        (format!("/datasets/{dataset}/labels"), change),
        (format!("/datasets/{dataset}/study?from={job}"), change),
        (format!("/jobs/{job}"), read),
        ("/models/workload".into(), read),
        ("/models/workload/versions/1".into(), read),
        (format!("/labs/{}", lab.id), [200, 403, 403, 403, 404]),
        (format!("/labs/{}/grants", lab.id), [200, 403, 403, 403, 404]),
        (format!("/labs/{}/usage", lab.id), [200, 403, 403, 403, 404]),
        (format!("/labs/{}/audit", lab.id), [200, 403, 403, 403, 404]),
        ("/labs".into(), [403; 5]),
    ] {
        for (browser, status) in browsers.iter().zip(statuses) {
            let reply = browser.get(&page).await;
            assert_eq!(
                (reply.status, reply.header("content-type")),
                (status, "text/html; charset=utf-8"),
                "{page}"
            );
        }
        app.anonymous.get(&page).await.expect(303);
    }
}

async fn signals_are_shown_to_a_lab_that_may_read_them_and_the_owner_is_told(app: &TestApp) {
    let (owner, other, files) = (app.lab("A").await, app.lab("B").await, Files::simulated(1, 1));
    let dataset = owner.dataset(&files).await;
    let page =
        format!("/datasets/{dataset}/signals?file={}", files.recordings("sim01").0.pop_first().unwrap().0);
    let browser = Browser::sign_in(app, other.secret()).await;
    for (access, status) in [("compute", 403), ("read", 200)] {
        owner
            .post("/v1/grants", json!({"to": other.id, "access": access, "dataset": dataset}))
            .await
            .json(201);
        assert_mentions(browser.get("/datasets").await.text(200), &[&dataset]);
        assert_eq!(browser.get(&page).await.text(status).contains(r#"<path class="cleaned""#), status == 200);
    }
    assert_mentions(
        &owner.items(&format!("/v1/labs/{}/audit", owner.id)).await[0],
        &["view the signals", &other.id],
    );
    assert!(app.stored(&other).0.is_empty());
}

async fn a_page_counts_as_one_request(app: &TestApp) {
    let lab = app.lab("A").await;
    let browser = Browser::sign_in(app, lab.secret()).await;
    app.admin.put(&format!("/v1/labs/{}/quotas", lab.id), r#"{"requests_per_minute": 1}"#).await.json(200);
    browser.get("/datasets").await.expect(200);
    assert_mentions(browser.get("/datasets").await.text(429), &["<h1>", "try again"]);
}
