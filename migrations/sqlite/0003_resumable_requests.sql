CREATE TABLE uploads (
    id TEXT PRIMARY KEY,
    lab_id TEXT NOT NULL REFERENCES labs (id),
    dataset_id TEXT NOT NULL REFERENCES datasets (id),
    path TEXT NOT NULL,
    length BIGINT NOT NULL,
    received BIGINT NOT NULL DEFAULT 0, -- reaches `length` only once the file is in its dataset
    checksum TEXT,
    metadata TEXT NOT NULL,
    expires_at TEXT NOT NULL
);
CREATE INDEX uploads_by_dataset ON uploads (dataset_id, id);

CREATE TABLE upload_parts (
    upload_id TEXT NOT NULL REFERENCES uploads (id) ON DELETE CASCADE,
    start BIGINT NOT NULL,
    name TEXT NOT NULL,
    PRIMARY KEY (upload_id, start)
);

-- Requests that carried an Idempotency-Key.
CREATE TABLE keyed_requests (
    digest TEXT PRIMARY KEY, -- of the caller's secret and the Idempotency-Key
    fingerprint TEXT NOT NULL, -- of the URL and the body
    reserved_id TEXT NOT NULL, -- the id of whatever it creates, however often it is tried
    busy_until TEXT NOT NULL,
    reply TEXT, -- encrypted with the caller's secret, since it may hold a new key
    created_at TEXT NOT NULL
);
