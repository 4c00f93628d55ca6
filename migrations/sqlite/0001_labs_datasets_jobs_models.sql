-- Times are RFC 3339 text in UTC with milliseconds, so they sort as text. Ids are version 7 UUIDs, so they
-- sort by age. A hash is the BLAKE3 of an object's content and its name in the lab's object storage.

CREATE TABLE admin_key (
    id BIGINT PRIMARY KEY CHECK (id = 1),
    hash TEXT NOT NULL
);

CREATE TABLE labs (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    created_at TEXT NOT NULL
);

CREATE TABLE api_keys (
    id TEXT PRIMARY KEY,
    lab_id TEXT NOT NULL REFERENCES labs (id),
    name TEXT NOT NULL,
    role TEXT NOT NULL,
    hash TEXT NOT NULL UNIQUE,
    created_at TEXT NOT NULL
);
CREATE INDEX api_keys_by_lab ON api_keys (lab_id, id);

CREATE TABLE datasets (
    id TEXT PRIMARY KEY,
    lab_id TEXT NOT NULL REFERENCES labs (id),
    name TEXT NOT NULL,
    latest_version BIGINT,
    created_at TEXT NOT NULL
);
CREATE INDEX datasets_by_lab ON datasets (lab_id, id);

-- What has been uploaded, and may still change.
CREATE TABLE dataset_files (
    lab_id TEXT NOT NULL REFERENCES labs (id),
    dataset_id TEXT NOT NULL REFERENCES datasets (id),
    path TEXT NOT NULL,
    size BIGINT NOT NULL,
    hash TEXT NOT NULL,
    PRIMARY KEY (dataset_id, path)
);
CREATE INDEX dataset_files_by_hash ON dataset_files (lab_id, hash);

CREATE TABLE dataset_versions (
    id TEXT PRIMARY KEY,
    lab_id TEXT NOT NULL REFERENCES labs (id),
    dataset_id TEXT NOT NULL REFERENCES datasets (id),
    version BIGINT NOT NULL,
    created_at TEXT NOT NULL,
    summary TEXT NOT NULL, -- JSON
    files TEXT NOT NULL, -- JSON: [{path, size, hash}]
    UNIQUE (dataset_id, version)
);

-- apalis has a table `Jobs`, and SQLite's names ignore case.
CREATE TABLE lab_jobs (
    id TEXT PRIMARY KEY,
    lab_id TEXT NOT NULL REFERENCES labs (id),
    kind TEXT NOT NULL,
    dataset_version_id TEXT NOT NULL REFERENCES dataset_versions (id),
    recipe TEXT NOT NULL, -- JSON, resolved
    model TEXT,
    model_version BIGINT,
    state TEXT NOT NULL,
    attempts BIGINT NOT NULL DEFAULT 0,
    stage TEXT,
    progress DOUBLE PRECISION NOT NULL DEFAULT 0,
    error TEXT,
    created_at TEXT NOT NULL,
    started_at TEXT,
    finished_at TEXT
);
CREATE INDEX jobs_by_lab ON lab_jobs (lab_id, id);

CREATE TABLE job_log (
    lab_id TEXT NOT NULL REFERENCES labs (id),
    job_id TEXT NOT NULL REFERENCES lab_jobs (id),
    number BIGINT NOT NULL,
    time TEXT NOT NULL,
    text TEXT NOT NULL,
    PRIMARY KEY (job_id, number)
);

CREATE TABLE job_files (
    lab_id TEXT NOT NULL REFERENCES labs (id),
    job_id TEXT NOT NULL REFERENCES lab_jobs (id),
    path TEXT NOT NULL,
    size BIGINT NOT NULL,
    hash TEXT NOT NULL,
    PRIMARY KEY (job_id, path)
);

CREATE TABLE models (
    lab_id TEXT NOT NULL REFERENCES labs (id),
    name TEXT NOT NULL,
    latest_version BIGINT NOT NULL,
    created_at TEXT NOT NULL,
    PRIMARY KEY (lab_id, name)
);

CREATE TABLE model_versions (
    lab_id TEXT NOT NULL,
    model TEXT NOT NULL,
    version BIGINT NOT NULL,
    job_id TEXT UNIQUE REFERENCES lab_jobs (id),
    hash TEXT NOT NULL,
    card TEXT NOT NULL, -- JSON
    created_at TEXT NOT NULL,
    PRIMARY KEY (lab_id, model, version),
    FOREIGN KEY (lab_id, model) REFERENCES models (lab_id, name)
);

CREATE TABLE calibrations (
    id TEXT PRIMARY KEY,
    lab_id TEXT NOT NULL,
    model TEXT NOT NULL,
    version BIGINT NOT NULL,
    hash TEXT NOT NULL,
    created_at TEXT NOT NULL,
    FOREIGN KEY (lab_id, model, version) REFERENCES model_versions (lab_id, model, version)
);

CREATE TABLE predictions (
    id TEXT PRIMARY KEY,
    lab_id TEXT NOT NULL,
    model TEXT NOT NULL,
    version BIGINT NOT NULL,
    created_at TEXT NOT NULL,
    reply TEXT NOT NULL, -- JSON
    FOREIGN KEY (lab_id, model, version) REFERENCES model_versions (lab_id, model, version)
);
