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
    expires_at double precision NOT NULL
);
CREATE TABLE public.blocks (
    sweep_id integer NOT NULL,
    name text NOT NULL,
    number integer NOT NULL,
    data bytea NOT NULL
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
    schedule bytea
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
    share_at_claim_s double precision DEFAULT '0'::double precision NOT NULL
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
    runs_per_s double precision DEFAULT '0'::double precision NOT NULL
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
ALTER TABLE ONLY public.tokens ALTER COLUMN id SET DEFAULT nextval('public.tokens_id_seq'::regclass);
ALTER TABLE ONLY public.users ALTER COLUMN id SET DEFAULT nextval('public.users_id_seq'::regclass);
ALTER TABLE ONLY public.workers ALTER COLUMN id SET DEFAULT nextval('public.workers_id_seq'::regclass);
INSERT INTO public.alembic_version VALUES ('0001');
INSERT INTO public.lanes VALUES (10, 1, 'column-generation', 'column-generation', 'column-generation version 1 (model 1)', 2, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 2, 0.0002, 1798051920.235997);
INSERT INTO public.lanes VALUES (1, 1, 'weight-greedy', 'weight-greedy', 'weight-greedy version 1 (model 1)', 2, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 2, 0.0002, 1798051919.021202);
INSERT INTO public.lanes VALUES (2, 1, 'round-pick', 'round-pick', 'round-pick version 1 (model 1)', 2, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 2, 0.0002, 1798051919.163549);
INSERT INTO public.lanes VALUES (3, 1, 'random', 'random', 'random version 1 (model 1)', 2, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 2, 0.0002, 1798051919.339364);
INSERT INTO public.lanes VALUES (4, 1, 'set-greedy', 'set-greedy', 'set-greedy version 1 (model 1)', 2, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 2, 0.0002, 1798051919.476326);
INSERT INTO public.lanes VALUES (5, 1, 'set-balanced', 'set-balanced', 'set-balanced version 1 (model 1)', 2, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 2, 0.0002, 1798051919.621219);
INSERT INTO public.lanes VALUES (6, 1, 'genetic', 'genetic', 'genetic version 1 (model 1)', 2, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 2, 0.0002, 1798051919.761495);
INSERT INTO public.lanes VALUES (7, 1, 'exact', 'exact', 'exact version 1 (model 1)', 2, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 2, 0.0002, 1798051919.883523);
INSERT INTO public.lanes VALUES (8, 1, 'fast-pick', 'fast-pick', 'fast-pick version 1 (model 1)', 2, 0, 0, 1, 1, 0, 0, 0, 0, 0, 0, 2, 0.0002, 1798051920.016909);
INSERT INTO public.lanes VALUES (9, 1, 'random-round-pick', 'random-round-pick', 'random-round-pick version 1 (model 1)', 2, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 2, 0.0002, 1798051920.13929);
INSERT INTO public.results VALUES (1, 4294967296, 1798051918.925747, 600, 16, 10, 0.00012916200012114132, 0.0001352230000009058, 320, 3680, 1.6, 1, 16, 0, 2048, 1, 2, 1, '\x30cf8ab5d24871f833083be35980e9b5', '', '\x0400000003000000480de360606060026256206604625ca074f9ee97bbff8a3aa0cba38b2f4929379993cd0255f7a31e55fd8f7a009d450f97');
INSERT INTO public.results VALUES (2, 4294967306, 1798051919.015177, 600, 12, 9, 8.662200002618192e-05, 9.046000000267895e-05, 240, 2880, 1.3333333333333333, 1, 12, 0, 2048, 1, 2, 1, '\xd7d7827ed2fd48711d3c99f4eee2b6df', '', '\x0500000003000000480d6366606060846236280da4b0824b8ac6f53537851cd02521e24c04c521ea1ed9e3520f0060fb1128');
INSERT INTO public.results VALUES (3, 4294967297, 1798051919.070519, 600, 31, 10, 0.00010683100003916479, 0.0001112590000005298, 620, 3840, 3.1, 1, 31, 0, 2048, 1, 2, 1, '\x38d048080236800b5460028bcf005441', '', '\x0300000003000000480de36060606004623120c60f7ed463974717ff510f0063210485');
INSERT INTO public.results VALUES (4, 4294967307, 1798051919.141058, 600, 50, 9, 0.00012056599985044159, 0.00012530499999741096, 1000, 4720, 5.555555555555555, 1, 50, 0, 2048, 1, 2, 1, '\x5b758af6dd4c02ecea6883fdc8c2a3d7', '', '\x0300000003000000480d636660606006621d20c60f7ed463974717ff510f0068a50498');
INSERT INTO public.results VALUES (5, 4294967298, 1798051919.235434, 600, 33, 10, 0.00013182599991523603, 0.0001367759999979512, 660, 3760, 3.3, 1, 33, 0, 2048, 1, 2, 1, '\x705a1ee4c15a1a75e3f2aeb29a966c69', '', '\x0d00000003000000480d758c5b0e00100c048b0338b26bfb5461b2344836d37d4436b3ec2aaeb435fd14fe64f5fcfd7a5b397caf94b2836aee2bf6d1df6b397650cdba62fef3e4907f7e9e1c6a3f0035c91a80');
INSERT INTO public.results VALUES (6, 4294967308, 1798051919.325014, 600, 60, 9, 0.00010199100006502704, 0.00010620900000191114, 1200, 5200, 6.666666666666667, 1, 60, 0, 2048, 1, 2, 1, '\x8db6c9bcd36b712dd09f765efb403668', '', '\x0900000003000000480d6362606060026246286686d2203110d60362ece0473d441c466357851085a943a7612a60e2e87c98388c469747e7c3d4c1687479041f0022ad1636');
INSERT INTO public.results VALUES (7, 4294967299, 1798051919.404267, 600, 19, 10, 0.00022422999995797, 0.00022984000000292326, 380, 3840, 1.9, 1, 19, 0, 2048, 1, 2, 1, '\x07891592ca87b635ba9a5c9b299b28ea', '', '\x0200000003000000480de3626060e00462d2c08f7a0006ab018b');
INSERT INTO public.results VALUES (8, 4294967309, 1798051919.457987, 600, 23, 9, 0.00018525700011196022, 0.00018993500000163976, 460, 3920, 2.5555555555555554, 1, 23, 0, 2048, 1, 2, 1, '\x7712b150f1eddb30df7112a2933e7ddf', '', '\x0300000003000000480d636160601002624620c60f7ed463974717ff510f0060e5047d');
INSERT INTO public.results VALUES (9, 4294967300, 1798051919.515761, 600, 19, 10, 0.0002401500000814849, 0.00024541900000230044, 380, 3840, 1.9, 1, 19, 0, 2048, 1, 2, 1, '\x325b4e4d913b41650ec4fcc1d3718220', '', '\x0200000003000000480de3626060e00462d2c08f7a0006ab018b');
INSERT INTO public.results VALUES (10, 4294967310, 1798051919.604974, 600, 22, 9, 0.0002211839998835785, 0.00022670400000635027, 440, 3760, 2.4444444444444446, 1, 22, 0, 2048, 1, 2, 1, '\xd9abc747c0e813bcc4b9915e0e8dd7a5', '', '\x0200000003000000480d63666060100662fce0473dba3c001e9b018e');
INSERT INTO public.results VALUES (11, 4294967301, 1798051919.674748, 600, 19, 10, 0.004948011999886148, 0.0014327319999978272, 380, 3840, 1.9, 1, 19, 0, 2048, 1, 2, 1, '\xe8d1b2e091b6804ad74371c98f15fd63', '', '\x0c00000003000000480d63626060600462262806b1617c66281b590c288405fca8c722884768f8aa0700192d08de');
INSERT INTO public.results VALUES (12, 4294967311, 1798051919.74962, 600, 22, 9, 0.0013618590000987751, 0.0013675699999993185, 440, 3680, 2.4444444444444446, 1, 22, 0, 2048, 1, 2, 1, '\x2ea710d724ba4796919019829536fa62', '', '\x0600000003000000480d1364606060c482814240f0a31e42134b12ab9e903a4c7900be8705f3');
INSERT INTO public.results VALUES (13, 4294967302, 1798051919.820993, 600, 19, 19, 0.0011344630001985934, 0.0011403950000001828, 380, 3840, 1, 1, 19, 0, 2048, 1, 2, 1, '\x583864a16179cdcdb8704e87ee7a85af', '', '\x0200000003000000480de3646060e00262ece0473d767106060029cf018b');
INSERT INTO public.results VALUES (14, 4294967312, 1798051919.877704, 600, 22, 22, 0.0009329170000000886, 0.0009387679999974807, 440, 3680, 1, 1, 22, 0, 2048, 1, 2, 1, '\x507a024ce9b063347bcfdcbf582882a9', '', '\x0300000003000000480d636460601006622620c60e7ed443c461347655c8a2008cf60305');
INSERT INTO public.results VALUES (15, 4294967303, 1798051919.943747, 600, NULL, 10, 4.162699997323216e-05, 4.552600000096163e-05, NULL, NULL, NULL, NULL, NULL, NULL, 2048, 1, 3, 1, '\x99d2793c6b8420561452825b4395796d', 'it needs all chargers and sensors on one line, and one is 13.4 m off it. Use layout = "line".', NULL);
INSERT INTO public.results VALUES (16, 4294967313, 1798051920.012708, 600, 16, 9, 0.00015693299997110444, 0.0001618329999999446, 320, 3840, 1.7777777777777777, 1, 16, 0, 2048, 1, 2, 1, '\x72c78c0da5c742afeba935056ca5e5ee', '', '\x1000000003000000480d6364606060a400173e63eedc3b85cd01680418245d4fbdc1fa59cce128e792bc98dbe20e5061069878a1cb732f897031b8b8bcef9b09b5af841d4e4577399af63063881f526e9ed5af8b30e720b78a41ce7451871ca9430f942d59e1ea61e297148deb6b6e32c1c5d585a79e3b622eecb0e3feaaaeb6cb0871b9b6540395f50fed87ba7a00a8076acf');
INSERT INTO public.results VALUES (17, 4294967304, 1798051920.064612, 600, 15, 10, 0.0005166470000403933, 0.0005230390000008356, 300, 3120, 1.5, 1, 15, 0, 2048, 1, 2, 1, '\xcb79cbcf77075b86c2e3af6011ca7018', '', '\x0200000003000000480de36460606003e29eaf02255137781d3219262ec9111072b8a4685c5f7393c9015d1ca814087ed40300c57710a3');
INSERT INTO public.results VALUES (18, 4294967314, 1798051920.136135, 600, 35, 9, 0.0003412280000247847, 0.0003463080000045693, 700, 3600, 3.888888888888889, 1, 35, 0, 2048, 1, 2, 1, '\x37ace4286edbdfaeef01c2584fc0b28a', '', '\x0300000003000000480d636660606001621920bea4685c5f7353c8a174f9ee97bbffb23a2c4929379993cde2009402821ff584c461ea004b091c08');
INSERT INTO public.results VALUES (19, 4294967305, 1798051920.183866, 600, 12, 12, 0.005198008999968806, 0.0032676060000014218, 240, 2880, 1, 1, 12, 0, 2048, 1, 2, 1, '\xb6c7bc92093ee8ce2e8f0b856bc66452', '', '\x0a00000003000000480d636460606024809981f23c6d92fc6b4c441ddc5efd9f77bb5fdca174f9ee97bbff7eb55f92526e32275b042ebe7bd3997d566e7fec2f291ad7d7dc1482aa13c5507fef44ec91d3c7c41c20ea3ed943cc43982fa1eb12f25bf1a63dccbef5dc8b2a5f47483840c44fdac3f840a781014c1c5d3d4c1e5d1ca61e662f4c1dc43f2c0e00fd3f6ad4');
INSERT INTO public.results VALUES (20, 4294967315, 1798051920.228165, 600, 9, 9, 0.001776785999936692, 0.0017824360000062711, 180, 2160, 1, 1, 9, 0, 2048, 1, 2, 1, '\xaf6dba76d2d22bd6c8811dc3ed62aeef', '', '\x0800000003000000480d6362606060c48319eebf3b19e3cee80054020612ba2e21bf156fdac759846a5665fdb7777bf57fdeed7e7107a8340344bda00344dd4ffbd2e5bb5feefefbd5fe92a2717dcd4d26a8f84d7b987a9838847e0455f7c81e662fc49c93f6301aa61ec687d037d1cc3f093707006c3a49a1');
INSERT INTO public.runs VALUES (4294967296, NULL, 1, 1, 2, 1, '\x30cf8ab5d24871f833083be35980e9b5');
INSERT INTO public.runs VALUES (4294967306, NULL, 2, 1, 2, 1, '\xd7d7827ed2fd48711d3c99f4eee2b6df');
INSERT INTO public.runs VALUES (4294967297, NULL, 3, 2, 2, 1, '\x38d048080236800b5460028bcf005441');
INSERT INTO public.runs VALUES (4294967307, NULL, 4, 2, 2, 1, '\x5b758af6dd4c02ecea6883fdc8c2a3d7');
INSERT INTO public.runs VALUES (4294967298, NULL, 5, 3, 2, 1, '\x705a1ee4c15a1a75e3f2aeb29a966c69');
INSERT INTO public.runs VALUES (4294967308, NULL, 6, 3, 2, 1, '\x8db6c9bcd36b712dd09f765efb403668');
INSERT INTO public.runs VALUES (4294967299, NULL, 7, 4, 2, 1, '\x07891592ca87b635ba9a5c9b299b28ea');
INSERT INTO public.runs VALUES (4294967309, NULL, 8, 4, 2, 1, '\x7712b150f1eddb30df7112a2933e7ddf');
INSERT INTO public.runs VALUES (4294967300, NULL, 9, 5, 2, 1, '\x325b4e4d913b41650ec4fcc1d3718220');
INSERT INTO public.runs VALUES (4294967310, NULL, 10, 5, 2, 1, '\xd9abc747c0e813bcc4b9915e0e8dd7a5');
INSERT INTO public.runs VALUES (4294967301, NULL, 11, 6, 2, 1, '\xe8d1b2e091b6804ad74371c98f15fd63');
INSERT INTO public.runs VALUES (4294967311, NULL, 12, 6, 2, 1, '\x2ea710d724ba4796919019829536fa62');
INSERT INTO public.runs VALUES (4294967302, NULL, 13, 7, 2, 1, '\x583864a16179cdcdb8704e87ee7a85af');
INSERT INTO public.runs VALUES (4294967312, NULL, 14, 7, 2, 1, '\x507a024ce9b063347bcfdcbf582882a9');
INSERT INTO public.runs VALUES (4294967303, NULL, 15, 8, 3, 1, '\x99d2793c6b8420561452825b4395796d');
INSERT INTO public.runs VALUES (4294967313, NULL, 16, 8, 2, 1, '\x72c78c0da5c742afeba935056ca5e5ee');
INSERT INTO public.runs VALUES (4294967304, NULL, 17, 9, 2, 1, '\xcb79cbcf77075b86c2e3af6011ca7018');
INSERT INTO public.runs VALUES (4294967314, NULL, 18, 9, 2, 1, '\x37ace4286edbdfaeef01c2584fc0b28a');
INSERT INTO public.runs VALUES (4294967305, NULL, 19, 10, 2, 1, '\xb6c7bc92093ee8ce2e8f0b856bc66452');
INSERT INTO public.runs VALUES (4294967315, NULL, 20, 10, 2, 1, '\xaf6dba76d2d22bd6c8811dc3ed62aeef');
INSERT INTO public.specs VALUES (1, '{"name": "Every scheduler", "algorithms": ["weight-greedy", "round-pick", "random", "set-greedy", "set-balanced", "genetic", "exact", "fast-pick", "random-round-pick", "column-generation"], "repetitions": 1, "fixed": {"chargers": 3, "sensors": 5}, "vary": {"layout": ["uniform", "line"]}}', '{"algorithms": [{"label": "weight-greedy", "name": "weight-greedy", "version": "1", "phases": "adjustable", "seeks_proof": false, "options": {"phase_steps": 32}, "pinned": []}, {"label": "round-pick", "name": "round-pick", "version": "1", "phases": "fixed", "seeks_proof": false, "options": {"partition": true}, "pinned": []}, {"label": "random", "name": "random", "version": "1", "phases": "fixed", "seeks_proof": false, "options": {"beta": 0.8}, "pinned": []}, {"label": "set-greedy", "name": "set-greedy", "version": "1", "phases": "fixed", "seeks_proof": false, "options": {"memory_limit_mb": 2048}, "pinned": []}, {"label": "set-balanced", "name": "set-balanced", "version": "1", "phases": "fixed", "seeks_proof": false, "options": {"alpha": 0.25, "memory_limit_mb": 2048}, "pinned": []}, {"label": "genetic", "name": "genetic", "version": "1", "phases": "fixed", "seeks_proof": false, "options": {"population": 100, "mutation": 0.1, "memory_limit_mb": 2048}, "pinned": []}, {"label": "exact", "name": "exact", "version": "1", "phases": "fixed", "seeks_proof": true, "options": {"time_limit_s": 60.0, "memory_limit_mb": 2048}, "pinned": []}, {"label": "fast-pick", "name": "fast-pick", "version": "1", "phases": "adjustable", "seeks_proof": false, "options": {}, "pinned": []}, {"label": "random-round-pick", "name": "random-round-pick", "version": "1", "phases": "adjustable", "seeks_proof": false, "options": {"trials": 10, "phase_steps": 32}, "pinned": []}, {"label": "column-generation", "name": "column-generation", "version": "1", "phases": "adjustable", "seeks_proof": false, "options": {"phase_steps": 32, "effort": 1.0, "robust_position_m": 0.0, "robust_phase_rad": 0.0}, "pinned": []}], "base": {"layout": "uniform", "chargers": 3, "sensors": 5, "side_m": 50.0, "reach_m": 6.1, "wavelength_m": 0.33, "power_w": 4.0, "efficiency": 0.25, "threshold_uw": 15.0, "period_s": 20.0, "capacity_mj": 4.0, "interference": "full", "position_error_m": 0.0, "phase_error_rad": 0.0, "error_samples": 20}, "axes": {"layout": ["uniform", "line"]}, "repetitions": 1, "seed": 0, "time_limit_s": 600.0, "memory_limit_mb": 2048, "reuse": true, "site_data": {}, "model_version": 1}');
INSERT INTO public.sweeps VALUES (1, 1, 'Every scheduler', '', '', 'active', 0, 20, 2, true, 20, 0, 1798051918.740182);
INSERT INTO public.users VALUES (1, 'first', NULL, false, false, 0, 0, 0.0020000000000000005, 0.0019000000000000006);
INSERT INTO public.workers VALUES (1, 'test', 'test-host', 1, 'Test CPU', '0', 1, '{"requirements": ["round-pick version 1 (model 1)", "random version 1 (model 1)", "set-greedy version 1 (model 1)", "set-balanced version 1 (model 1)", "genetic version 1 (model 1)", "exact version 1 (model 1)", "fast-pick version 1 (model 1)", "weight-greedy version 1 (model 1)", "random-round-pick version 1 (model 1)", "column-generation version 1 (model 1)"], "plugins": [], "problems": []}', 1798051918.832495, 1798051918.832498, 1798052518.832498, 0, 0);
SELECT pg_catalog.setval('public.lanes_id_seq', 10, true);
SELECT pg_catalog.setval('public.login_attempts_id_seq', 1, false);
SELECT pg_catalog.setval('public.results_id_seq', 20, true);
SELECT pg_catalog.setval('public.sweeps_id_seq', 1, true);
SELECT pg_catalog.setval('public.tokens_id_seq', 1, false);
SELECT pg_catalog.setval('public.users_id_seq', 1, true);
SELECT pg_catalog.setval('public.workers_id_seq', 1, true);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.batches
    ADD CONSTRAINT pk_batches PRIMARY KEY (token);
ALTER TABLE ONLY public.blocks
    ADD CONSTRAINT pk_blocks PRIMARY KEY (sweep_id, name, number);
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
CREATE INDEX ix_runs_queued ON public.runs USING btree (lane_id, id) WHERE (status = 0);
CREATE INDEX ix_runs_result_id ON public.runs USING btree (result_id) WHERE (result_id IS NOT NULL);
CREATE INDEX ix_runs_running ON public.runs USING btree (key) WHERE (status = 1);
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
