use sqlx::{AssertSqlSafe, Connection, PgConnection};

/// The URL of a new, empty database on the server at `COGLOAD_TEST_POSTGRES`, which is thrown away as a whole.
pub async fn new_postgres_database() -> String {
    let server = crate::required("COGLOAD_TEST_POSTGRES");
    let name = format!("test_{}", cogload_store::new_id().replace('-', ""));
    let mut connection = PgConnection::connect(&server).await.unwrap();
    sqlx::query(AssertSqlSafe(format!("CREATE DATABASE {name}"))).execute(&mut connection).await.unwrap();
    let mut url = reqwest::Url::parse(&server).unwrap();
    url.set_path(&name);
    url.into()
}
