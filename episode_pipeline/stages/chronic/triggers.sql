-- Reads: possible_triggers.
-- Leaves: trigger_events, new_triggers.
-- A trigger event is a day with a trigger code, outside any window, that the next qualifying day confirms.
-- Each later qualifying day inside the open window reaffirms it. RA sections 4.1 and 4.2.

CREATE OR REPLACE VIEW trigger_events AS
WITH RECURSIVE opened(event) AS (
    SELECT arg_min(p, p.trigger_date) FROM possible_triggers p GROUP BY p.bene_id, p.tin
    UNION ALL
    SELECT arg_min(p, p.trigger_date)
    FROM possible_triggers p
    JOIN opened o ON p.bene_id = o.event.bene_id AND p.tin = o.event.tin AND p.trigger_date > o.event.end_date
    GROUP BY p.bene_id, p.tin
)
SELECT unnest(event) FROM opened;

-- A year that starts after the claims end has no episodes.
CREATE OR REPLACE VIEW new_triggers AS
FROM trigger_events WHERE end_date >= p().period_start AND p().claims_end >= p().period_start;
