-- 1 once the run's period counts as exported: it succeeded, or it is incremental and has made a delivery.
ALTER TABLE reportd_runs ADD COLUMN covers BIGINT NOT NULL DEFAULT 0;
-- Set for a run of an incremental export: a digest of its queries, by which a renamed report is known again.
ALTER TABLE reportd_runs ADD COLUMN export TEXT;
-- 1 once `when` has said yes. `before` may since have changed its answer.
ALTER TABLE reportd_runs ADD COLUMN is_wanted BIGINT NOT NULL DEFAULT 0;
-- For `when = "changed"`.
ALTER TABLE reportd_runs ADD COLUMN rows_digest TEXT;
-- The one address of a test.
ALTER TABLE reportd_runs ADD COLUMN test_to TEXT;
-- JSON: [[column, text], ...], which picks some rows of a burst.
ALTER TABLE reportd_runs ADD COLUMN only_rows TEXT;
ALTER TABLE reportd_runs ADD COLUMN retried_at BIGINT;
-- 1 if the last retry was told to send a period that another run has covered.
ALTER TABLE reportd_runs ADD COLUMN is_forced BIGINT NOT NULL DEFAULT 0;

-- The newest partial run of a series has every row that its failed deliveries still lack.
UPDATE reportd_runs SET covers = 1 WHERE status = 'succeeded' OR id IN (
    SELECT max(id) FROM reportd_runs WHERE status IN ('succeeded', 'partial') AND produced_at IS NOT NULL
    GROUP BY report, series);
DROP INDEX reportd_runs_series;
CREATE INDEX reportd_runs_covering ON reportd_runs (report, series, scheduled_for) WHERE covers = 1;
CREATE INDEX reportd_runs_owing ON reportd_runs (report, series) WHERE covers = 1 AND status <> 'succeeded';
CREATE INDEX reportd_runs_exports ON reportd_runs (report, series, id) WHERE export IS NOT NULL;
CREATE INDEX reportd_runs_running ON reportd_runs (report) WHERE status = 'running' AND burst IS NULL;

-- Tries that a server throttled. They are also among `forgiven_tries`.
ALTER TABLE reportd_deliveries ADD COLUMN throttled_tries BIGINT NOT NULL DEFAULT 0;

-- JSON: [address, ...]. Who hears of it if the report's file can no longer be read.
ALTER TABLE reportd_schedules ADD COLUMN on_failure TEXT NOT NULL DEFAULT '[]';

-- `last_success` as an operator set it, for a series and for the rows of its bursts.
CREATE TABLE reportd_watermarks (
    report TEXT NOT NULL,
    series TEXT NOT NULL,
    watermark BIGINT NOT NULL,
    set_at BIGINT NOT NULL,
    PRIMARY KEY (report, series)
);

-- The run that last began to write each file on disk, by SFTP or in S3.
CREATE TABLE reportd_paths (
    path TEXT PRIMARY KEY,
    run BIGINT NOT NULL,
    scheduled_for BIGINT NOT NULL,
    row_count BIGINT NOT NULL,
    taken_at BIGINT NOT NULL
);
INSERT INTO reportd_paths
    SELECT newest.target, run.id, run.scheduled_for, run.row_count, run.created_at
    FROM (SELECT target, max(run) AS run FROM reportd_deliveries
          WHERE status = 'delivered' AND via IN ('disk', 'sftp', 's3') GROUP BY target) newest
    JOIN reportd_runs run ON run.id = newest.run;

-- Each report's newest pause.
CREATE TABLE reportd_pauses (
    report TEXT PRIMARY KEY,
    paused_at BIGINT NOT NULL,
    resumed_at BIGINT
);

-- The earliest time of the next send to a server, and the end of each queue that waits for one.
CREATE TABLE reportd_turns (
    name TEXT PRIMARY KEY,
    next_at BIGINT NOT NULL
);

CREATE TABLE reportd_alerts (
    id {id},
    -- Keeps one trouble from being told twice. NULL once that trouble is over.
    trouble TEXT,
    kind TEXT NOT NULL,
    channel TEXT NOT NULL,
    report TEXT,
    run BIGINT,
    -- JSON: [address, ...], those who do not have the mail yet.
    recipients TEXT NOT NULL,
    subject TEXT NOT NULL,
    body TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    tries BIGINT NOT NULL DEFAULT 0,
    -- NULL once it is sent, or given up.
    next_try_at BIGINT,
    error TEXT
);
CREATE UNIQUE INDEX reportd_alerts_trouble ON reportd_alerts (trouble, channel);
CREATE INDEX reportd_alerts_due ON reportd_alerts (next_try_at) WHERE next_try_at IS NOT NULL;
CREATE INDEX reportd_alerts_open ON reportd_alerts (kind) WHERE trouble IS NOT NULL;

-- The keys that sign sessions and links to kept files, and rotated OAuth2 refresh tokens, which are encrypted.
CREATE TABLE reportd_keys (
    name TEXT PRIMARY KEY,
    value TEXT NOT NULL
);

-- The user whose rows a run has, by `from_user`.
ALTER TABLE reportd_runs ADD COLUMN owner TEXT;

-- What was done in the console. It outlives the runs that it names.
CREATE TABLE reportd_audit (
    id {id},
    happened_at BIGINT NOT NULL,
    who TEXT NOT NULL,
    address TEXT NOT NULL,
    action TEXT NOT NULL,
    report TEXT,
    run BIGINT,
    detail TEXT NOT NULL,
    -- The answer's HTTP status.
    status BIGINT NOT NULL
);
CREATE INDEX reportd_audit_time ON reportd_audit (happened_at);
