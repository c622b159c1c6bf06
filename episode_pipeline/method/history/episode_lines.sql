-- Reads: windows, claim_lines.
-- Leaves: reaches, with_episodes, lines_of_history, near_day_0.
-- A line is paired with each episode of its patient, if the pair is `wanted`.

-- An episode reaches over its window and the history around it.
CREATE OR REPLACE TABLE reaches AS
SELECT
    bene_id, tin AS group_tin, episode, day_0, start_date, end_date,
    least(day_0 + p().reach_from, start_date) AS first_day, greatest(day_0 + p().reach_to, end_date) AS last_day
FROM windows;

-- Lines take the type that fills and stays will have, because a cast between enums is slow.
CREATE OR REPLACE TYPE source AS ENUM (
    'carrier', 'outpatient', 'dme', 'home_health', 'drug', 'inpatient', 'snf', 'irf', 'ltch'
);

CREATE OR REPLACE MACRO with_episodes(wanted) AS TABLE
SELECT
    * REPLACE (claim_type::source AS claim_type),
    (service_date - day_0)::INTEGER AS day,
    service_date BETWEEN start_date AND end_date AS in_window,
    tin = group_tin AS of_group
FROM claim_lines JOIN reaches USING (bene_id)
WHERE wanted;

CREATE OR REPLACE VIEW lines_of_history AS
FROM with_episodes(service_date BETWEEN p().first_day_0 + p().reach_from AND p().last_day_0 + greatest(p().reach_to, 1));

-- The days on which history is searched, and day 1, on which a facility may still bill a procedure.
CREATE OR REPLACE MACRO near_day_0(lines) AS TABLE
FROM query_table(lines) WHERE day BETWEEN p().reach_from AND greatest(p().reach_to, 1);
