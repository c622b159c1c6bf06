"""The population's mean cost by service, which a saved model carries."""

from episode_pipeline.base.engine import Connection, rows
from episode_pipeline.base.sql import set_parameters
from episode_pipeline.measures.measure import Measure
from episode_pipeline.method.services.names import ServiceLabels, name_services
from episode_pipeline.method.sql import execute
from episode_pipeline.risk.model import Population, ServiceMean

FEWEST_PATIENTS = 11  # CMS's small-cell rule


def populations(con: Connection, measure: Measure, expected_costs: str) -> dict[str, Population]:
    """By stratum."""
    name_services(con, ServiceLabels(measure), measure.settings.has_trigger_line)
    set_parameters(con, fewest_patients=FEWEST_PATIENTS)
    execute(con, "services/means", expected_costs=expected_costs)
    services: dict[str, list[ServiceMean]] = {}
    for row in rows(con, "FROM service_means ORDER BY stratum, mean_cost DESC, theme, category, service"):
        services.setdefault(row.pop("stratum"), []).append(ServiceMean(**row))
    strata = con.execute("SELECT stratum, episodes, mean_ratio, mean_lightness FROM strata ORDER BY 1").fetchall()
    return {
        name: Population(episodes=episodes, ratio=ratio, lightness=lightness, services=services.get(name, []))
        for name, episodes, ratio, lightness in strata
    }
