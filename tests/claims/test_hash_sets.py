"""Tables of hashes must answer as Python's sets do."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from episode_pipeline.claims.load.parquet.hash_sets import HashSet, has_repeat

# A few values often, so that there are repeats. Zero is among them because an empty table would hold it.
HASHES = st.lists(st.sampled_from([0, 1, 2**63, 2**64 - 1]) | st.integers(0, 2**64 - 1))


@given(HASHES)
def test_a_repeat_is_found_if_there_is_one(hashes):
    assert has_repeat(np.array(hashes, np.uint64)) == (len(set(hashes)) < len(hashes))


@given(HASHES, HASHES)
def test_others_are_those_not_in_the_set(members, hashes):
    found = HashSet(np.array(members, np.uint64)).count_others(np.array(hashes, np.uint64))
    assert found == sum(value not in members for value in hashes)


def test_a_pair_is_found_though_a_third_hash_took_its_place():
    # Of so many pairs, dozens lose their place in the first attempt.
    distinct = np.random.default_rng(1).integers(0, 2**64, 500, np.uint64)
    assert not has_repeat(distinct)
    assert all(has_repeat(np.concatenate([[value], distinct])) for value in distinct)
