-- An amendment names the fit that it stands on, and is withdrawn with it. A fit names none.
ALTER TABLE futvol_versions ADD COLUMN fit integer;

CREATE OR REPLACE VIEW futvol_history AS
SELECT v.underlying, v.version, v.stored_at, v.summary, v.record, EXISTS (
    SELECT FROM futvol_withdrawals w WHERE w.underlying = v.underlying AND w.version IN (v.version, v.fit)
) AS withdrawn, v.fit
FROM futvol_versions v;

-- Retention may leave a gap between the two oldest versions.
CREATE OR REPLACE VIEW futvol_heads AS
SELECT u.underlying, coalesce(s.version, 0) AS serving, s.summary,
    (SELECT min(version) FROM futvol_versions v WHERE v.underlying = u.underlying) AS oldest,
    (SELECT count(*) FROM futvol_withdrawals w WHERE w.underlying = u.underlying) AS withdrawals,
    (SELECT version FROM futvol_versions v WHERE v.underlying = u.underlying ORDER BY version OFFSET 1 LIMIT 1) AS next,
    (SELECT max(version) FROM futvol_versions v WHERE v.underlying = u.underlying) AS last
FROM futvol_underlyings u
LEFT JOIN LATERAL (
    SELECT version, summary FROM futvol_history h
    WHERE h.underlying = u.underlying AND NOT withdrawn ORDER BY version DESC LIMIT 1
) s ON true;
