"""All that a campaign asks of each channel: its moments, its extremes and its criteria."""

from collections.abc import Mapping

from keelstat.core.analysis.channels import match_channel
from keelstat.core.analysis.steps import AnyRequest
from keelstat.core.campaign.settings import Campaign
from keelstat.core.errors import InputError
from keelstat.core.extremes.requests import EXTREME_METHODS


def requests_of(campaign: Campaign, units: Mapping[str, str]) -> dict[str, list[AnyRequest]]:
    analysis, extremes, channels = campaign.analysis, campaign.extremes, list(units)
    for key, names in {
        "extremes.levels": extremes.levels,
        "extremes.channels": extremes.channels,
        "extremes.per_channel": extremes.per_channel,
        "criteria": [criterion.channel for criterion in campaign.criteria],
    }.items():
        try:
            for name in names:
                if match_channel(name, channels).casefold() != name.casefold():
                    raise InputError(f"{name!r} has a unit", "Give the channel's name alone")
        except InputError as error:
            if analysis.channels:
                key += ", among those that analysis.channels (--channels) keeps"
            raise InputError(f"{key}: {error.cause}", error.remedy) from None

    methods = analysis.chosen({name: method.by_default for name, method in EXTREME_METHODS.items()})
    requests = {}
    for channel in channels:
        asked: list[AnyRequest] = [*analysis.requests()]
        asked += extremes.requests(channel, methods, analysis.confidence)
        for criterion in campaign.criteria:
            if match_channel(criterion.channel, channels) == channel:
                request = criterion.request(analysis.options, extremes.options_for(channel))
                criterion.limit_in(request.units(units[channel]))  # refused before any work
                asked.append(request)
        requests[channel] = list({(one.label, one.method): one for one in asked}.values())
    return requests
