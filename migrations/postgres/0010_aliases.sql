-- An imported version has no job to ask for its recipe.
ALTER TABLE model_versions ADD COLUMN imported_recipe TEXT; -- JSON

-- An alias is its latest change. Changes are never altered or removed.
CREATE TABLE alias_changes (
    lab_id TEXT COLLATE "C" NOT NULL,
    model TEXT COLLATE "C" NOT NULL,
    alias TEXT COLLATE "C" NOT NULL,
    number BIGINT NOT NULL,
    action TEXT NOT NULL,
    version BIGINT, -- null once deleted
    undo_to BIGINT, -- the change that a rollback restores
    created_at TEXT NOT NULL,
    PRIMARY KEY (lab_id, model, alias, number),
    FOREIGN KEY (lab_id, model, version) REFERENCES model_versions (lab_id, model, version)
);
