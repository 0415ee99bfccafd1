-- +goose Up
CREATE TABLE subscribers (
    number INTEGER PRIMARY KEY, -- E.164 without the plus
    record TEXT NOT NULL        -- JSON, as the API shows it
) STRICT;

-- imsis and tone_uses index the records. They are tables so that an import can
-- fill each in the order of its own key.
CREATE TABLE imsis (
    imsi   TEXT PRIMARY KEY,
    number INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE tone_uses (
    tone   TEXT NOT NULL,
    number INTEGER NOT NULL,
    PRIMARY KEY (tone, number)
) STRICT, WITHOUT ROWID;

CREATE TABLE tones (
    name     TEXT PRIMARY KEY,
    version  TEXT NOT NULL,
    duration INTEGER NOT NULL, -- nanoseconds
    codecs   TEXT NOT NULL,
    size     INTEGER NOT NULL,
    updated  INTEGER NOT NULL  -- like every time, microseconds since 1970
) STRICT;

CREATE TABLE renditions (
    tone     TEXT NOT NULL,
    position INTEGER NOT NULL,
    data     BLOB NOT NULL,
    PRIMARY KEY (tone, position)
) STRICT;

CREATE TABLE tokens (
    id      TEXT PRIMARY KEY,
    hash    TEXT NOT NULL,
    name    TEXT NOT NULL,
    number  INTEGER NOT NULL, -- 0 for an operator
    adopted INTEGER NOT NULL,
    created INTEGER NOT NULL
) STRICT;
CREATE INDEX tokens_by_hash ON tokens (hash);
CREATE INDEX tokens_by_number ON tokens (number);

CREATE TABLE seeds (
    name   TEXT PRIMARY KEY,
    digest TEXT NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE settings (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
) STRICT, WITHOUT ROWID;
