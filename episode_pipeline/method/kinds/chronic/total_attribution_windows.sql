-- Reads: triggers.
-- Leaves: new_total_attribution_windows.
-- From the trigger claim to one year after the last reaffirming claim. RA section 4.2.

CREATE OR REPLACE VIEW new_total_attribution_windows AS
SELECT bene_id, tin, trigger_date AS start_date, coalesce(last_reaffirming_date, trigger_date) + 364 AS end_date
FROM triggers;
