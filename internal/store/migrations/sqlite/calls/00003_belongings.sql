-- +goose Up
CREATE TABLE belongings (
    number  INTEGER NOT NULL,
    tenure  INTEGER NOT NULL, -- when the number was last vacated, or 0
    kind    TEXT NOT NULL,
    id      TEXT NOT NULL,
    created INTEGER NOT NULL,
    record  TEXT NOT NULL, -- JSON
    data    BLOB, -- sound or a picture
    PRIMARY KEY (number, tenure, kind, id)
) STRICT;
CREATE INDEX belongings_by_age ON belongings (kind, created);
