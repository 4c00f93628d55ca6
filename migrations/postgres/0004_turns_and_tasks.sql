-- Jobs start in the order of their turns, and a lab has one job in each turn.
ALTER TABLE lab_jobs ADD COLUMN turn BIGINT NOT NULL DEFAULT 0;
CREATE INDEX jobs_by_state ON lab_jobs (state, turn);

-- The parts of a running job that some worker has taken.
CREATE TABLE job_tasks (
    job_id TEXT COLLATE "C" NOT NULL REFERENCES lab_jobs (id),
    task TEXT NOT NULL,
    worker TEXT NOT NULL,
    busy_until TEXT NOT NULL, -- renewed while the worker lives; empty once it is done
    PRIMARY KEY (job_id, task)
);
