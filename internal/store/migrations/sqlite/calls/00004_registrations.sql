-- +goose Up
CREATE TABLE registrations (
    registrar TEXT NOT NULL,
    number    INTEGER NOT NULL,
    expires   INTEGER NOT NULL, -- microseconds since 1970; no contact outlives it
    contacts  TEXT NOT NULL, -- JSON
    PRIMARY KEY (registrar, number)
) STRICT;
