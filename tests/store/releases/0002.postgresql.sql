SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.batches (
    token bigint NOT NULL,
    lane_id integer NOT NULL,
    worker_id integer NOT NULL,
    size integer NOT NULL,
    reports integer DEFAULT 0 NOT NULL,
    claimed_at double precision NOT NULL,
    expires_at double precision NOT NULL,
    suspended_at double precision
);
CREATE TABLE public.blocks (
    sweep_id integer NOT NULL,
    name text NOT NULL,
    number integer NOT NULL,
    data bytea NOT NULL
);
CREATE TABLE public.caps (
    id integer NOT NULL,
    time_limit_s double precision,
    slots integer
);
CREATE TABLE public.faults (
    worker_id integer NOT NULL,
    requirement text NOT NULL,
    strikes integer NOT NULL,
    reason text NOT NULL,
    barred_s double precision NOT NULL,
    barred_until double precision NOT NULL
);
CREATE TABLE public.lanes (
    id integer NOT NULL,
    sweep_id integer NOT NULL,
    label text NOT NULL,
    scheduler text NOT NULL,
    requirement text NOT NULL,
    total integer NOT NULL,
    queued integer DEFAULT 0 NOT NULL,
    running integer DEFAULT 0 NOT NULL,
    solved integer DEFAULT 0 NOT NULL,
    skipped integer DEFAULT 0 NOT NULL,
    unchargeable integer DEFAULT 0 NOT NULL,
    stalled integer DEFAULT 0 NOT NULL,
    timeout integer DEFAULT 0 NOT NULL,
    out_of_memory integer DEFAULT 0 NOT NULL,
    failed integer DEFAULT 0 NOT NULL,
    reused integer DEFAULT 0 NOT NULL,
    computed integer DEFAULT 0 NOT NULL,
    work_s double precision DEFAULT '0'::double precision NOT NULL,
    changed_at double precision,
    doubted integer DEFAULT 0 NOT NULL,
    interrupted integer DEFAULT 0 NOT NULL,
    outgrew_mb integer DEFAULT 0 NOT NULL,
    also_requires text DEFAULT ''::text NOT NULL,
    CONSTRAINT ck_lanes_counts CHECK ((((((((((queued + running) + solved) + skipped) + unchargeable) + stalled) + timeout) + out_of_memory) + failed) = total)),
    CONSTRAINT ck_lanes_open CHECK (((queued >= 0) AND (running >= 0)))
);
CREATE SEQUENCE public.lanes_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.lanes_id_seq OWNED BY public.lanes.id;
CREATE TABLE public.login_attempts (
    id bigint NOT NULL,
    name text NOT NULL,
    address text NOT NULL,
    at double precision NOT NULL
);
CREATE SEQUENCE public.login_attempts_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.login_attempts_id_seq OWNED BY public.login_attempts.id;
CREATE TABLE public.results (
    id bigint NOT NULL,
    origin bigint NOT NULL,
    finished_at double precision NOT NULL,
    time_limit_s double precision NOT NULL,
    periods double precision,
    lower_bound double precision,
    runtime_s double precision,
    cpu_s double precision,
    charging_time_s double precision,
    radiated_j double precision,
    periods_over_bound double precision,
    share_full double precision,
    looped_periods double precision,
    never_share double precision,
    memory_limit_mb integer NOT NULL,
    worker_id integer NOT NULL,
    status smallint NOT NULL,
    attempts smallint NOT NULL,
    key bytea NOT NULL,
    reason text NOT NULL,
    schedule bytea,
    extra text,
    instance bytea,
    void boolean DEFAULT false NOT NULL
);
CREATE SEQUENCE public.results_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.results_id_seq OWNED BY public.results.id;
CREATE TABLE public.runs (
    id bigint NOT NULL,
    token bigint,
    result_id bigint,
    lane_id integer NOT NULL,
    status smallint NOT NULL,
    attempts smallint DEFAULT '0'::smallint NOT NULL,
    key bytea NOT NULL,
    tried text,
    most smallint,
    kept_id bigint,
    CONSTRAINT ck_runs_result CHECK (((status > 1) = (result_id IS NOT NULL))),
    CONSTRAINT ck_runs_token CHECK (((status = 1) = (token IS NOT NULL)))
);
CREATE TABLE public.specs (
    sweep_id integer NOT NULL,
    spec text NOT NULL,
    plan text NOT NULL
);
CREATE TABLE public.sweeps (
    id integer NOT NULL,
    owner_id integer NOT NULL,
    name text NOT NULL,
    notes text NOT NULL,
    tags text NOT NULL,
    state text NOT NULL,
    priority integer NOT NULL,
    total integer NOT NULL,
    points integer NOT NULL,
    reuse boolean NOT NULL,
    expanded integer DEFAULT 0 NOT NULL,
    packed integer DEFAULT 0 NOT NULL,
    created_at double precision NOT NULL,
    time_limit_s double precision DEFAULT '0'::double precision NOT NULL,
    memory_limit_mb integer DEFAULT 0 NOT NULL,
    worker_tag text DEFAULT ''::text NOT NULL,
    cpu_model text DEFAULT ''::text NOT NULL,
    told text DEFAULT ''::text NOT NULL,
    told_at double precision DEFAULT '0'::double precision NOT NULL,
    in_rounds boolean DEFAULT false NOT NULL,
    imported_at double precision,
    CONSTRAINT ck_sweeps_state CHECK ((state = ANY (ARRAY['active'::text, 'paused'::text, 'cancelled'::text, 'deleted'::text])))
);
CREATE SEQUENCE public.sweeps_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.sweeps_id_seq OWNED BY public.sweeps.id;
CREATE TABLE public.tallies (
    id bigint NOT NULL,
    lane_id integer NOT NULL,
    queued integer DEFAULT 0 NOT NULL,
    running integer DEFAULT 0 NOT NULL,
    solved integer DEFAULT 0 NOT NULL,
    skipped integer DEFAULT 0 NOT NULL,
    unchargeable integer DEFAULT 0 NOT NULL,
    stalled integer DEFAULT 0 NOT NULL,
    timeout integer DEFAULT 0 NOT NULL,
    out_of_memory integer DEFAULT 0 NOT NULL,
    failed integer DEFAULT 0 NOT NULL,
    reused integer DEFAULT 0 NOT NULL,
    computed integer DEFAULT 0 NOT NULL,
    doubted integer DEFAULT 0 NOT NULL,
    interrupted integer DEFAULT 0 NOT NULL,
    work_s double precision DEFAULT '0'::double precision NOT NULL,
    share_s double precision DEFAULT '0'::double precision NOT NULL,
    changed_at double precision
);
CREATE SEQUENCE public.tallies_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.tallies_id_seq OWNED BY public.tallies.id;
CREATE TABLE public.tokens (
    id integer NOT NULL,
    user_id integer NOT NULL,
    name text NOT NULL,
    digest text NOT NULL,
    created_at double precision NOT NULL,
    used_at double precision
);
CREATE SEQUENCE public.tokens_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.tokens_id_seq OWNED BY public.tokens.id;
CREATE TABLE public.users (
    id integer NOT NULL,
    name text NOT NULL,
    password_hash text,
    admin boolean DEFAULT false NOT NULL,
    disabled boolean DEFAULT false NOT NULL,
    session_epoch integer DEFAULT 0 NOT NULL,
    created_at double precision NOT NULL,
    share_s double precision DEFAULT '0'::double precision NOT NULL,
    share_at_claim_s double precision DEFAULT '0'::double precision NOT NULL,
    max_slots integer
);
CREATE SEQUENCE public.users_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.users_id_seq OWNED BY public.users.id;
CREATE TABLE public.workers (
    id integer NOT NULL,
    queue text NOT NULL,
    host text NOT NULL,
    pid integer NOT NULL,
    cpu_model text NOT NULL,
    package_version text NOT NULL,
    concurrency integer NOT NULL,
    offer text NOT NULL,
    started_at double precision NOT NULL,
    seen_at double precision NOT NULL,
    alive_until double precision NOT NULL,
    runs_done bigint DEFAULT '0'::bigint NOT NULL,
    runs_per_s double precision DEFAULT '0'::double precision NOT NULL,
    memory_mb integer,
    speed double precision,
    ends_at double precision,
    tags text DEFAULT ''::text NOT NULL,
    numpy_version text DEFAULT ''::text NOT NULL,
    numba_version text DEFAULT ''::text NOT NULL,
    highs_version text DEFAULT ''::text NOT NULL,
    trouble text DEFAULT ''::text NOT NULL,
    draining boolean DEFAULT false NOT NULL
);
CREATE SEQUENCE public.workers_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.workers_id_seq OWNED BY public.workers.id;
ALTER TABLE ONLY public.lanes ALTER COLUMN id SET DEFAULT nextval('public.lanes_id_seq'::regclass);
ALTER TABLE ONLY public.login_attempts ALTER COLUMN id SET DEFAULT nextval('public.login_attempts_id_seq'::regclass);
ALTER TABLE ONLY public.results ALTER COLUMN id SET DEFAULT nextval('public.results_id_seq'::regclass);
ALTER TABLE ONLY public.sweeps ALTER COLUMN id SET DEFAULT nextval('public.sweeps_id_seq'::regclass);
ALTER TABLE ONLY public.tallies ALTER COLUMN id SET DEFAULT nextval('public.tallies_id_seq'::regclass);
ALTER TABLE ONLY public.tokens ALTER COLUMN id SET DEFAULT nextval('public.tokens_id_seq'::regclass);
ALTER TABLE ONLY public.users ALTER COLUMN id SET DEFAULT nextval('public.users_id_seq'::regclass);
ALTER TABLE ONLY public.workers ALTER COLUMN id SET DEFAULT nextval('public.workers_id_seq'::regclass);
INSERT INTO public.alembic_version VALUES ('0002');
INSERT INTO public.caps VALUES (1, NULL, NULL);
INSERT INTO public.lanes VALUES (1, 1, 'round-pick', 'round-pick', 'round-pick version 2 (model 1)', 2, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 2, 0.0002, 1798103461.716079, 0, 0, 0, '');
INSERT INTO public.lanes VALUES (2, 1, 'weight-greedy', 'weight-greedy', 'weight-greedy version 1 (model 1)', 2, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 2, 0.0002, 1798103461.816558, 0, 0, 0, '');
INSERT INTO public.lanes VALUES (3, 2, 'weight-greedy', 'weight-greedy', 'weight-greedy version 1 (model 1)', 2, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 2, 0.0002, 1798103462.061569, 0, 0, 0, '');
INSERT INTO public.lanes VALUES (4, 3, 'round-pick', 'round-pick', 'round-pick version 2 (model 1)', 3, 2, 0, 1, 0, 0, 0, 0, 0, 0, 1, 0, 0, 1798103462.114602, 0, 0, 0, '');
INSERT INTO public.lanes VALUES (5, 3, 'weight-greedy', 'weight-greedy', 'weight-greedy version 1 (model 1)', 3, 1, 0, 2, 0, 0, 0, 0, 0, 0, 2, 0, 0, 1798103462.115411, 0, 0, 0, '');
INSERT INTO public.results VALUES (1, 4294967296, 1798103461.472132, 600, 19, 10, 0.00034065899990309845, 0.00035091800000053297, 380, 3840, 1.9, 1, 19, 0, 2048, 1, 2, 1, '\xbfc32aca0d87d90213dbe49de2f0fc2b', '', '\x0200000003000000480de3626060e00462d2c08f7a0006ab018b', NULL, NULL, false);
INSERT INTO public.results VALUES (2, 4294967297, 1798103461.573835, 600, 16, 10, 0.0002684339999632357, 0.0002753660000003322, 320, 3680, 1.6, 1, 16, 0, 2048, 1, 2, 1, '\x30cf8ab5d24871f833083be35980e9b5', '', '\x0400000003000000480de360606060026256206604625ca074f9ee97bbff8a3aa0cba38b2f4929379993cd0255f7a31e55fd8f7a009d450f97', NULL, NULL, false);
INSERT INTO public.results VALUES (3, 4294967298, 1798103461.697221, 600, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 2048, 1, 8, 1, '\x724e67ac9eed65075a61abf5c6008063', 'it failed', NULL, NULL, NULL, false);
INSERT INTO public.results VALUES (4, 4294967299, 1798103461.802557, 600, 19, 7, 0.00013662699984706705, 0.00014143499999974551, 380, 4560, 2.7142857142857144, 1, 19, 0, 2048, 1, 2, 1, '\x0cc8266903e1f0b5623e719d67913c03', '', '\x0400000003000000480d63616060600762562066066274b024a5dc644e368b03ba78cf578192a81bbc18e20cf7df9d8c7117c41087a90700237c0da4', NULL, NULL, false);
INSERT INTO public.results VALUES (5, 8589934592, 1798103461.985077, 600, 3, 3, 0.00012669800003095588, 0.00013171700000036424, 60, 240, 1, 1, 3, 0, 2048, 1, 2, 1, '\x340b906ac1fa5ae78d48cbb61c729a96', '', '\x0100000001000000480d636640000000300004', NULL, NULL, false);
INSERT INTO public.results VALUES (6, 8589934593, 1798103462.05619, 600, 3, 3, 0.0001180609999664739, 0.0001222500000004345, 60, 240, 1, 1, 3, 0, 2048, 1, 2, 1, '\x786d0a0c29b4d44f051e43a5e6233ab0', '', '\x0100000001000000480d636640000000300004', NULL, NULL, false);
INSERT INTO public.runs VALUES (4294967296, NULL, 1, 1, 2, 1, '\xbfc32aca0d87d90213dbe49de2f0fc2b', NULL, NULL, NULL);
INSERT INTO public.runs VALUES (4294967297, NULL, 2, 2, 2, 1, '\x30cf8ab5d24871f833083be35980e9b5', NULL, NULL, NULL);
INSERT INTO public.runs VALUES (4294967298, NULL, 3, 1, 8, 1, '\x724e67ac9eed65075a61abf5c6008063', NULL, NULL, NULL);
INSERT INTO public.runs VALUES (4294967299, NULL, 4, 2, 2, 1, '\x0cc8266903e1f0b5623e719d67913c03', NULL, NULL, NULL);
INSERT INTO public.runs VALUES (8589934592, NULL, 5, 3, 2, 1, '\x340b906ac1fa5ae78d48cbb61c729a96', NULL, NULL, NULL);
INSERT INTO public.runs VALUES (8589934593, NULL, 6, 3, 2, 1, '\x786d0a0c29b4d44f051e43a5e6233ab0', NULL, NULL, NULL);
INSERT INTO public.runs VALUES (12884901888, NULL, 1, 4, 2, 0, '\xbfc32aca0d87d90213dbe49de2f0fc2b', NULL, NULL, NULL);
INSERT INTO public.runs VALUES (12884901889, NULL, 2, 5, 2, 0, '\x30cf8ab5d24871f833083be35980e9b5', NULL, NULL, NULL);
INSERT INTO public.runs VALUES (12884901890, NULL, NULL, 4, 0, 0, '\x724e67ac9eed65075a61abf5c6008063', NULL, NULL, NULL);
INSERT INTO public.runs VALUES (12884901891, NULL, 4, 5, 2, 0, '\x0cc8266903e1f0b5623e719d67913c03', NULL, NULL, NULL);
INSERT INTO public.runs VALUES (12884901892, NULL, NULL, 4, 0, 0, '\x1efcf995bb71fdc0775e58167a6b21d8', NULL, NULL, NULL);
INSERT INTO public.runs VALUES (12884901893, NULL, NULL, 5, 0, 0, '\x86fbd8c2d11dea93423b6ff9687ac7ac', NULL, NULL, NULL);
INSERT INTO public.specs VALUES (1, '{"name": "\u5145\u7535 & <b>", "algorithms": ["round-pick", "weight-greedy"], "repetitions": 2, "tags": ["kept"], "fixed": {"chargers": 3, "sensors": 5}}', '{"algorithms": [{"label": "round-pick", "name": "round-pick", "version": "2", "phases": "fixed", "seeks_proof": false, "options": {"partition": true, "reading": "centred"}, "pinned": []}, {"label": "weight-greedy", "name": "weight-greedy", "version": "1", "phases": "adjustable", "seeks_proof": false, "options": {"phase_steps": 32}, "pinned": []}], "base": {"layout": "uniform", "chargers": 3, "sensors": 5, "side_m": 50.0, "reach_m": 6.1, "wavelength_m": 0.33, "power_w": 4.0, "efficiency": 0.25, "threshold_uw": 15.0, "period_s": 20.0, "capacity_mj": 4.0, "interference": "full", "position_error_m": 0.0, "phase_error_rad": 0.0, "error_samples": 20}, "axes": {}, "repetitions": 2, "seed": 0, "time_limit_s": 600.0, "memory_limit_mb": 2048, "reuse": true, "site_data": {}, "model_version": 1, "worker_tag": "", "cpu_model": "", "keep_schedules": true, "worlds": [], "own_metrics": [], "together": [], "precision": 0.0, "stops": []}');
INSERT INTO public.specs VALUES (2, '{"algorithms": ["weight-greedy"], "repetitions": 1, "vary": {"position_error_m": [0, 0.01]}, "site": {"chargers": [[0, 0, 2]], "sensors": {"points": [[3, 1, 0]], "capacity_mj": [2]}}}', '{"algorithms": [{"label": "weight-greedy", "name": "weight-greedy", "version": "1", "phases": "adjustable", "seeks_proof": false, "options": {"phase_steps": 32}, "pinned": []}], "base": {"layout": "uniform", "chargers": 12, "sensors": 50, "side_m": 50.0, "reach_m": 6.1, "wavelength_m": 0.33, "power_w": 4.0, "efficiency": 0.25, "threshold_uw": 15.0, "period_s": 20.0, "capacity_mj": 4.0, "interference": "full", "position_error_m": 0.0, "phase_error_rad": 0.0, "error_samples": 20}, "axes": {"position_error_m": [0.0, 0.01]}, "repetitions": 1, "seed": 0, "time_limit_s": 600.0, "memory_limit_mb": 2048, "reuse": true, "site_data": {"chargers": {"points": [[0.0, 0.0, 2.0]]}, "sensors": {"points": [[3.0, 1.0, 0.0]], "capacity_mj": [2.0]}}, "model_version": 1, "worker_tag": "", "cpu_model": "", "keep_schedules": true, "worlds": [], "own_metrics": [], "together": [], "precision": 0.0, "stops": []}');
INSERT INTO public.specs VALUES (3, '{"algorithms": ["round-pick", "weight-greedy"], "repetitions": 3, "fixed": {"chargers": 3, "sensors": 5}}', '{"algorithms": [{"label": "round-pick", "name": "round-pick", "version": "2", "phases": "fixed", "seeks_proof": false, "options": {"partition": true, "reading": "centred"}, "pinned": []}, {"label": "weight-greedy", "name": "weight-greedy", "version": "1", "phases": "adjustable", "seeks_proof": false, "options": {"phase_steps": 32}, "pinned": []}], "base": {"layout": "uniform", "chargers": 3, "sensors": 5, "side_m": 50.0, "reach_m": 6.1, "wavelength_m": 0.33, "power_w": 4.0, "efficiency": 0.25, "threshold_uw": 15.0, "period_s": 20.0, "capacity_mj": 4.0, "interference": "full", "position_error_m": 0.0, "phase_error_rad": 0.0, "error_samples": 20}, "axes": {}, "repetitions": 3, "seed": 0, "time_limit_s": 600.0, "memory_limit_mb": 2048, "reuse": true, "site_data": {}, "model_version": 1, "worker_tag": "", "cpu_model": "", "keep_schedules": true, "worlds": [], "own_metrics": [], "together": [], "precision": 0.0, "stops": []}');
INSERT INTO public.sweeps VALUES (1, 1, '充电 & <b>', '', 'kept', 'active', 0, 4, 1, true, 4, 0, 1798103461.279185, 600, 2048, '', '', '', 0, false, NULL);
INSERT INTO public.sweeps VALUES (2, 2, 'Untitled sweep', '', '', 'active', 0, 2, 2, true, 2, 0, 1798103461.87239, 600, 2048, '', '', '', 0, false, NULL);
INSERT INTO public.sweeps VALUES (3, 2, 'Untitled sweep', '', '', 'paused', 0, 6, 1, true, 6, 0, 1798103462.089798, 600, 2048, '', '', '', 0, false, NULL);
INSERT INTO public.users VALUES (1, 'first', NULL, false, false, 0, 0, 0.0004, 0.00030000000000000003, NULL);
INSERT INTO public.users VALUES (2, 'second', NULL, false, false, 0, 0, 0.0005, 0.0004, NULL);
INSERT INTO public.workers VALUES (1, 'test', 'test-host', 1, 'Test CPU', '0', 1, '{"requirements": ["round-pick version 2 (model 1)", "random version 1 (model 1)", "set-greedy version 1 (model 1)", "set-balanced version 1 (model 1)", "genetic version 1 (model 1)", "exact version 1 (model 1)", "fast-pick version 1 (model 1)", "weight-greedy version 1 (model 1)", "random-round-pick version 2 (model 1)", "column-generation version 2 (model 1)", "safe-greedy version 1 (model 1)", "all-on version 1 (model 1)", "random-phases version 1 (model 1)"], "plugins": [], "problems": [], "others": {}, "digests": {}}', 1798103461.357343, 1798103461.357348, 0, 0, 0, NULL, NULL, NULL, '', '', '', '', '', false);
SELECT pg_catalog.setval('public.lanes_id_seq', 5, true);
SELECT pg_catalog.setval('public.login_attempts_id_seq', 1, false);
SELECT pg_catalog.setval('public.results_id_seq', 6, true);
SELECT pg_catalog.setval('public.sweeps_id_seq', 3, true);
SELECT pg_catalog.setval('public.tallies_id_seq', 1, false);
SELECT pg_catalog.setval('public.tokens_id_seq', 1, false);
SELECT pg_catalog.setval('public.users_id_seq', 2, true);
SELECT pg_catalog.setval('public.workers_id_seq', 1, true);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.batches
    ADD CONSTRAINT pk_batches PRIMARY KEY (token);
ALTER TABLE ONLY public.blocks
    ADD CONSTRAINT pk_blocks PRIMARY KEY (sweep_id, name, number);
ALTER TABLE ONLY public.caps
    ADD CONSTRAINT pk_caps PRIMARY KEY (id);
ALTER TABLE ONLY public.faults
    ADD CONSTRAINT pk_faults PRIMARY KEY (worker_id, requirement);
ALTER TABLE ONLY public.lanes
    ADD CONSTRAINT pk_lanes PRIMARY KEY (id);
ALTER TABLE ONLY public.login_attempts
    ADD CONSTRAINT pk_login_attempts PRIMARY KEY (id);
ALTER TABLE ONLY public.results
    ADD CONSTRAINT pk_results PRIMARY KEY (id);
ALTER TABLE ONLY public.runs
    ADD CONSTRAINT pk_runs PRIMARY KEY (id);
ALTER TABLE ONLY public.specs
    ADD CONSTRAINT pk_specs PRIMARY KEY (sweep_id);
ALTER TABLE ONLY public.sweeps
    ADD CONSTRAINT pk_sweeps PRIMARY KEY (id);
ALTER TABLE ONLY public.tallies
    ADD CONSTRAINT pk_tallies PRIMARY KEY (id);
ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT pk_tokens PRIMARY KEY (id);
ALTER TABLE ONLY public.users
    ADD CONSTRAINT pk_users PRIMARY KEY (id);
ALTER TABLE ONLY public.workers
    ADD CONSTRAINT pk_workers PRIMARY KEY (id);
ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT uq_tokens_digest UNIQUE (digest);
ALTER TABLE ONLY public.users
    ADD CONSTRAINT uq_users_name UNIQUE (name);
ALTER TABLE ONLY public.workers
    ADD CONSTRAINT uq_workers_queue UNIQUE (queue);
CREATE INDEX ix_lanes_sweep_id ON public.lanes USING btree (sweep_id);
CREATE INDEX ix_login_attempts_at ON public.login_attempts USING btree (at);
CREATE INDEX ix_results_key ON public.results USING btree (key);
CREATE INDEX ix_runs_kept_id ON public.runs USING btree (kept_id) WHERE (kept_id IS NOT NULL);
CREATE INDEX ix_runs_queued ON public.runs USING btree (lane_id, id) WHERE (status = 0);
CREATE INDEX ix_runs_result_id ON public.runs USING btree (result_id) WHERE (result_id IS NOT NULL);
CREATE INDEX ix_runs_running ON public.runs USING btree (key) WHERE (status = 1);
CREATE INDEX ix_tallies_lane_id ON public.tallies USING btree (lane_id);
CREATE INDEX ix_tokens_user_id ON public.tokens USING btree (user_id);
CREATE INDEX ix_workers_alive_until ON public.workers USING btree (alive_until);
ALTER TABLE ONLY public.batches
    ADD CONSTRAINT fk_batches_lane_id FOREIGN KEY (lane_id) REFERENCES public.lanes(id);
ALTER TABLE ONLY public.batches
    ADD CONSTRAINT fk_batches_worker_id FOREIGN KEY (worker_id) REFERENCES public.workers(id);
ALTER TABLE ONLY public.blocks
    ADD CONSTRAINT fk_blocks_sweep_id FOREIGN KEY (sweep_id) REFERENCES public.sweeps(id);
ALTER TABLE ONLY public.lanes
    ADD CONSTRAINT fk_lanes_sweep_id FOREIGN KEY (sweep_id) REFERENCES public.sweeps(id);
ALTER TABLE ONLY public.runs
    ADD CONSTRAINT fk_runs_result_id FOREIGN KEY (result_id) REFERENCES public.results(id);
ALTER TABLE ONLY public.specs
    ADD CONSTRAINT fk_specs_sweep_id FOREIGN KEY (sweep_id) REFERENCES public.sweeps(id);
ALTER TABLE ONLY public.sweeps
    ADD CONSTRAINT fk_sweeps_owner_id FOREIGN KEY (owner_id) REFERENCES public.users(id);
ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT fk_tokens_user_id FOREIGN KEY (user_id) REFERENCES public.users(id);
