PRAGMA application_id = 1634100337;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE results (
        run INTEGER NOT NULL REFERENCES runs,
        name TEXT NOT NULL,
        definition TEXT NOT NULL,
        measure TEXT NOT NULL,
        status TEXT NOT NULL,
        score REAL,
        usable_rows INTEGER,
        rows_to_fix INTEGER,
        accepted INTEGER NOT NULL
    );
INSERT INTO "results" VALUES(1,'zip determines city','d333e14a6b68c89c194d584a2b252c2e7221896c8a15e56bcf2877a6c45040b8','g3','pass',1.0,4,0,0);
INSERT INTO "results" VALUES(1,'(city, zip) -> country','fca53ecefb7a76a71772075a6c3ade1075877960e0a4f65d3c0d67ddab9b3306','sfi','pass',1.0,6,0,0);
CREATE TABLE runs (id INTEGER PRIMARY KEY, time TEXT NOT NULL);
INSERT INTO "runs" VALUES(1,'2026-12-21T06:19:26+00:00');
CREATE INDEX results_by_definition ON results (definition, name, run);
CREATE INDEX results_by_name ON results (name, run);
COMMIT;
