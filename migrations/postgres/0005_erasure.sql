ALTER TABLE labs ADD COLUMN objects_deleted_at TEXT;
ALTER TABLE datasets ADD COLUMN deleted_at TEXT COLLATE "C";
ALTER TABLE dataset_versions ADD COLUMN erased_at TEXT COLLATE "C";
ALTER TABLE model_versions ADD COLUMN retired TEXT; -- the reason

-- A column whose name ends in `hash`, in a table with a `lab_id`, keeps that lab's object of that name alive.
CREATE TABLE version_objects (
    lab_id TEXT COLLATE "C" NOT NULL REFERENCES labs (id),
    version_id TEXT COLLATE "C" NOT NULL REFERENCES dataset_versions (id),
    hash TEXT COLLATE "C" NOT NULL,
    size BIGINT NOT NULL,
    PRIMARY KEY (version_id, hash)
);
CREATE INDEX version_objects_by_lab ON version_objects (lab_id);

-- Objects to delete unless something still names them. `cache` stands for the lab's whole stage cache.
CREATE TABLE discarded_objects (
    lab_id TEXT COLLATE "C" NOT NULL REFERENCES labs (id),
    name TEXT NOT NULL,
    discarded_at TEXT COLLATE "C" NOT NULL,
    PRIMARY KEY (lab_id, name)
);
