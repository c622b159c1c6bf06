-- Reads: $years, $part_d.
-- Leaves: nothing; it is one query.
-- The older summary file keeps Part D and dual status in a file of their own, which fills in what the first lacks.
SELECT y.* REPLACE ($months)
FROM $years y LEFT JOIN $part_d d USING (bene_id, year)
