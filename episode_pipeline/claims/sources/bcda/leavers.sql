-- Reads: $rows, $exports.
-- Leaves: nothing; it is one query.
-- The people whose claims have stopped coming, with the last day that an export of theirs reaches.
-- A later full export lacks them, or only a run-out export still has them.
SELECT bene_id, CAST(max(reaches) AS DATE) AS last_day
FROM $rows JOIN $exports USING (file)
WHERE bene_id IS NOT NULL
GROUP BY bene_id
HAVING max(reaches) < (SELECT max(exported) FILTER (is_full) FROM $exports) OR arg_max(is_runout, reaches)
