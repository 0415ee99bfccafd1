BEGIN TRANSACTION;
CREATE TABLE call_records (
    id     INTEGER PRIMARY KEY,
    setup  INTEGER NOT NULL, -- microseconds since 1970
    caller TEXT NOT NULL,
    callee TEXT NOT NULL,
    record TEXT NOT NULL     -- JSON
) STRICT;
INSERT INTO "call_records" VALUES(1,1777896000000000,'+12025550101','+12025550101','{"caller":"+12025550101","called":"+12025550101","setup":"2026-05-04T12:00:00Z","end":"2026-05-04T12:00:00Z","tone":"mine","rule":"rule 1","cause":16}');
CREATE TABLE calls_version (
		id INTEGER PRIMARY KEY AUTOINCREMENT,
		version_id INTEGER NOT NULL,
		is_applied INTEGER NOT NULL,
		tstamp TIMESTAMP DEFAULT (datetime('now'))
	);
INSERT INTO "calls_version" VALUES(1,0,1,'2026-12-20 01:56:50');
INSERT INTO "calls_version" VALUES(2,1,1,'2026-12-20 01:56:50');
CREATE TABLE locations (
    imsi TEXT PRIMARY KEY,
    msc  TEXT NOT NULL,
    vlr  TEXT NOT NULL,
    lmsi BLOB
) STRICT, WITHOUT ROWID;
INSERT INTO "locations" VALUES('001010000000001','+12025550102','+12025550103',NULL);
CREATE TABLE turns (
    number INTEGER NOT NULL,
    rule   TEXT NOT NULL,
    taken  INTEGER NOT NULL,
    PRIMARY KEY (number, rule)
) STRICT, WITHOUT ROWID;
INSERT INTO "turns" VALUES(12025550101,'rule 1',1);
CREATE INDEX call_records_by_time ON call_records (setup, id);
CREATE INDEX call_records_by_caller ON call_records (caller, setup, id);
CREATE INDEX call_records_by_callee ON call_records (callee, setup, id);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('calls_version',2);
COMMIT;
