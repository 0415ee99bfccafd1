-- +goose Up
CREATE TABLE subscribers (
    number BIGINT PRIMARY KEY, -- E.164 without the plus
    record TEXT NOT NULL        -- JSON, as the API shows it
);

-- imsis and tone_uses index the records. They are tables so that an import can
-- fill each in the order of its own key.
CREATE TABLE imsis (
    imsi   TEXT COLLATE "C" PRIMARY KEY,
    number BIGINT NOT NULL
);

CREATE TABLE tone_uses (
    tone   TEXT COLLATE "C" NOT NULL,
    number BIGINT NOT NULL,
    PRIMARY KEY (tone, number)
);

CREATE TABLE tones (
    name     TEXT COLLATE "C" PRIMARY KEY,
    version  TEXT NOT NULL,
    duration BIGINT NOT NULL, -- nanoseconds
    codecs   TEXT NOT NULL,
    size     BIGINT NOT NULL,
    updated  BIGINT NOT NULL  -- like every time, microseconds since 1970
);

CREATE TABLE renditions (
    tone     TEXT COLLATE "C" NOT NULL,
    position BIGINT NOT NULL,
    data     BYTEA NOT NULL,
    PRIMARY KEY (tone, position)
);

CREATE TABLE tokens (
    id      TEXT PRIMARY KEY,
    hash    TEXT NOT NULL,
    name    TEXT COLLATE "C" NOT NULL,
    number  BIGINT NOT NULL, -- 0 for an operator
    adopted BIGINT NOT NULL,
    created BIGINT NOT NULL
);
CREATE INDEX tokens_by_hash ON tokens (hash);
CREATE INDEX tokens_by_number ON tokens (number);

CREATE TABLE seeds (
    name   TEXT COLLATE "C" PRIMARY KEY,
    digest TEXT NOT NULL
);

CREATE TABLE settings (
    name  TEXT COLLATE "C" PRIMARY KEY,
    value TEXT NOT NULL
);
