-- Reads: qualifying_lines.
-- Leaves: possible_triggers_in_claims.
-- The days that would open a window if none were open. RA sections 4.1 and 4.2.
--
-- CMS walks through a patient's days one by one. Window functions get the same from all days at once. Say that a
-- patient has qualifying lines with one TIN on days 0, 30, 200, 700 and 750, all with a trigger code:
--
--   day   next_day   ends_run   surely_open   could_trigger   end_date
--     0         30   no         no            yes             564: day 200 reaffirms, and its run ends there
--    30        200   no         yes           no
--   200        700   yes        yes           no
--   700        750   no         no            yes             1064: day 750 only confirms
--   750       none   yes        yes           no
--
-- `surely_open` only spares work. A possible trigger may still lie in an open window, and `triggers.sql` drops it.

CREATE OR REPLACE VIEW possible_triggers_in_claims AS
WITH days AS (
    SELECT bene_id, tin, service_date AS day, bool_or(is_trigger) AS is_trigger FROM qualifying_lines GROUP BY ALL
), neighbours AS (
    SELECT
        bene_id, tin, day,
        lead(day) OVER in_order AS next_day,
        lead(day, 2) OVER in_order AS third_day,
        -- Once reaffirmed, a window stays open until a day whose successor comes too late.
        coalesce(next_day > day + 364, true) AS ends_run,
        -- A window is surely open if the day before could trigger, and even the one before that is within a year.
        lag(is_trigger) OVER in_order AND day - lag(day) OVER in_order <= p().confirm_within_days
            AND day - coalesce(lag(day, 2) OVER in_order, lag(day) OVER in_order) <= 364 AS surely_open,
        is_trigger AND next_day - day <= p().confirm_within_days AND surely_open IS NOT true AS could_trigger
    FROM days
    WINDOW in_order AS (PARTITION BY bene_id, tin ORDER BY day)
), runs AS (
    SELECT *, min(CASE WHEN ends_run THEN day END) OVER onward AS last_of_run
    FROM neighbours
    WHERE could_trigger OR ends_run
    WINDOW onward AS (PARTITION BY bene_id, tin ORDER BY day DESC ROWS UNBOUNDED PRECEDING)
)
SELECT
    bene_id, tin, day AS trigger_date, next_day AS confirming_date,
    -- The confirming day does not move the window's end (Figure A-2).
    CASE WHEN third_day <= day + 364 THEN last_of_run END AS last_reaffirming_date,
    coalesce(last_reaffirming_date, day) + 364 AS end_date
FROM runs
WHERE could_trigger;
