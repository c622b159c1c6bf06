-- Reads: $rows, $folders.
-- Leaves: nothing; it is one query.
-- One row an export, which is a folder, dated by its latest lastUpdated.
-- One made with `_since` leaves out whoever did not change. A full one has at least half of the people seen before,
-- most of them unchanged. A run-out export has last year's people, and no service after 31 December.
WITH seen AS MATERIALIZED (
    SELECT
        folder, bene_id, bool_or(named_runout) AS named_runout, max(updated) AS latest, max(from_date) AS last_service,
        max(updated) FILTER (resource = 'Patient') AS version, bool_or(resource = 'Coverage') AS has_coverage
    FROM $rows JOIN $folders USING (file)
    WHERE bene_id IS NOT NULL
    GROUP BY folder, bene_id
),
folders AS (
    SELECT folder, max(latest) AS exported, max(last_service) AS last_service, count(*) AS people,
        bool_or(named_runout) AS named_runout, bool_or(has_coverage) AS has_coverage
    FROM seen GROUP BY folder
),
-- With no name to say so, a run-out export shows beside one of other people that does have the new year's services.
beside_the_new_year AS (
    SELECT f.folder
    FROM folders f
    JOIN folders g ON abs(date_diff('day', f.exported, g.exported)) <= 45
        AND year(f.last_service) < year(f.exported) AND year(g.last_service) = year(f.exported)
    JOIN seen own ON own.folder = f.folder
    LEFT JOIN seen theirs ON theirs.folder = g.folder AND theirs.bene_id = own.bene_id
    GROUP BY f.folder, g.folder
    HAVING 2 * count(theirs.bene_id) < count(*) AND bool_or(own.version IS NOT NULL)
),
typed AS (SELECT *, named_runout OR folder IN (FROM beside_the_new_year) AS is_runout FROM folders),
regular AS (SELECT folder, bene_id, version, exported FROM seen JOIN typed USING (folder) WHERE NOT is_runout),
sent AS (
    SELECT folder, count_if(known) AS known, count_if(unchanged) AS unchanged
    FROM (
        SELECT
            folder,
            exported > min(exported) OVER (PARTITION BY bene_id) AS known,
            exported > min(exported) OVER (PARTITION BY bene_id, version) AS unchanged
        FROM regular WHERE version IS NOT NULL
    )
    GROUP BY folder
),
arrivals AS (
    SELECT arrived, count(*) AS people FROM (SELECT min(exported) AS arrived FROM regular GROUP BY bene_id) GROUP BY arrived
)
SELECT
    folder, exported, is_runout, has_coverage,
    -- Run-out exports come from January to the autumn.
    if(is_runout, make_date(year(exported - INTERVAL 10 MONTH), 12, 31) + TIME '23:59:59', exported) AS reaches,
    coalesce(2 * unchanged > known AND 2 * known >= (SELECT sum(people) FROM arrivals WHERE arrived < exported), false)
        AS is_full
FROM typed LEFT JOIN sent USING (folder)
