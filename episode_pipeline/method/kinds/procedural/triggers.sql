-- Reads: trigger_code_lines.
-- Leaves: costliest_lines, new_triggers.
-- A patient's costliest trigger-code line of a day triggers an episode, if it is eligible.
-- In 2025 only eligible lines compete (section 4.1). In 2018 all do (step 1.1).

CREATE OR REPLACE VIEW costliest_lines AS
FROM trigger_code_lines
WHERE eligible OR p().highest_cost_among = 'all'
QUALIFY row_number() OVER (PARTITION BY bene_id, service_date ORDER BY amount DESC, claim_id, line_number) = 1;

CREATE OR REPLACE VIEW new_triggers AS
SELECT *, service_date AS trigger_date FROM costliest_lines WHERE eligible;
