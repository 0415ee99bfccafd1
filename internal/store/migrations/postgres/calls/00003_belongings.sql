-- +goose Up
CREATE TABLE belongings (
    number  BIGINT NOT NULL,
    tenure  BIGINT NOT NULL, -- when the number was last vacated, or 0
    kind    TEXT COLLATE "C" NOT NULL,
    id      TEXT COLLATE "C" NOT NULL,
    created BIGINT NOT NULL,
    record  TEXT NOT NULL, -- JSON
    data    BYTEA, -- sound or a picture
    PRIMARY KEY (number, tenure, kind, id)
);
CREATE INDEX belongings_by_age ON belongings (kind, created);
