BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0002');
CREATE TABLE batches (
	token BIGINT NOT NULL, 
	lane_id INTEGER NOT NULL, 
	worker_id INTEGER NOT NULL, 
	size INTEGER NOT NULL, 
	reports INTEGER DEFAULT '0' NOT NULL, 
	claimed_at DOUBLE NOT NULL, 
	expires_at DOUBLE NOT NULL, suspended_at DOUBLE, 
	CONSTRAINT pk_batches PRIMARY KEY (token), 
	CONSTRAINT fk_batches_lane_id FOREIGN KEY(lane_id) REFERENCES lanes (id), 
	CONSTRAINT fk_batches_worker_id FOREIGN KEY(worker_id) REFERENCES workers (id)
);
CREATE TABLE blocks (
	sweep_id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	number INTEGER NOT NULL, 
	data BLOB NOT NULL, 
	CONSTRAINT pk_blocks PRIMARY KEY (sweep_id, name, number), 
	CONSTRAINT fk_blocks_sweep_id FOREIGN KEY(sweep_id) REFERENCES sweeps (id)
);
CREATE TABLE caps (
	id INTEGER NOT NULL, 
	time_limit_s DOUBLE, 
	slots INTEGER, 
	CONSTRAINT pk_caps PRIMARY KEY (id)
);
INSERT INTO "caps" VALUES(1,NULL,NULL);
CREATE TABLE faults (
	worker_id INTEGER NOT NULL, 
	requirement TEXT NOT NULL, 
	strikes INTEGER NOT NULL, 
	reason TEXT NOT NULL, 
	barred_s DOUBLE NOT NULL, 
	barred_until DOUBLE NOT NULL, 
	CONSTRAINT pk_faults PRIMARY KEY (worker_id, requirement)
);
CREATE TABLE lanes (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	sweep_id INTEGER NOT NULL, 
	label TEXT NOT NULL, 
	scheduler TEXT NOT NULL, 
	requirement TEXT NOT NULL, 
	total INTEGER NOT NULL, 
	queued INTEGER DEFAULT '0' NOT NULL, 
	running INTEGER DEFAULT '0' NOT NULL, 
	solved INTEGER DEFAULT '0' NOT NULL, 
	skipped INTEGER DEFAULT '0' NOT NULL, 
	unchargeable INTEGER DEFAULT '0' NOT NULL, 
	stalled INTEGER DEFAULT '0' NOT NULL, 
	timeout INTEGER DEFAULT '0' NOT NULL, 
	out_of_memory INTEGER DEFAULT '0' NOT NULL, 
	failed INTEGER DEFAULT '0' NOT NULL, 
	reused INTEGER DEFAULT '0' NOT NULL, 
	computed INTEGER DEFAULT '0' NOT NULL, 
	work_s DOUBLE DEFAULT '0' NOT NULL, 
	changed_at DOUBLE, doubted INTEGER DEFAULT '0' NOT NULL, interrupted INTEGER DEFAULT '0' NOT NULL, outgrew_mb INTEGER DEFAULT '0' NOT NULL, also_requires TEXT DEFAULT '' NOT NULL, 
	CONSTRAINT ck_lanes_counts CHECK (queued + running + solved + skipped + unchargeable + stalled + timeout + out_of_memory + failed = total), 
	CONSTRAINT ck_lanes_open CHECK (queued >= 0 AND running >= 0), 
	CONSTRAINT fk_lanes_sweep_id FOREIGN KEY(sweep_id) REFERENCES sweeps (id)
);
INSERT INTO "lanes" VALUES(1,1,'round-pick','round-pick','round-pick version 2 (model 1)',2,0,0,1,0,0,0,0,0,1,0,2,0.0002,1.7981034573290035725e+09,0,0,0,'');
INSERT INTO "lanes" VALUES(2,1,'weight-greedy','weight-greedy','weight-greedy version 1 (model 1)',2,0,0,2,0,0,0,0,0,0,0,2,0.0002,1.79810345736199474336e+09,0,0,0,'');
INSERT INTO "lanes" VALUES(3,2,'weight-greedy','weight-greedy','weight-greedy version 1 (model 1)',2,0,0,2,0,0,0,0,0,0,0,2,0.0002,1.7981034574740037918e+09,0,0,0,'');
INSERT INTO "lanes" VALUES(4,3,'round-pick','round-pick','round-pick version 2 (model 1)',3,2,0,1,0,0,0,0,0,0,1,0,0.0,1.79810345750800085065e+09,0,0,0,'');
INSERT INTO "lanes" VALUES(5,3,'weight-greedy','weight-greedy','weight-greedy version 1 (model 1)',3,1,0,2,0,0,0,0,0,0,2,0,0.0,1.79810345750800085065e+09,0,0,0,'');
CREATE TABLE login_attempts (
	id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	address TEXT NOT NULL, 
	at DOUBLE NOT NULL, 
	CONSTRAINT pk_login_attempts PRIMARY KEY (id)
);
CREATE TABLE results (
	id INTEGER NOT NULL, 
	origin BIGINT NOT NULL, 
	finished_at DOUBLE NOT NULL, 
	time_limit_s DOUBLE NOT NULL, 
	periods DOUBLE, 
	lower_bound DOUBLE, 
	runtime_s DOUBLE, 
	cpu_s DOUBLE, 
	charging_time_s DOUBLE, 
	radiated_j DOUBLE, 
	periods_over_bound DOUBLE, 
	share_full DOUBLE, 
	looped_periods DOUBLE, 
	never_share DOUBLE, 
	memory_limit_mb INTEGER NOT NULL, 
	worker_id INTEGER NOT NULL, 
	status SMALLINT NOT NULL, 
	attempts SMALLINT NOT NULL, 
	"key" BLOB NOT NULL, 
	reason TEXT NOT NULL, 
	schedule BLOB, extra TEXT, instance BLOB, void BOOLEAN DEFAULT 0 NOT NULL, 
	CONSTRAINT pk_results PRIMARY KEY (id)
);
INSERT INTO "results" VALUES(1,4294967296,1.79810345717100811008e+09,600.0,19.0,10.0,0.000191037999911714,1.94073999999488933099e-04,380.0,3840.0,1.9,1.0,19.0,0.0,2048,1,2,1,X'BFC32ACA0D87D90213DBE49DE2F0FC2B','',X'0200000003000000480DE3626060E00462D2C08F7A0006AB018B',NULL,NULL,0);
INSERT INTO "results" VALUES(2,4294967297,1.79810345728301715848e+09,600.0,16.0,10.0,1.58196000029420247301e-04,1.61682999999968046722e-04,320.0,3680.0,1.6,1.0,16.0,0.0,2048,1,2,1,X'30CF8AB5D24871F833083BE35980E9B5','',X'0400000003000000480DE360606060026256206604625CA074F9EE97BBFF8A3AA0CBA38B2F4929379993CD0255F7A31E55FD8F7A009D450F97',NULL,NULL,0);
INSERT INTO "results" VALUES(3,4294967298,1.79810345732799768442e+09,600.0,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,2048,1,8,1,X'724E67AC9EED65075A61ABF5C6008063','it failed',NULL,NULL,NULL,0);
INSERT INTO "results" VALUES(4,4294967299,1.79810345736098885528e+09,600.0,19.0,7.0,1.859490000697405776e-04,1.93252999999060648406e-04,380.0,4560.0,2.71428571428571441259e+00,1.0,19.0,0.0,2048,1,2,1,X'0CC8266903E1F0B5623E719D67913C03','',X'0400000003000000480D63616060600762562066066274B024A5DC644E368B03BA78CF578192A81BBC18E20CF7DF9D8C7117C41087A90700237C0DA4',NULL,NULL,0);
INSERT INTO "results" VALUES(5,8589934592,1.7981034574200108052e+09,600.0,3.0,3.0,1.51623999954608734697e-04,1.59147999999831313289e-04,60.0,240.0,1.0,1.0,3.0,0.0,2048,1,2,1,X'340B906AC1FA5AE78D48CBB61C729A96','',X'0100000001000000480D636640000000300004',NULL,NULL,0);
INSERT INTO "results" VALUES(6,8589934593,1.79810345747299790385e+09,600.0,3.0,3.0,1.15736999987348099239e-04,1.22099000000375212948e-04,60.0,240.0,1.0,1.0,3.0,0.0,2048,1,2,1,X'786D0A0C29B4D44F051E43A5E6233AB0','',X'0100000001000000480D636640000000300004',NULL,NULL,0);
CREATE TABLE runs (
	id INTEGER NOT NULL, 
	token BIGINT, 
	result_id INTEGER, 
	lane_id INTEGER NOT NULL, 
	status SMALLINT NOT NULL, 
	attempts SMALLINT DEFAULT '0' NOT NULL, 
	"key" BLOB NOT NULL, tried TEXT, most SMALLINT, kept_id BIGINT, 
	CONSTRAINT pk_runs PRIMARY KEY (id), 
	CONSTRAINT ck_runs_token CHECK ((status = 1) = (token IS NOT NULL)), 
	CONSTRAINT ck_runs_result CHECK ((status > 1) = (result_id IS NOT NULL)), 
	CONSTRAINT fk_runs_result_id FOREIGN KEY(result_id) REFERENCES results (id)
);
INSERT INTO "runs" VALUES(4294967296,NULL,1,1,2,1,X'BFC32ACA0D87D90213DBE49DE2F0FC2B',NULL,NULL,NULL);
INSERT INTO "runs" VALUES(4294967297,NULL,2,2,2,1,X'30CF8AB5D24871F833083BE35980E9B5',NULL,NULL,NULL);
INSERT INTO "runs" VALUES(4294967298,NULL,3,1,8,1,X'724E67AC9EED65075A61ABF5C6008063',NULL,NULL,NULL);
INSERT INTO "runs" VALUES(4294967299,NULL,4,2,2,1,X'0CC8266903E1F0B5623E719D67913C03',NULL,NULL,NULL);
INSERT INTO "runs" VALUES(8589934592,NULL,5,3,2,1,X'340B906AC1FA5AE78D48CBB61C729A96',NULL,NULL,NULL);
INSERT INTO "runs" VALUES(8589934593,NULL,6,3,2,1,X'786D0A0C29B4D44F051E43A5E6233AB0',NULL,NULL,NULL);
INSERT INTO "runs" VALUES(12884901888,NULL,1,4,2,0,X'BFC32ACA0D87D90213DBE49DE2F0FC2B',NULL,NULL,NULL);
INSERT INTO "runs" VALUES(12884901889,NULL,2,5,2,0,X'30CF8AB5D24871F833083BE35980E9B5',NULL,NULL,NULL);
INSERT INTO "runs" VALUES(12884901890,NULL,NULL,4,0,0,X'724E67AC9EED65075A61ABF5C6008063',NULL,NULL,NULL);
INSERT INTO "runs" VALUES(12884901891,NULL,4,5,2,0,X'0CC8266903E1F0B5623E719D67913C03',NULL,NULL,NULL);
INSERT INTO "runs" VALUES(12884901892,NULL,NULL,4,0,0,X'1EFCF995BB71FDC0775E58167A6B21D8',NULL,NULL,NULL);
INSERT INTO "runs" VALUES(12884901893,NULL,NULL,5,0,0,X'86FBD8C2D11DEA93423B6FF9687AC7AC',NULL,NULL,NULL);
CREATE TABLE specs (
	sweep_id INTEGER NOT NULL, 
	spec TEXT NOT NULL, 
	"plan" TEXT NOT NULL, 
	CONSTRAINT pk_specs PRIMARY KEY (sweep_id), 
	CONSTRAINT fk_specs_sweep_id FOREIGN KEY(sweep_id) REFERENCES sweeps (id)
);
INSERT INTO "specs" VALUES(1,'{"name": "\u5145\u7535 & <b>", "algorithms": ["round-pick", "weight-greedy"], "repetitions": 2, "tags": ["kept"], "fixed": {"chargers": 3, "sensors": 5}}','{"algorithms": [{"label": "round-pick", "name": "round-pick", "version": "2", "phases": "fixed", "seeks_proof": false, "options": {"partition": true, "reading": "centred"}, "pinned": []}, {"label": "weight-greedy", "name": "weight-greedy", "version": "1", "phases": "adjustable", "seeks_proof": false, "options": {"phase_steps": 32}, "pinned": []}], "base": {"layout": "uniform", "chargers": 3, "sensors": 5, "side_m": 50.0, "reach_m": 6.1, "wavelength_m": 0.33, "power_w": 4.0, "efficiency": 0.25, "threshold_uw": 15.0, "period_s": 20.0, "capacity_mj": 4.0, "interference": "full", "position_error_m": 0.0, "phase_error_rad": 0.0, "error_samples": 20}, "axes": {}, "repetitions": 2, "seed": 0, "time_limit_s": 600.0, "memory_limit_mb": 2048, "reuse": true, "site_data": {}, "model_version": 1, "worker_tag": "", "cpu_model": "", "keep_schedules": true, "worlds": [], "own_metrics": [], "together": [], "precision": 0.0, "stops": []}');
INSERT INTO "specs" VALUES(2,'{"algorithms": ["weight-greedy"], "repetitions": 1, "vary": {"position_error_m": [0, 0.01]}, "site": {"chargers": [[0, 0, 2]], "sensors": {"points": [[3, 1, 0]], "capacity_mj": [2]}}}','{"algorithms": [{"label": "weight-greedy", "name": "weight-greedy", "version": "1", "phases": "adjustable", "seeks_proof": false, "options": {"phase_steps": 32}, "pinned": []}], "base": {"layout": "uniform", "chargers": 12, "sensors": 50, "side_m": 50.0, "reach_m": 6.1, "wavelength_m": 0.33, "power_w": 4.0, "efficiency": 0.25, "threshold_uw": 15.0, "period_s": 20.0, "capacity_mj": 4.0, "interference": "full", "position_error_m": 0.0, "phase_error_rad": 0.0, "error_samples": 20}, "axes": {"position_error_m": [0.0, 0.01]}, "repetitions": 1, "seed": 0, "time_limit_s": 600.0, "memory_limit_mb": 2048, "reuse": true, "site_data": {"chargers": {"points": [[0.0, 0.0, 2.0]]}, "sensors": {"points": [[3.0, 1.0, 0.0]], "capacity_mj": [2.0]}}, "model_version": 1, "worker_tag": "", "cpu_model": "", "keep_schedules": true, "worlds": [], "own_metrics": [], "together": [], "precision": 0.0, "stops": []}');
INSERT INTO "specs" VALUES(3,'{"algorithms": ["round-pick", "weight-greedy"], "repetitions": 3, "fixed": {"chargers": 3, "sensors": 5}}','{"algorithms": [{"label": "round-pick", "name": "round-pick", "version": "2", "phases": "fixed", "seeks_proof": false, "options": {"partition": true, "reading": "centred"}, "pinned": []}, {"label": "weight-greedy", "name": "weight-greedy", "version": "1", "phases": "adjustable", "seeks_proof": false, "options": {"phase_steps": 32}, "pinned": []}], "base": {"layout": "uniform", "chargers": 3, "sensors": 5, "side_m": 50.0, "reach_m": 6.1, "wavelength_m": 0.33, "power_w": 4.0, "efficiency": 0.25, "threshold_uw": 15.0, "period_s": 20.0, "capacity_mj": 4.0, "interference": "full", "position_error_m": 0.0, "phase_error_rad": 0.0, "error_samples": 20}, "axes": {}, "repetitions": 3, "seed": 0, "time_limit_s": 600.0, "memory_limit_mb": 2048, "reuse": true, "site_data": {}, "model_version": 1, "worker_tag": "", "cpu_model": "", "keep_schedules": true, "worlds": [], "own_metrics": [], "together": [], "precision": 0.0, "stops": []}');
CREATE TABLE sweeps (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	owner_id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	notes TEXT NOT NULL, 
	tags TEXT NOT NULL, 
	state TEXT NOT NULL, 
	priority INTEGER NOT NULL, 
	total INTEGER NOT NULL, 
	points INTEGER NOT NULL, 
	reuse BOOLEAN NOT NULL, 
	expanded INTEGER DEFAULT '0' NOT NULL, 
	packed INTEGER DEFAULT '0' NOT NULL, 
	created_at DOUBLE NOT NULL, time_limit_s DOUBLE DEFAULT '0' NOT NULL, memory_limit_mb INTEGER DEFAULT '0' NOT NULL, worker_tag TEXT DEFAULT '' NOT NULL, cpu_model TEXT DEFAULT '' NOT NULL, told TEXT DEFAULT '' NOT NULL, told_at DOUBLE DEFAULT '0' NOT NULL, in_rounds BOOLEAN DEFAULT 0 NOT NULL, imported_at DOUBLE, 
	CONSTRAINT ck_sweeps_state CHECK (state IN ('active', 'paused', 'cancelled', 'deleted')), 
	CONSTRAINT fk_sweeps_owner_id FOREIGN KEY(owner_id) REFERENCES users (id)
);
INSERT INTO "sweeps" VALUES(1,1,'充电 & <b>','','kept','active',0,4,1,1,4,0,1.79810345281898975372e+09,600.0,2048,'','','',0.0,0,NULL);
INSERT INTO "sweeps" VALUES(2,2,'Untitled sweep','','','active',0,2,2,1,2,0,1.7981034573809847832e+09,600.0,2048,'','','',0.0,0,NULL);
INSERT INTO "sweeps" VALUES(3,2,'Untitled sweep','','','paused',0,6,1,1,6,0,1.79810345749399948115e+09,600.0,2048,'','','',0.0,0,NULL);
CREATE TABLE tallies (
	id INTEGER NOT NULL, 
	lane_id INTEGER NOT NULL, 
	queued INTEGER DEFAULT '0' NOT NULL, 
	running INTEGER DEFAULT '0' NOT NULL, 
	solved INTEGER DEFAULT '0' NOT NULL, 
	skipped INTEGER DEFAULT '0' NOT NULL, 
	unchargeable INTEGER DEFAULT '0' NOT NULL, 
	stalled INTEGER DEFAULT '0' NOT NULL, 
	timeout INTEGER DEFAULT '0' NOT NULL, 
	out_of_memory INTEGER DEFAULT '0' NOT NULL, 
	failed INTEGER DEFAULT '0' NOT NULL, 
	reused INTEGER DEFAULT '0' NOT NULL, 
	computed INTEGER DEFAULT '0' NOT NULL, 
	doubted INTEGER DEFAULT '0' NOT NULL, 
	interrupted INTEGER DEFAULT '0' NOT NULL, 
	work_s DOUBLE DEFAULT '0' NOT NULL, 
	share_s DOUBLE DEFAULT '0' NOT NULL, 
	changed_at DOUBLE, 
	CONSTRAINT pk_tallies PRIMARY KEY (id)
);
CREATE TABLE tokens (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	user_id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	digest TEXT NOT NULL, 
	created_at DOUBLE NOT NULL, 
	used_at DOUBLE, 
	CONSTRAINT fk_tokens_user_id FOREIGN KEY(user_id) REFERENCES users (id), 
	CONSTRAINT uq_tokens_digest UNIQUE (digest)
);
CREATE TABLE users (
	id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	password_hash TEXT, 
	admin BOOLEAN DEFAULT 0 NOT NULL, 
	disabled BOOLEAN DEFAULT 0 NOT NULL, 
	session_epoch INTEGER DEFAULT '0' NOT NULL, 
	created_at DOUBLE NOT NULL, 
	share_s DOUBLE DEFAULT '0' NOT NULL, 
	share_at_claim_s DOUBLE DEFAULT '0' NOT NULL, max_slots INTEGER, 
	CONSTRAINT pk_users PRIMARY KEY (id), 
	CONSTRAINT uq_users_name UNIQUE (name)
);
INSERT INTO "users" VALUES(1,'first',NULL,0,0,0,0.0,0.0004,3.00000000000000027929e-04,NULL);
INSERT INTO "users" VALUES(2,'second',NULL,0,0,0,0.0,0.0005,0.0004,NULL);
CREATE TABLE workers (
	id INTEGER NOT NULL, 
	queue TEXT NOT NULL, 
	host TEXT NOT NULL, 
	pid INTEGER NOT NULL, 
	cpu_model TEXT NOT NULL, 
	package_version TEXT NOT NULL, 
	concurrency INTEGER NOT NULL, 
	offer TEXT NOT NULL, 
	started_at DOUBLE NOT NULL, 
	seen_at DOUBLE NOT NULL, 
	alive_until DOUBLE NOT NULL, 
	runs_done BIGINT DEFAULT '0' NOT NULL, 
	runs_per_s DOUBLE DEFAULT '0' NOT NULL, memory_mb INTEGER, speed DOUBLE, ends_at DOUBLE, tags TEXT DEFAULT '' NOT NULL, numpy_version TEXT DEFAULT '' NOT NULL, numba_version TEXT DEFAULT '' NOT NULL, highs_version TEXT DEFAULT '' NOT NULL, trouble TEXT DEFAULT '' NOT NULL, draining BOOLEAN DEFAULT 0 NOT NULL, 
	CONSTRAINT pk_workers PRIMARY KEY (id), 
	CONSTRAINT uq_workers_queue UNIQUE (queue)
);
INSERT INTO "workers" VALUES(1,'test','test-host',1,'Test CPU','0',1,'{"requirements": ["round-pick version 2 (model 1)", "random version 1 (model 1)", "set-greedy version 1 (model 1)", "set-balanced version 1 (model 1)", "genetic version 1 (model 1)", "exact version 1 (model 1)", "fast-pick version 1 (model 1)", "weight-greedy version 1 (model 1)", "random-round-pick version 2 (model 1)", "column-generation version 2 (model 1)", "safe-greedy version 1 (model 1)", "all-on version 1 (model 1)", "random-phases version 1 (model 1)"], "plugins": [], "problems": [], "others": {}, "digests": {}}',1.7981034528720169067e+09,1.7981034528720169067e+09,0.0,0,0.0,NULL,NULL,NULL,'','','','','',0);
CREATE INDEX ix_login_attempts_at ON login_attempts (at);
CREATE INDEX ix_results_key ON results ("key");
CREATE INDEX ix_workers_alive_until ON workers (alive_until);
CREATE INDEX ix_runs_queued ON runs (lane_id, id) WHERE status = 0;
CREATE INDEX ix_runs_result_id ON runs (result_id) WHERE result_id IS NOT NULL;
CREATE INDEX ix_runs_running ON runs ("key") WHERE status = 1;
CREATE INDEX ix_tokens_user_id ON tokens (user_id);
CREATE INDEX ix_lanes_sweep_id ON lanes (sweep_id);
CREATE INDEX ix_runs_kept_id ON runs (kept_id) WHERE kept_id IS NOT NULL;
CREATE INDEX ix_tallies_lane_id ON tallies (lane_id);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('sweeps',3);
INSERT INTO "sqlite_sequence" VALUES('lanes',5);
COMMIT;
