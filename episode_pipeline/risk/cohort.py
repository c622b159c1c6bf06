"""The episodes that a model is fitted on or applied to, with their adjustors as a sparse matrix."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from scipy import sparse

from episode_pipeline.base.memory import keep_freed_memory
from episode_pipeline.measures.measure_toml import REFERENCE_AGE
from episode_pipeline.risk.bands import band_names

INTERCEPT = "intercept"


def band_of(bands: Sequence[int], ages: NDArray[np.int64] | int) -> NDArray[np.intp]:
    return np.asarray(np.maximum(np.searchsorted(bands, ages, side="right") - 1, 0))


@dataclass(frozen=True)
class Cohort:
    episode_ids: pa.Array
    stratum: NDArray[np.str_]
    age: NDArray[np.int64]
    observed: NDArray[np.float64]
    names: list[str]
    matrix: sparse.csr_array  # an episode a row, a name a column

    @classmethod
    def from_table(cls, table: pa.Table) -> "Cohort":
        """From `risk_adjustors` joined to `observed_costs`."""
        keep_freed_memory()
        flat = pc.list_flatten(table["adjustors"]).combine_chunks().dictionary_encode()
        strata, names = table["stratum"].combine_chunks().dictionary_encode(), sorted(flat.dictionary.to_pylist())
        columns = pc.index_in(flat.dictionary, pa.array(names, pa.string())).take(flat.indices).to_numpy()
        # With 32 bits here too, SciPy keeps all indices that small.
        starts = np.append(0, pc.list_value_length(table["adjustors"]).to_numpy()).cumsum(dtype=np.int32)
        return cls(
            table["episode_id"].combine_chunks(),
            np.array(strata.dictionary.to_pylist(), str)[strata.indices.to_numpy()],
            table["age"].to_numpy().astype(np.int64),
            table["observed_cost"].to_numpy(),
            names,
            sparse.csr_array((np.ones(len(columns)), columns, starts), (len(table), len(names)), copy=True),
        )

    def strata(self) -> Iterator[tuple[str, "Cohort"]]:
        for name in np.unique(self.stratum):
            yield str(name), self.where(self.stratum == name)

    def where(self, chosen: NDArray[np.bool_]) -> "Cohort":
        rows = np.flatnonzero(chosen)
        columns = (self.episode_ids.take(rows), self.stratum[rows], self.age[rows], self.observed[rows])
        return Cohort(*columns, self.names, self.matrix[rows])

    def with_ages(self, age_groups: Sequence[int]) -> "Cohort":
        """With columns for the intercept and for each age group but the reference."""
        groups = [i for i in range(len(age_groups)) if i != band_of(age_groups, REFERENCE_AGE)]
        group, names = band_of(age_groups, self.age), band_names("age", age_groups)
        added = np.column_stack([np.ones(len(group), bool), *(group == i for i in groups)])
        matrix = sparse.hstack([sparse.csr_array(added).astype(float), self.matrix], format="csr")
        return replace(self, names=[INTERCEPT, *(names[i] for i in groups), *self.names], matrix=matrix)

    def counts(self) -> dict[str, int]:
        return dict(zip(self.names, self.matrix.sum(axis=0).astype(int).tolist(), strict=True))

    def linear_predictor(self, coefficients: dict[str, float]) -> NDArray[np.float64]:
        return np.asarray(self.matrix @ np.array([coefficients.get(name, 0.0) for name in self.names]))
