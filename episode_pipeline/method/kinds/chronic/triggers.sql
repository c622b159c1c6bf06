-- Reads: qualifying_days.
-- Leaves: trigger_events, new_triggers.
-- A trigger event is a day with a trigger code, outside any window, that the next qualifying day confirms.
-- Each later qualifying day inside the open window reaffirms it. RA sections 4.1 and 4.2.
--
-- Each step of the walk tries the first trigger day that is left to a patient and TIN. Say that they have qualifying
-- lines on days 0, 300, 330, 500, 900 and 950, all with a trigger code, and that 180 days are allowed for confirming:
--
--   step   trigger_date   confirming_date   is_confirmed   last_day   end_date
--      1              0               300   no                               0
--      2            300               330   yes                 500       864: day 500 reaffirms, and 900 is too late
--      3            900               950   yes                 900      1264: day 950 only confirms

CREATE OR REPLACE VIEW trigger_events AS
WITH RECURSIVE walk AS (
    SELECT
        bene_id, tin,
        list_sort(flatten(list(days))) AS days_left,
        flatten(list(days) FILTER (is_trigger)) AS trigger_days_left,
        NULL::DATE AS trigger_date, NULL::DATE AS confirming_date, false AS is_confirmed,
        NULL::DATE AS last_day, NULL::DATE AS end_date
    FROM qualifying_days
    GROUP BY bene_id, tin
    HAVING bool_or(is_trigger)
    UNION ALL
    SELECT
        bene_id, tin,
        list_filter(days_left, lambda day: day > end_date),
        list_filter(trigger_days_left, lambda day: day > end_date),
        trigger_date, confirming_date, is_confirmed, last_day, end_date
    FROM (
        SELECT *, if(is_confirmed, last_day + 364, trigger_date) AS end_date
        FROM (
            SELECT
                *,
                confirming_date - trigger_date <= p().confirm_within_days AS is_confirmed,
                -- The confirming day does not move the window's end (Figure A-2).
                list_reduce(
                    list_filter(days_left, lambda day: day > confirming_date),
                    lambda latest, day: if(day <= latest + 364, day, latest),
                    trigger_date
                ) AS last_day
            FROM (
                SELECT *, list_filter(days_left, lambda day: day > trigger_date)[1] AS confirming_date
                FROM (
                    SELECT bene_id, tin, days_left, trigger_days_left, list_min(trigger_days_left) AS trigger_date
                    FROM walk
                    WHERE len(trigger_days_left) > 0
                )
            )
        )
    )
)
SELECT bene_id, tin, trigger_date, confirming_date, nullif(last_day, trigger_date) AS last_reaffirming_date, end_date
FROM walk
WHERE is_confirmed;

-- A year that starts after the claims end has no episodes.
CREATE OR REPLACE VIEW new_triggers AS
FROM trigger_events WHERE end_date >= p().period_start AND p().claims_end >= p().period_start;
