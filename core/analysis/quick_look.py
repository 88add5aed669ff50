"""A campaign analysed in this process, without a store."""

from keelstat.core.analysis.plan import Holding, plan_campaign
from keelstat.core.analysis.steps import both_passes, conclude
from keelstat.core.campaign.discovery import discover
from keelstat.core.campaign.settings import Campaign
from keelstat.core.readers.sources import read_source
from keelstat.core.results.model import ConditionResult, Results


def quick_look(campaign: Campaign) -> Results:
    inputs = discover(campaign.input)
    holdings: list[Holding] = [read_source(one, campaign.input.reading) for one in inputs.files]
    for store in inputs.stores:
        from keelstat.core.store.catalog import read_catalog
        from keelstat.core.store.parts import verify_part

        catalog = read_catalog(store)
        for part, sha256 in catalog.parts.items():
            verify_part(part, sha256)
        holdings.append(catalog)

    plans = plan_campaign(holdings, campaign, inputs.given_twice)
    sources = [source for holding in holdings for source in holding.sources]
    conditions = []
    for plan in plans:
        jobs = plan.jobs(with_diagnostics=False)
        channels = {c: found for job in jobs for c, found in conclude(*both_passes(job)).items()}
        conditions.append(ConditionResult.of(plan.labels, "", plan.findings, channels))
    units = {name: unit for plan in plans for name, unit in plan.units.items()}
    provenance = {"steps": campaign.prepare.steps(), "passed_over": inputs.passed_over}
    return Results(conditions, units, sources, provenance)
