-- +goose Up
CREATE TABLE call_records (
    id     BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    setup  BIGINT NOT NULL, -- microseconds since 1970
    caller TEXT NOT NULL,
    callee TEXT NOT NULL,
    record TEXT NOT NULL     -- JSON
);
CREATE INDEX call_records_by_time ON call_records (setup, id);
CREATE INDEX call_records_by_caller ON call_records (caller, setup, id);
CREATE INDEX call_records_by_callee ON call_records (callee, setup, id);

CREATE TABLE locations (
    imsi TEXT COLLATE "C" PRIMARY KEY,
    msc  TEXT NOT NULL,
    vlr  TEXT NOT NULL,
    lmsi BYTEA
);

CREATE TABLE turns (
    number BIGINT NOT NULL,
    rule   TEXT NOT NULL,
    taken  BIGINT NOT NULL,
    PRIMARY KEY (number, rule)
);
