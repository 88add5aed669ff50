"""The sections of the campaign file that turn results into advice."""

from keelstat.core.strict import Duration, Positive, StrictModel, Texts


class MoreData(StrictModel):
    relative_width: Positive = 0.1
    relative_width_of_rates: Positive = 1.0


class Lifetime(StrictModel):
    weights: Texts = ()  # paths of tables
    exposure: Duration | None = None


class Report(StrictModel):
    title: str = "Campaign report"
    heading_convention: str = ""
