-- A session stands for a key of any kind, so `key_hash` refers to no one table.
CREATE TABLE browser_sessions (
    token_hash TEXT PRIMARY KEY,
    key_hash TEXT NOT NULL,
    expires_at TEXT COLLATE "C" NOT NULL
);
