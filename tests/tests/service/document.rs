//! The OpenAPI document and its page.

use cogload_tests::{Database, TestApp, assert_mentions};

const COMMITTED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../openapi/openapi.json");

#[test]
fn the_committed_document_is_current() {
    let current = cogload_api::openapi().to_pretty_json().unwrap() + "\n";
    if std::env::var_os("COGLOAD_UPDATE").is_some() {
        std::fs::write(COMMITTED, &current).unwrap();
    }
    assert!(
        std::fs::read_to_string(COMMITTED).unwrap() == current,
        "openapi/openapi.json is stale: COGLOAD_UPDATE=1 cargo test --workspace --test service document"
    );
}

#[test]
fn the_docs_page_needs_no_key_and_no_network() {
    TestApp::run(Database::Sqlite, async |app| {
        assert_eq!(app.anonymous.get("/docs").await.header("location"), "/docs/");
        let page = app.anonymous.get("/docs/").await.text(200);
        let links = ["src=\"", "href=\""].into_iter().flat_map(|mark| page.split(mark).skip(1));
        let links: Vec<_> =
            links.map(|rest| rest.split('"').next().unwrap().trim_start_matches("./")).collect();
        assert!(links.contains(&"swagger-initializer.js"));
        for link in links {
            assert!(!link.contains("//"), "the page loads {link}");
            app.anonymous.get(&format!("/docs/{link}")).await.expect(200);
        }
        let start = app.anonymous.get("/docs/swagger-initializer.js").await.text(200);
        assert_mentions(start, &["\"/openapi.json\"", "\"validatorUrl\": \"none\""]);
    });
}
