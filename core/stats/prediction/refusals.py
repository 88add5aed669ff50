"""Data that supports no model. The library raises these; a campaign makes a status of them."""

from ...base.errors import InputError
from ...base.estimate import Flag


class PoorDataError(InputError):
    code = "no-data"

    @property
    def flag(self) -> Flag:
        return Flag(self.code, f"{self.cause}. {self.remedy}")


class TooShortError(PoorDataError):
    code = "too-short"


class FlatError(PoorDataError):
    code = "flat"


class UnreliableError(PoorDataError):
    code = "unreliable"
