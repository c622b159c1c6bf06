-- Reads: $changes.
-- Leaves: nothing; it is one query.
-- Each old MBI with the one at the end of its chain. Of two changes to one MBI, the later counts.
-- A chain that runs in a circle ends at the MBI that was last given as current.
WITH RECURSIVE changes AS (FROM $changes),
links AS (SELECT old_mbi, arg_max(new_mbi, (recency, new_mbi)) AS new_mbi FROM changes GROUP BY old_mbi),
reached AS (
    FROM links
    UNION
    SELECT reached.old_mbi, links.new_mbi FROM reached JOIN links ON reached.new_mbi = links.old_mbi
),
ends AS (
    SELECT new_mbi, max(recency) AS recency
    FROM changes
    WHERE new_mbi NOT IN (SELECT old_mbi FROM links) OR new_mbi IN (SELECT new_mbi FROM reached WHERE old_mbi = new_mbi)
    GROUP BY new_mbi
)
SELECT old_mbi, arg_max(new_mbi, (recency, new_mbi)) AS new_mbi FROM reached JOIN ends USING (new_mbi) GROUP BY old_mbi
