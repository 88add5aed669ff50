"""Data that supports no model. The library raises these; a campaign makes a status of them."""

from ...base.errors import InputError


class PoorDataError(InputError):
    code = "no-data"


class TooShortError(PoorDataError):
    code = "too-short"


class FlatError(PoorDataError):
    code = "flat"


class UnreliableError(PoorDataError):
    code = "unreliable"
