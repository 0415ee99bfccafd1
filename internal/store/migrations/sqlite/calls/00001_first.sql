-- +goose Up
CREATE TABLE call_records (
    id     INTEGER PRIMARY KEY,
    setup  INTEGER NOT NULL, -- microseconds since 1970
    caller TEXT NOT NULL,
    callee TEXT NOT NULL,
    record TEXT NOT NULL     -- JSON
) STRICT;
CREATE INDEX call_records_by_time ON call_records (setup, id);
CREATE INDEX call_records_by_caller ON call_records (caller, setup, id);
CREATE INDEX call_records_by_callee ON call_records (callee, setup, id);

CREATE TABLE locations (
    imsi TEXT PRIMARY KEY,
    msc  TEXT NOT NULL,
    vlr  TEXT NOT NULL,
    lmsi BLOB
) STRICT, WITHOUT ROWID;

CREATE TABLE turns (
    number INTEGER NOT NULL,
    rule   TEXT NOT NULL,
    taken  INTEGER NOT NULL,
    PRIMARY KEY (number, rule)
) STRICT, WITHOUT ROWID;
