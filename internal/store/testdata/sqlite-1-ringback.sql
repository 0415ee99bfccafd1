BEGIN TRANSACTION;
CREATE TABLE imsis (
    imsi   TEXT PRIMARY KEY,
    number INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
INSERT INTO "imsis" VALUES('001010000000001',12025550101);
CREATE TABLE provisioning_version (
		id INTEGER PRIMARY KEY AUTOINCREMENT,
		version_id INTEGER NOT NULL,
		is_applied INTEGER NOT NULL,
		tstamp TIMESTAMP DEFAULT (datetime('now'))
	);
INSERT INTO "provisioning_version" VALUES(1,0,1,'2026-12-20 01:56:50');
INSERT INTO "provisioning_version" VALUES(2,1,1,'2026-12-20 01:56:50');
CREATE TABLE renditions (
    tone     TEXT NOT NULL,
    position INTEGER NOT NULL,
    data     BLOB NOT NULL,
    PRIMARY KEY (tone, position)
) STRICT;
INSERT INTO "renditions" VALUES('mine',0,X'524254010470636D6100000100A00101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101');
CREATE TABLE seeds (
    name   TEXT PRIMARY KEY,
    digest TEXT NOT NULL
) STRICT, WITHOUT ROWID;
INSERT INTO "seeds" VALUES('subscriber +12025550102','ebaef6620dbc713d2350748e98d334065746b24363f7e29cbca3ad656b0241b8');
CREATE TABLE settings (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
) STRICT, WITHOUT ROWID;
INSERT INTO "settings" VALUES('region','KR');
CREATE TABLE subscribers (
    number INTEGER PRIMARY KEY, -- E.164 without the plus
    record TEXT NOT NULL        -- JSON, as the API shows it
) STRICT;
INSERT INTO "subscribers" VALUES(12025550101,'{"msisdn":"+12025550101","imsi":"001010000000001","domain":"cs","video":false,"time_zone":"Asia/Seoul","tone":"mine","audio_tone":"demo-audio","groups":{"family":["+12025550102","+12025550103"]},"rules":[{"group":"family","days":["sat","sun"],"time":"22:00-06:00","dates":"12-24..01-01","tones":["mine","demo-video"],"order":"turn"}],"calling_rules":[{"party":"+12025550102","choice":"filter"}]}');
CREATE TABLE tokens (
    id      TEXT PRIMARY KEY,
    hash    TEXT NOT NULL,
    name    TEXT NOT NULL,
    number  INTEGER NOT NULL, -- 0 for an operator
    adopted INTEGER NOT NULL,
    created INTEGER NOT NULL
) STRICT;
INSERT INTO "tokens" VALUES('7fc8622d7d5b','0917b13a9091915d54b6336f45909539cce452b3661b21f386418a257883b30a','a name',12025550101,0,1797731810432294);
CREATE TABLE tone_uses (
    tone   TEXT NOT NULL,
    number INTEGER NOT NULL,
    PRIMARY KEY (tone, number)
) STRICT, WITHOUT ROWID;
INSERT INTO "tone_uses" VALUES('demo-audio',12025550101);
INSERT INTO "tone_uses" VALUES('demo-video',12025550101);
INSERT INTO "tone_uses" VALUES('mine',12025550101);
CREATE TABLE tones (
    name     TEXT PRIMARY KEY,
    version  TEXT NOT NULL,
    duration INTEGER NOT NULL, -- nanoseconds
    codecs   TEXT NOT NULL,
    size     INTEGER NOT NULL,
    updated  INTEGER NOT NULL  -- like every time, microseconds since 1970
) STRICT;
INSERT INTO "tones" VALUES('mine','cac73b9b565ed3290fab82d5',20000000,'pcma',175,1797731810387598);
CREATE INDEX tokens_by_hash ON tokens (hash);
CREATE INDEX tokens_by_number ON tokens (number);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('provisioning_version',2);
COMMIT;
