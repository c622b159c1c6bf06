-- Reads: no table.
-- Leaves: has_listed, days_in, scaled, closed, episode_id_of, exact_sum, post_acute_setting, level_of, is_ours,
--     only_set_aside.
-- Terms that the stages share.

-- Every table is sorted when it is written, and keeping order on the way costs time and memory.
SET preserve_insertion_order = false;

-- Two quick tests spare most rows the search: the first code is in a stretch of the alphabet that has only listed
-- codes, or no code begins as all the listed ones do.
CREATE OR REPLACE MACRO has_listed(codes, name) AS CASE
    WHEN codes >= struct_extract(p(), name || '_from') AND codes < struct_extract(p(), name || '_until') THEN true
    WHEN contains(codes, struct_extract(p(), name || '_stem'))
        THEN regexp_matches(codes, struct_extract(p(), name || '_regex'))
    ELSE false
END;

-- Every span includes both ends.
CREATE OR REPLACE MACRO days_in(first_day, last_day) AS (last_day - first_day + 1)::INTEGER;

-- A chronic episode's cost is scaled to 365 days. A procedural one's is as it is.
CREATE OR REPLACE MACRO scaled(cost, first_day, last_day) AS
    coalesce(cost * p().scaled_to_days / days_in(first_day, last_day), cost);

CREATE OR REPLACE MACRO closed(end_date) AS coalesce(end_date, DATE '9999-12-31');

-- A digest, so that an episode can be named without naming its patient.
CREATE OR REPLACE MACRO episode_id_of(bene_id, tin, start_date, end_date) AS
    left(sha256(concat_ws(chr(31), bene_id, coalesce(tin, ''), start_date, end_date)), 16);

-- Parallel sums of doubles differ from run to run.
CREATE OR REPLACE MACRO exact_sum(dollars) AS sum(dollars::DECIMAL(18, 6))::DOUBLE;

CREATE OR REPLACE MACRO post_acute_setting(category) AS
    CASE WHEN category = 'irf' THEN 'irf' WHEN category IN ('ltch_medical', 'ltch_surgical') THEN 'ltch' END;

CREATE OR REPLACE MACRO level_of(npi) AS if(npi IS NULL, 'tin', 'tin_npi');

-- An episode is set aside for these reasons, which are ours and not CMS's.
CREATE OR REPLACE MACRO is_ours(reason) AS reason IN ('no_facility_claim', 'claims_incomplete');

CREATE OR REPLACE MACRO only_set_aside(excluded) AS TABLE
SELECT episode_id FROM query_table(excluded) GROUP BY episode_id HAVING bool_and(is_ours(reason));
