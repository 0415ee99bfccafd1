BEGIN TRANSACTION;
CREATE TABLE calls_version (
		id INTEGER PRIMARY KEY AUTOINCREMENT,
		version_id INTEGER NOT NULL,
		is_applied INTEGER NOT NULL,
		tstamp TIMESTAMP DEFAULT (datetime('now'))
	);
INSERT INTO calls_version VALUES(1,0,1,'2026-12-20 04:27:46');
INSERT INTO calls_version VALUES(2,1,1,'2026-12-20 04:27:46');
INSERT INTO calls_version VALUES(3,2,1,'2026-12-20 04:27:46');
INSERT INTO calls_version VALUES(4,3,1,'2026-12-20 04:27:46');
CREATE TABLE call_records (
    id     INTEGER PRIMARY KEY,
    setup  INTEGER NOT NULL, -- microseconds since 1970
    caller TEXT NOT NULL,
    callee TEXT NOT NULL,
    record TEXT NOT NULL     -- JSON
) STRICT;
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
CREATE TABLE board_requests (
    id      TEXT PRIMARY KEY,
    holder  TEXT NOT NULL,
    expires INTEGER NOT NULL,
    request TEXT NOT NULL, -- JSON
    verdict TEXT NOT NULL -- JSON, or empty
) STRICT;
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
INSERT INTO belongings VALUES(12025550101,1797740866888332,'announcement','k2970972c3c1ade6b2e74',1797740866902280,'{"id":"k2970972c3c1ade6b2e74","name":"Away","seconds":0.02,"version":"2bda19702c0bfcb8f99efa98","created":"2026-12-20T04:27:46.90228Z"}',X'80dac409af01524254010470636d6100000100a00102020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202');
INSERT INTO belongings VALUES(12025550101,1797740866888332,'barred','+12025550103',1797740866890809,'{"number":"+12025550103","created":"2026-12-20T04:27:46.890809Z"}',NULL);
INSERT INTO belongings VALUES(12025550101,1797740866888332,'barred','withheld',1797740866892024,'{"number":"withheld","created":"2026-12-20T04:27:46.892024Z"}',NULL);
INSERT INTO belongings VALUES(12025550101,1797740866888332,'contact','+12025550103',1797740866893456,'{"number":"+12025550103","name":"Carol","picture":"85262c63da8b0b2d3b3d8fa5"}',X'89504e470d0a1a0a0000000d49484452000000010000000108000000003a7e9b550000000e49444154789c626200040000ffff00060003fad059ae0000000049454e44ae426082');
INSERT INTO belongings VALUES(12025550101,1797740866888332,'history','k4fde1415f981c24787a1',1797740866907254,'{"id":"k4fde1415f981c24787a1","time":"2026-12-20T04:27:46.907254Z","withheld":true,"actions":["announce"],"announcement":"k2970972c3c1ade6b2e74"}',NULL);
INSERT INTO belongings VALUES(12025550101,1797740866888332,'history','k70cb7ccfb38c1e586e1a',1797740866903130,'{"id":"k70cb7ccfb38c1e586e1a","time":"2026-12-20T04:27:46.90313Z","from":"+12025550103","video":true,"actions":["waiting","voicemail","text"],"notice":"Keys","text":"Later","waiting":"meeting"}',NULL);
INSERT INTO belongings VALUES(12025550101,1797740866888332,'message','ka212d4e5ac9c7c551887',1797740866905841,'{"id":"ka212d4e5ac9c7c551887","kind":"voicemail","from":"+12025550103","time":"2026-12-20T04:27:46.905841Z","seconds":1.5,"heard":true}',X'52494646');
INSERT INTO belongings VALUES(12025550101,1797740866888332,'notice','k98a5b4ef88e84d36f402',1797740866900447,'{"id":"k98a5b4ef88e84d36f402","text":"Urgent","created":"2026-12-20T04:27:46.900447Z"}',NULL);
INSERT INTO belongings VALUES(12025550101,1797740866888332,'text','k53297769c1af8f5c0351',1797740866897500,'{"id":"k53297769c1af8f5c0351","text":"Later","created":"2026-12-20T04:27:46.8975Z"}',NULL);
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('calls_version',4);
CREATE INDEX call_records_by_time ON call_records (setup, id);
CREATE INDEX call_records_by_caller ON call_records (caller, setup, id);
CREATE INDEX call_records_by_callee ON call_records (callee, setup, id);
CREATE INDEX board_lines_by_version ON board_lines (holder, version);
CREATE INDEX belongings_by_age ON belongings (kind, created);
COMMIT;
