"""All that a campaign asks of each channel: its moments, its extremes and its criteria."""

from collections.abc import Collection, Mapping

from ..base.errors import InputError
from ..records.channels import Channels
from ..records.names import look_up, match_channel
from ..stats.extremes.entries import CAPSIZE_RATE
from ..stats.extremes.wave_height import WAVE_HEIGHT
from ..stats.registry import Request
from ..stats.statistic import RECOMMENDED
from .over_wave_height import counting_method
from .settings import Campaign


def requests_of(
    campaign: Campaign, units: Mapping[str, str], capsizing: Collection[str] = ()
) -> dict[str, list[Request]]:
    """The channels in `capsizing` also get the rate of capsizes."""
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

    requests = {}
    for channel in channels:
        asked: list[Request] = [*analysis.requests()]
        try:
            asked += analysis.requests(
                extremes.asked(channel, units[channel], analysis.confidence, analysis.statistics)
            )
        except InputError as error:
            raise InputError(f"extremes.levels: {error.cause}", error.remedy) from None
        if channel in capsizing:
            asked.append(Request(CAPSIZE_RATE, RECOMMENDED, analysis.options))
        for given in campaign.criteria:
            if match_channel(given.channel, channels) == channel:
                criterion = given.in_units(units[channel])
                request = criterion.request(analysis.options, extremes.options_for(channel))
                criterion.limit_in(request.entry.units(units[channel]))  # refused before any work
                asked.append(request)
        if campaign.wave_height.over:
            asked += [
                Request(one.statistic, method, one.options)
                for one in asked
                if WAVE_HEIGHT in one.entry.methods
                for method in (counting_method(one.statistic), WAVE_HEIGHT)
            ]
        requests[channel] = list({(one.label, one.method): one for one in asked}.values())
    return requests


def refuse_bare_numbers(campaign: Campaign, channels: Channels) -> None:
    """Every level and limit must say its unit where the files differ in theirs."""
    extremes = campaign.extremes
    for name in channels.units:
        for level in look_up(extremes.levels, name) or ():
            channels.level_of(name, level, "extremes.levels")
        options = extremes.options_for(name)
        for key in ("threshold", "upper_bound", "tail_marker"):
            if isinstance(getattr(options, key), float):
                channels.refuse_bare_number(name, f"extremes.{key}")
    for criterion in campaign.criteria:
        name = match_channel(criterion.channel, list(channels.units))
        key = f"criteria: {criterion.title}"
        if criterion.level is not None:
            channels.level_of(name, criterion.level, key)
        elif criterion.units is None and criterion.entry.power:
            form = "units = 'UNIT^2'" if criterion.entry.power > 1 else "units = 'UNIT'"
            channels.refuse_bare_number(name, f"{key}: the limit", form)
