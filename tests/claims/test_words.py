"""Text read as numbers must count and compare as the text does."""

from collections import Counter

import pyarrow as pa
from hypothesis import example, given
from hypothesis import strategies as st

from episode_pipeline.claims.load.parquet.hash_sets import HashSet
from episode_pipeline.claims.load.parquet.text_hashing import hashed, short_codes

# Few letters, and lengths around a word's eight bytes, so that near misses are common.
IDS = st.lists(st.builds(str.__add__, st.sampled_from(["", "1234567", "12345678901234"]), st.text("01\0é", max_size=3)))


@given(IDS, IDS)
def test_a_hash_depends_on_the_text_alone(before, texts):
    found = hashed(pa.array(before + texts, pa.string())[len(before) :]).tolist()
    assert found == [hashed(pa.array([text]).dictionary_encode())[0] for text in texts]
    assert len(set(found)) == len(set(texts))


def test_many_similar_ids_are_told_apart():
    ids = pa.array([str(10**9 + number) for number in range(200_000)])
    assert HashSet(hashed(ids[:150_000])).count_others(hashed(ids)) == 50_000


@given(st.lists(st.lists(st.sampled_from(["", "A", "I10", "H4060X2", "H4060X2A", "H4060X2AB", "é", "A\0"]))))
@example([["I10", "H4060X2"], ["H4060X2", "I10"], []])
def test_codes_are_counted_as_splitting_counts_them(lists):
    texts = [" ".join(codes) for codes in lists]
    wanted = Counter(code for text in texts if text for code in text.split(" "))
    found = short_codes(pa.array(["first", *texts])[1:])
    assert found or not wanted or not set(wanted) <= {"A", "I10", "H4060X2"}
    if found:
        counted = Counter()
        for code, count in zip(found[0].to_pylist(), found[1], strict=True):
            counted[code] += count
        assert counted == wanted
