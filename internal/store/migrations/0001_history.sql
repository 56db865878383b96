-- No row is ever updated. Only retention deletes, and only from futvol_versions.
CREATE TABLE futvol_underlyings (
    underlying text COLLATE "C" PRIMARY KEY
);

CREATE TABLE futvol_versions (
    underlying text COLLATE "C" NOT NULL REFERENCES futvol_underlyings,
    version    integer NOT NULL CHECK (version > 0),
    stored_at  timestamptz NOT NULL DEFAULT now(),
    summary    bytea NOT NULL,
    record     bytea NOT NULL,
    PRIMARY KEY (underlying, version)
);

-- Compressing a record would take longer than the rest of the write, and under the lock.
ALTER TABLE futvol_versions ALTER COLUMN record SET STORAGE EXTERNAL;

CREATE TABLE futvol_withdrawals (
    underlying   text COLLATE "C" NOT NULL REFERENCES futvol_underlyings,
    version      integer NOT NULL,
    withdrawn_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (underlying, version)
);

CREATE VIEW futvol_history AS
SELECT v.*, EXISTS (
    SELECT FROM futvol_withdrawals w WHERE w.underlying = v.underlying AND w.version = v.version
) AS withdrawn
FROM futvol_versions v;

-- One row for each underlying, found by index whatever the length of its history.
CREATE VIEW futvol_heads AS
SELECT u.underlying, coalesce(s.version, 0) AS serving, s.summary,
    (SELECT min(version) FROM futvol_versions v WHERE v.underlying = u.underlying) AS oldest,
    (SELECT count(*) FROM futvol_withdrawals w WHERE w.underlying = u.underlying) AS withdrawals
FROM futvol_underlyings u
LEFT JOIN LATERAL (
    SELECT version, summary FROM futvol_history h
    WHERE h.underlying = u.underlying AND NOT withdrawn ORDER BY version DESC LIMIT 1
) s ON true;
