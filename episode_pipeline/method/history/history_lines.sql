-- Reads: criteria, nearby_lines, windows, triggers.
-- Leaves: lines_in_reach, triggering_lines.
-- Each episode's claim lines on the days that any criterion looks at.

SET VARIABLE p = struct_update(p(), earliest := (SELECT min(first_day) FROM criteria));
SET VARIABLE p = struct_update(p(), latest := (SELECT max(last_day) FROM criteria));

CREATE OR REPLACE VIEW lines_in_reach AS
SELECT episode, claim_type::VARCHAR AS source, day, diagnoses, hcpcs, $optional
FROM nearby_lines
SEMI JOIN windows USING (episode)
WHERE day BETWEEN p().earliest AND p().latest;

-- The line that triggered a procedural episode is also a source of its own.
CREATE OR REPLACE VIEW triggering_lines AS
SELECT episode, 'trigger' AS source, day, diagnoses, hcpcs, $optional
FROM nearby_lines
SEMI JOIN triggers USING (claim_id, line_number)
SEMI JOIN windows USING (episode)
WHERE day = 0;
