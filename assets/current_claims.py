"""No year is computed from claims older than the files, also in a run that selects a measure's assets alone."""

from functools import partial

import dagster as dg

from episode_pipeline.expectations.asset_checks import claims_verdicts, log_verdicts, prices_verdicts
from episode_pipeline.resources.dagster_internals import log_materialization, note_inputs_again
from episode_pipeline.resources.episode_store import EpisodeStore

from .claims import load
from .prices import find_price_levels


def require_current_claims(context: dg.AssetExecutionContext, store: EpisodeStore) -> None:
    """The jobs have steps that load the claims. In any other run the first step does it, and tells Dagster."""
    with store.step(at_fault="claims"):
        store.once(partial(_load_if_changed, context, store))


def _load_if_changed(context: dg.AssetExecutionContext, store: EpisodeStore) -> None:
    with store.claims_store().output.prepare().lock("_loading"):
        if store.prices_store().is_current():
            store.claims_store().note_current()
            return
        context.log.info("The claims files have changed, so they are loaded first.")
        for result in load(context, store, force=False):
            log_materialization(context, result)
        log_verdicts(context, claims_verdicts(context, store))
        log_materialization(context, find_price_levels(store, force=False))
        log_verdicts(context, prices_verdicts(context, store))
        note_inputs_again(context)
