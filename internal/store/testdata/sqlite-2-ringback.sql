BEGIN TRANSACTION;
CREATE TABLE provisioning_version (
		id INTEGER PRIMARY KEY AUTOINCREMENT,
		version_id INTEGER NOT NULL,
		is_applied INTEGER NOT NULL,
		tstamp TIMESTAMP DEFAULT (datetime('now'))
	);
INSERT INTO provisioning_version VALUES(1,0,1,'2026-12-20 04:27:46');
INSERT INTO provisioning_version VALUES(2,1,1,'2026-12-20 04:27:46');
INSERT INTO provisioning_version VALUES(3,2,1,'2026-12-20 04:27:46');
CREATE TABLE subscribers (
    number INTEGER PRIMARY KEY, -- E.164 without the plus
    record TEXT NOT NULL        -- JSON, as the API shows it
) STRICT;
INSERT INTO subscribers VALUES(12025550101,'{"msisdn":"+12025550101","domain":"ims","video":true,"tone":"hers","waiting":"busy","waiting_keys":[{"key":"1","name":"away","message":"k2970972c3c1ade6b2e74","rings_before":1,"rings":2},{"key":"2","message":"hold-music","then":"loop"}],"screening":true,"barred_get":"announce"}');
CREATE TABLE imsis (
    imsi   TEXT PRIMARY KEY,
    number INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
CREATE TABLE tone_uses (
    tone   TEXT NOT NULL,
    number INTEGER NOT NULL,
    PRIMARY KEY (tone, number)
) STRICT, WITHOUT ROWID;
INSERT INTO tone_uses VALUES('hers',12025550101);
CREATE TABLE tones (
    name     TEXT PRIMARY KEY,
    version  TEXT NOT NULL,
    duration INTEGER NOT NULL, -- nanoseconds
    codecs   TEXT NOT NULL,
    size     INTEGER NOT NULL,
    updated  INTEGER NOT NULL  -- like every time, microseconds since 1970
, owner INTEGER NOT NULL DEFAULT 0) STRICT;
INSERT INTO tones VALUES('hers','cac73b9b565ed3290fab82d5',20000000,'pcma',175,1797740866894389,12025550101);
CREATE TABLE renditions (
    tone     TEXT NOT NULL,
    position INTEGER NOT NULL,
    data     BLOB NOT NULL,
    PRIMARY KEY (tone, position)
) STRICT;
INSERT INTO renditions VALUES('hers',0,X'524254010470636d6100000100a00101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101');
CREATE TABLE tokens (
    id      TEXT PRIMARY KEY,
    hash    TEXT NOT NULL,
    name    TEXT NOT NULL,
    number  INTEGER NOT NULL, -- 0 for an operator
    adopted INTEGER NOT NULL,
    created INTEGER NOT NULL
) STRICT;
CREATE TABLE seeds (
    name   TEXT PRIMARY KEY,
    digest TEXT NOT NULL
) STRICT, WITHOUT ROWID;
CREATE TABLE settings (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
) STRICT, WITHOUT ROWID;
INSERT INTO settings VALUES('vacated +12025550101','2026-12-20T04:27:46.888332544Z');
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('provisioning_version',3);
CREATE INDEX tokens_by_hash ON tokens (hash);
CREATE INDEX tokens_by_number ON tokens (number);
CREATE INDEX tones_by_owner ON tones (owner);
COMMIT;
