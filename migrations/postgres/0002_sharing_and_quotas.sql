ALTER TABLE api_keys ADD COLUMN expires_at TEXT COLLATE "C";
ALTER TABLE api_keys ADD COLUMN revoked_at TEXT COLLATE "C";

-- Null means no limit.
ALTER TABLE labs ADD COLUMN storage_bytes BIGINT;
ALTER TABLE labs ADD COLUMN unfinished_jobs BIGINT;
ALTER TABLE labs ADD COLUMN jobs_per_day BIGINT;
ALTER TABLE labs ADD COLUMN requests_per_minute BIGINT;

CREATE TABLE grants (
    id TEXT COLLATE "C" PRIMARY KEY,
    lab_id TEXT COLLATE "C" NOT NULL REFERENCES labs (id),
    grantee_id TEXT COLLATE "C" NOT NULL REFERENCES labs (id),
    access TEXT NOT NULL,
    dataset_id TEXT COLLATE "C" REFERENCES datasets (id),
    model TEXT,
    model_version BIGINT,
    granted_as TEXT, -- the model's name in the grantee's lab
    created_at TEXT COLLATE "C" NOT NULL,
    revoked_at TEXT COLLATE "C"
);
CREATE INDEX grants_by_lab ON grants (lab_id, id);
CREATE INDEX grants_by_grantee ON grants (grantee_id, dataset_id);

-- Every dataset version that a job reads. `lab_jobs.dataset_version_id` is the first.
CREATE TABLE job_inputs (
    job_id TEXT COLLATE "C" NOT NULL REFERENCES lab_jobs (id),
    position BIGINT NOT NULL,
    version_id TEXT COLLATE "C" NOT NULL REFERENCES dataset_versions (id),
    PRIMARY KEY (job_id, position)
);
CREATE INDEX job_inputs_by_version ON job_inputs (version_id);

-- Set where data was granted only to compute on.
ALTER TABLE lab_jobs ADD COLUMN restricted BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE model_versions ADD COLUMN restricted BOOLEAN NOT NULL DEFAULT FALSE;
-- A granted model is a copy in the grantee's lab, which remembers its grant and the job that trained it.
ALTER TABLE model_versions ADD COLUMN grant_id TEXT COLLATE "C" REFERENCES grants (id);
ALTER TABLE model_versions ADD COLUMN origin_job_id TEXT COLLATE "C" REFERENCES lab_jobs (id);

CREATE TABLE audit_log (
    id TEXT COLLATE "C" PRIMARY KEY,
    lab_id TEXT COLLATE "C" REFERENCES labs (id), -- null for what concerns no one lab
    time TEXT NOT NULL,
    actor_lab TEXT,
    actor_key TEXT,
    action TEXT NOT NULL,
    created TEXT,
    status BIGINT,
    request_id TEXT COLLATE "C"
);
CREATE INDEX audit_log_by_lab ON audit_log (lab_id, id);
