-- Reads: emergency_em_list, with_episodes, priced_lines.
-- Leaves: is_needed, needed_lines, episode_lines.
-- The lines of each episode's window and of the history around it, and the patient's emergency visits, which give
-- a claim its category whatever their day.

SET VARIABLE p = struct_update(p(), visit_codes := (SELECT list(code) FROM emergency_em_list));

CREATE OR REPLACE MACRO is_needed(day, claim_type, hcpcs, earliest, latest) AS
    day BETWEEN earliest AND latest OR (claim_type = 'outpatient' AND list_contains(p().visit_codes, hcpcs));

-- The first test follows from the second, but DuckDB can apply it before the join.
CREATE OR REPLACE VIEW needed_lines AS
FROM with_episodes(
    is_needed(
        service_date, claim_type, hcpcs,
        least(p().first_day_0 + p().reach_from, p().first_start), greatest(p().last_day_0 + p().reach_to, p().period_end)
    ) AND is_needed(service_date, claim_type, hcpcs, first_day, last_day)
);

CREATE OR REPLACE TABLE episode_lines AS SELECT $columns FROM priced_lines(needed_lines);
