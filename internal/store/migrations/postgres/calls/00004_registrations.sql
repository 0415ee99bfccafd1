-- +goose Up
CREATE TABLE registrations (
    registrar TEXT NOT NULL,
    number    BIGINT NOT NULL,
    expires   BIGINT NOT NULL, -- microseconds since 1970; no contact outlives it
    contacts  TEXT NOT NULL, -- JSON
    PRIMARY KEY (registrar, number)
);
