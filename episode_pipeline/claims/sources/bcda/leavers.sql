-- Reads: $rows, $folders.
-- Leaves: nothing; it is one query.
-- The people who are in no export since a full one, with the day of the last export that has them.
-- An export is a folder, dated by its latest lastUpdated. One made with `_since` leaves out whoever did not change,
-- so it is no sign of leaving. A full one has at least half of the people seen before, most of them unchanged.
WITH seen AS (
    SELECT folder, bene_id, max(updated) AS latest, max(updated) FILTER (resource = 'Patient') AS version
    FROM $rows JOIN $folders USING (file)
    WHERE bene_id IS NOT NULL
    GROUP BY folder, bene_id
),
dated AS (SELECT *, max(latest) OVER (PARTITION BY folder) AS exported FROM seen),
sent AS (
    SELECT
        folder,
        exported,
        exported > min(exported) OVER (PARTITION BY bene_id) AS known,
        exported > min(exported) OVER (PARTITION BY bene_id, version) AS unchanged
    FROM dated
    WHERE version IS NOT NULL
),
arrivals AS (
    SELECT arrived, count(*) AS people
    FROM (SELECT min(exported) AS arrived FROM dated GROUP BY bene_id)
    GROUP BY arrived
),
full_exports AS (
    SELECT exported
    FROM (SELECT exported, count_if(known) AS known, count_if(unchanged) AS unchanged FROM sent GROUP BY folder, exported)
    WHERE 2 * unchanged > known AND 2 * known >= (SELECT sum(people) FROM arrivals WHERE arrived < exported)
)
SELECT bene_id, CAST(max(exported) AS DATE) AS last_day
FROM dated
GROUP BY bene_id
HAVING max(exported) < (SELECT max(exported) FROM full_exports)
