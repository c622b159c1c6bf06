-- Reads: assigned_costs, main_lines.
-- Leaves: billed.
-- Each assigned record, with all that its service's name follows from.
CREATE OR REPLACE VIEW billed AS FROM assigned_costs LEFT JOIN main_lines USING (episode_id, record_id, line_number);
