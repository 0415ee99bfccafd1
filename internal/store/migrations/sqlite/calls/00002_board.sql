-- +goose Up
CREATE TABLE board_holders (
    id      TEXT PRIMARY KEY,
    version INTEGER NOT NULL,
    expires INTEGER NOT NULL -- milliseconds since 1970, by the database's clock
) STRICT;

CREATE TABLE board_lines (
    number  TEXT NOT NULL,
    holder  TEXT NOT NULL,
    version INTEGER NOT NULL, -- the holder's, when the row was written
    line    TEXT NOT NULL, -- JSON
    PRIMARY KEY (number, holder)
) STRICT;
CREATE INDEX board_lines_by_version ON board_lines (holder, version);

CREATE TABLE board_requests (
    id      TEXT PRIMARY KEY,
    holder  TEXT NOT NULL,
    expires INTEGER NOT NULL,
    request TEXT NOT NULL, -- JSON
    verdict TEXT NOT NULL -- JSON, or empty
) STRICT;
