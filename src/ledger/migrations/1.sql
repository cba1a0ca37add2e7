-- Released migrations never change. Times are milliseconds since 1970 in UTC, and flags are 0 or 1.
-- {id} and {bytes} stand for the two types that SQLite and PostgreSQL spell differently.

-- Living processes. A run belongs to its worker until that worker's row expires.
CREATE TABLE reportd_workers (
    id TEXT PRIMARY KEY,
    role TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);

-- Every due time up to `recorded_until` has its run.
CREATE TABLE reportd_schedules (
    report TEXT PRIMARY KEY,
    rule TEXT NOT NULL,
    recorded_until BIGINT NOT NULL
);

CREATE TABLE reportd_runs (
    id {id},
    report TEXT NOT NULL,
    cause TEXT NOT NULL,
    scheduled_for BIGINT NOT NULL,
    utc_offset BIGINT NOT NULL,
    -- JSON: [[name, text], ...] as typed.
    params TEXT NOT NULL,
    -- Runs with equal parameters and an equal burst row share a series, and so their `last_success`.
    series TEXT NOT NULL,
    last_success BIGINT,

    -- A row of a burst is a run beneath the run that read the rows.
    burst BIGINT REFERENCES reportd_runs ON DELETE CASCADE,
    burst_label TEXT,
    -- JSON, without the columns that fill a password. Erased once it is no longer needed.
    burst_row TEXT,

    status TEXT NOT NULL,
    stage TEXT NOT NULL,
    row_count BIGINT NOT NULL DEFAULT 0,
    -- JSON: [text, ...]
    warnings TEXT NOT NULL DEFAULT '[]',
    error TEXT,
    created_at BIGINT NOT NULL,
    started_at BIGINT,
    produced_at BIGINT,
    finished_at BIGINT,
    needs_after BIGINT NOT NULL DEFAULT 0,
    -- Names the kept files. NULL before they exist and after they expire.
    folder TEXT,

    -- When a worker may claim the run. NULL while one has it, and when nothing is left to do.
    ready_at BIGINT,
    priority BIGINT NOT NULL DEFAULT 0,
    worker TEXT REFERENCES reportd_workers,
    -- Counts up whenever the run changes hands. Every write by a worker names the value that it claimed.
    fence BIGINT NOT NULL DEFAULT 0,
    -- The only worker that may claim the run, for as long as that worker lives.
    reserved_for TEXT REFERENCES reportd_workers ON DELETE SET NULL,
    -- While set, no other run of the report starts.
    holds_report BIGINT NOT NULL DEFAULT 0,
    -- Failed tries of the present stage.
    tries BIGINT NOT NULL DEFAULT 0,
    -- Workers that died while they had the run.
    deaths BIGINT NOT NULL DEFAULT 0,
    cancel_reason TEXT
);
CREATE UNIQUE INDEX reportd_runs_due ON reportd_runs (report, scheduled_for) WHERE cause = 'schedule' AND burst IS NULL;
CREATE UNIQUE INDEX reportd_runs_holder ON reportd_runs (report) WHERE holds_report = 1 AND burst IS NULL;
CREATE INDEX reportd_runs_holding_rows ON reportd_runs (burst) WHERE holds_report = 1;
CREATE INDEX reportd_runs_ready ON reportd_runs (priority, ready_at, id) WHERE ready_at IS NOT NULL;
CREATE INDEX reportd_runs_queued ON reportd_runs (report, id) WHERE stage = 'queued';
CREATE INDEX reportd_runs_report ON reportd_runs (report, id);
CREATE INDEX reportd_runs_series ON reportd_runs (report, series, scheduled_for) WHERE status = 'succeeded';
CREATE INDEX reportd_runs_burst ON reportd_runs (burst, status) WHERE burst IS NOT NULL;
CREATE INDEX reportd_runs_worker ON reportd_runs (worker) WHERE worker IS NOT NULL;
CREATE INDEX reportd_runs_reserved ON reportd_runs (reserved_for) WHERE reserved_for IS NOT NULL;
CREATE INDEX reportd_runs_finished ON reportd_runs (finished_at) WHERE finished_at IS NOT NULL;

-- What is sent, as JSON without secrets.
CREATE TABLE reportd_parcels (
    run BIGINT NOT NULL REFERENCES reportd_runs ON DELETE CASCADE,
    parcel BIGINT NOT NULL,
    content TEXT NOT NULL,
    -- Set for a burst's rows, no two of which may write to the same place.
    burst BIGINT,
    exclusive_path TEXT,
    PRIMARY KEY (run, parcel)
);
CREATE INDEX reportd_parcels_path ON reportd_parcels (burst, exclusive_path) WHERE burst IS NOT NULL;

CREATE TABLE reportd_deliveries (
    run BIGINT NOT NULL REFERENCES reportd_runs ON DELETE CASCADE,
    number BIGINT NOT NULL,
    parcel BIGINT NOT NULL,
    via TEXT NOT NULL,
    target TEXT NOT NULL,
    status TEXT NOT NULL,
    tries BIGINT NOT NULL DEFAULT 0,
    -- Tries before the last `reportd retry`, which no longer count against `retry.attempts`.
    forgiven_tries BIGINT NOT NULL DEFAULT 0,
    error TEXT,
    next_try_at BIGINT,
    delivered_at BIGINT,
    PRIMARY KEY (run, number)
);
CREATE INDEX reportd_deliveries_pending ON reportd_deliveries (run) WHERE status = 'pending';

CREATE TABLE reportd_files (
    run BIGINT NOT NULL REFERENCES reportd_runs ON DELETE CASCADE,
    name TEXT NOT NULL,
    size BIGINT NOT NULL,
    PRIMARY KEY (run, name)
);

-- The bytes of kept files on PostgreSQL. On SQLite they lie in a folder beside the ledger.
CREATE TABLE reportd_chunks (
    run BIGINT NOT NULL REFERENCES reportd_runs ON DELETE CASCADE,
    folder TEXT NOT NULL,
    name TEXT NOT NULL,
    start BIGINT NOT NULL,
    bytes {bytes} NOT NULL,
    PRIMARY KEY (run, folder, name, start)
);
