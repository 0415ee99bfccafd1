-- +goose Up
ALTER TABLE tones ADD COLUMN owner INTEGER NOT NULL DEFAULT 0; -- 0 for a shared tone
CREATE INDEX tones_by_owner ON tones (owner);
