-- Reads: $rows.
-- Leaves: nothing; it is one query.
-- The rows of CCLF3 or CCLF4 that came before, or whose $place in the claim a later delivery fills.
-- Different codes of one delivery may share a place, and all of them count.
SELECT position, true AS repeated
FROM $rows
WHERE hash($place) IN (SELECT hash($place) FROM $rows GROUP BY ALL HAVING count(*) > 1)
QUALIFY delivered < max(delivered) FILTER (code IS NOT NULL) OVER (PARTITION BY $place)
    OR row_number() OVER (PARTITION BY $place, code ORDER BY delivered DESC NULLS FIRST, position) > 1
