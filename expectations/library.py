"""All our use of Great Expectations: it judges a check's measurements, and gives its suite and result as JSON."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

from episode_pipeline.engine.check import Check, Expect

_COUNTS = ("element_count", "unexpected_count", "unexpected_percent", "missing_count", "missing_percent")


@dataclass(frozen=True)
class Verdict:
    failing: list[int]  # rows of the measurements
    observed: dict[str, float]
    suite: dict[str, Any]
    result: dict[str, Any]

    def records(self) -> dict[str, str]:
        """The JSON of the suite and of its result, by the library's name for the folder of each."""
        return {"expectations": json.dumps(self.suite, indent=2), "validations": json.dumps(self.result, indent=2)}


def judge(check: Check, name: str, groups: Any) -> Verdict:
    """`groups` is a DataFrame with a row for each distinct set of measurements."""
    measured = groups[list(dict.fromkeys(e.arguments["column"] for e in check.expectations))]
    with _own_project() as batches:
        return _validate(check, name, measured, batches)


@cache
def _project() -> tuple[Any, Any]:
    from great_expectations.data_context import EphemeralDataContext
    from great_expectations.data_context.types import base

    context = EphemeralDataContext(
        base.DataContextConfig(
            store_backend_defaults=base.InMemoryStoreBackendDefaults(),
            analytics_enabled=False,
            progress_bars=base.ProgressBarsConfig(globally=False),
        )
    )
    asset = context.data_sources.add_pandas("measurements").add_dataframe_asset("groups")
    return context, asset.add_batch_definition_whole_dataframe("all")


@contextmanager
def _own_project() -> Iterator[Any]:
    """The library has one current project in a process. A host's own must be current again afterwards."""
    from great_expectations.data_context.data_context.context_factory import project_manager
    from great_expectations.exceptions import DataContextRequiredError

    try:
        hosts = project_manager.get_current_project()
    except DataContextRequiredError:
        hosts = None
    context, batches = _project()
    project_manager.set_project(context)
    try:
        yield batches
    finally:
        project_manager.set_project(hosts)


def _extremes(check: Check, measured: Any) -> Iterator[Expect]:
    """Expectations on a column's least and greatest value, which make the library report that value."""
    for expect in check.expectations if check.aggregate else ():
        column, (only, *_) = expect.arguments["column"], expect.arguments.get("value_set", [None])
        low, high = (expect.arguments.get(bound, only) for bound in ("min_value", "max_value"))
        if measured[column].notna().any():
            if low is not None:
                yield Expect("ExpectColumnMinToBeBetween", {"column": column, "min_value": low})
            if high is not None:
                yield Expect("ExpectColumnMaxToBeBetween", {"column": column, "max_value": high})


def _validate(check: Check, name: str, measured: Any, batches: Any) -> Verdict:
    import great_expectations as gx

    # The other expectations pass over NULL, but a row that cannot be measured is not a good one.
    not_null = (Expect("ExpectColumnValuesToNotBeNull", {"column": column}) for column in measured)
    wanted = (*check.expectations, *not_null, *_extremes(check, measured))
    expectations = [getattr(gx.expectations, e.name)(**e.arguments, catch_exceptions=False) for e in wanted]
    suite = gx.ExpectationSuite(name, expectations=expectations)
    outcome = batches.get_batch({"dataframe": measured}).validate(suite, result_format="COMPLETE")
    failing = {index for result in outcome.results for index in result.result.get("unexpected_index_list", ())}
    if not outcome.success and not failing:
        raise RuntimeError(f"Great Expectations could not evaluate {check.name}")
    observed: dict[str, float] = {}
    for result in outcome.results:
        if (value := result.result.get("observed_value")) is not None:
            column = result.expectation_config.kwargs["column"]
            observed[column] = max(float(value), observed.get(column, 0.0), key=abs)
        # The unexpected values may be one patient's, so only their count is kept.
        result.result = {key: value for key, value in result.result.items() if key in (*_COUNTS, "observed_value")}
    return Verdict(sorted(failing), observed, suite.to_json_dict(), outcome.to_json_dict())
