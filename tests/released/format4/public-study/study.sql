BEGIN TRANSACTION;
CREATE TABLE cells (
    instance TEXT, label TEXT, settings TEXT NOT NULL, runs INTEGER NOT NULL,
    compared INTEGER NOT NULL, position INTEGER, sweep TEXT NOT NULL DEFAULT '{}', PRIMARY KEY (instance, label));
INSERT INTO "cells" VALUES('nrp20@0','eda(generations=1)','{"algorithm": "eda", "seed": 0, "generations": 1}',1,1,0,'{"values": {"algorithm": "eda", "generations": 1}, "series": {}, "table": 1, "factors": []}');
CREATE TABLE instances (
    instance TEXT PRIMARY KEY, fingerprint TEXT NOT NULL, problem TEXT NOT NULL, reference_point TEXT);
INSERT INTO "instances" VALUES('nrp20@0','903ef5c7613515263f16d05118e884972d25b9cc2669e2aef7e31a2f89f51bc5','{"data set": "nrp20", "reading": {}, "name": "nrp20", "budget": 0}','["0", "0"]');
CREATE TABLE measures (
    instance TEXT, label TEXT, run INTEGER, measure TEXT, code TEXT NOT NULL, curve BLOB,
    error TEXT, PRIMARY KEY (instance, label, run, measure));
CREATE TABLE runs (
    instance TEXT, label TEXT, run INTEGER, seed INTEGER, error TEXT, warning TEXT, proven INTEGER,
    generations INTEGER, evaluations INTEGER, nodes INTEGER, seconds REAL, stop TEXT, versions TEXT,
    points BLOB, releases BLOB, convergence BLOB, bound TEXT, used TEXT NOT NULL DEFAULT '{}', distinct_releases INTEGER, arcs TEXT, PRIMARY KEY (instance, label, run));
INSERT INTO "runs" VALUES('nrp20@0','',0,0,NULL,NULL,1,0,0,NULL,2.13464679982280358672e-02,'complete','nrp-pgm 0.3.0, Python 3.11.7, numpy 2.4.6, numba 0.68.1, scipy 1.17.1, networkx 3.6.1, pgmpy 1.1.2, pymoo 0.6.2, moocore 0.3.2, highspy 1.16.1',X'7801636040050000100001',X'7801636060000000030001',X'7801030000000001','0','{"evaluations": null, "time_limit": 300}',NULL,NULL);
INSERT INTO "runs" VALUES('nrp20@0','eda(generations=1)',1,97288079068609,NULL,NULL,0,1,200,NULL,6.54051599849481135606e-03,'generations','nrp-pgm 0.3.0, Python 3.11.7, numpy 2.4.6, numba 0.68.1, scipy 1.17.1, networkx 3.6.1, pgmpy 1.1.2, pymoo 0.6.2, moocore 0.3.2, highspy 1.16.1',X'7801636040050000100001',X'7801636060000000030001',X'780163600081480730052732E17C0015C40143',NULL,'{"init": "pls", "selection": "all", "estimator": "m-estimate", "sampler": "pls", "replacement": "layers", "parameters": {"estimator": {"m": 2, "p": 0.5}, "sampler": {"temperature": 1}}, "m": 2.0, "interactions": "graph", "archive": false, "tidy": false, "population": 100, "generations": 1, "patience": 1, "evaluations": null, "time_limit": null}',100,'[]');
CREATE TABLE study (title TEXT NOT NULL, analysis TEXT NOT NULL DEFAULT '{}');
INSERT INTO "study" VALUES('study','{"indicator": "hypervolume", "control": null, "difference": [], "target": 0.95, "alpha": 0.05, "measures": [], "tuning": []}');
COMMIT;
PRAGMA application_id = 1314017329;
PRAGMA user_version = 4;
