-- A long recording, kept only until the job that scores it has ended.
CREATE TABLE posted_files (
    lab_id TEXT COLLATE "C" NOT NULL REFERENCES labs (id),
    job_id TEXT COLLATE "C" NOT NULL REFERENCES lab_jobs (id),
    path TEXT COLLATE "C" NOT NULL,
    size BIGINT NOT NULL,
    hash TEXT COLLATE "C" NOT NULL,
    PRIMARY KEY (job_id, path)
);
