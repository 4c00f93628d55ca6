CREATE TABLE competitions (
    id TEXT COLLATE "C" PRIMARY KEY,
    lab_id TEXT COLLATE "C" NOT NULL REFERENCES labs (id),
    name TEXT NOT NULL,
    metric TEXT NOT NULL,
    is_public BOOLEAN NOT NULL,
    daily_limit BIGINT,
    phases TEXT NOT NULL, -- JSON
    truth_hash TEXT COLLATE "C", -- of an uploaded truth, which takes the place of the data job's
    data_job_id TEXT COLLATE "C" REFERENCES lab_jobs (id),
    created_at TEXT NOT NULL,
    closed_at TEXT
);
CREATE INDEX competitions_by_lab ON competitions (lab_id, id);

CREATE TABLE teams (
    id TEXT COLLATE "C" PRIMARY KEY,
    lab_id TEXT COLLATE "C" NOT NULL REFERENCES labs (id),
    competition_id TEXT COLLATE "C" NOT NULL REFERENCES competitions (id),
    name TEXT NOT NULL,
    key_digest TEXT COLLATE "C" NOT NULL UNIQUE,
    created_at TEXT NOT NULL,
    UNIQUE (competition_id, name)
);

CREATE TABLE submissions (
    id TEXT COLLATE "C" PRIMARY KEY,
    lab_id TEXT COLLATE "C" NOT NULL REFERENCES labs (id),
    competition_id TEXT COLLATE "C" NOT NULL REFERENCES competitions (id),
    team_id TEXT COLLATE "C" REFERENCES teams (id) ON DELETE CASCADE, -- null for the organiser's own
    phase TEXT,
    hash TEXT COLLATE "C", -- of the CSV; a recipe has a job instead
    job_id TEXT COLLATE "C" REFERENCES lab_jobs (id),
    created_at TEXT COLLATE "C" NOT NULL,
    scored_against TEXT COLLATE "C", -- the hash of the truth that the columns below come from
    public_score DOUBLE PRECISION,
    private_score DOUBLE PRECISION,
    error TEXT,
    standings TEXT -- JSON
);
CREATE INDEX submissions_by_competition ON submissions (competition_id, id);
CREATE INDEX submissions_by_team ON submissions (team_id, created_at);
