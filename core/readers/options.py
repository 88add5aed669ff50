"""What a user can tell the readers about files that do not say it themselves."""

import codecs
import re
from typing import Annotated, Literal

from pydantic import field_validator

from ..base.errors import InputError
from ..base.strict import Positive, Several, StrictModel, Texts
from ..records.quantities import Duration
from ..records.units import seconds_per


class ReadOptions(StrictModel):
    dt: Positive | None = None
    time: str | None = None
    time_unit: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    label_columns: Texts = ()
    record_column: str | None = None
    missing: Annotated[tuple[float | str, ...], Several] = ()  # what stands for no value
    maxima: Duration | None = None  # each row is the maximum over so long

    @field_validator("missing")
    @classmethod
    def _numbers_as_such(cls, markers: tuple[float | str, ...]) -> tuple[float | str, ...]:
        is_number = re.compile(r"[-+]?\d+\.?\d*(?:[eE][-+]?\d\d?)?").fullmatch
        return tuple(float(one) if is_number(str(one)) else one for one in markers if one != "")

    @field_validator("time_unit")
    @classmethod
    def _is_time_unit(cls, unit: str | None) -> str | None:
        if unit is not None and seconds_per(unit) is None:
            raise InputError(f"{unit!r} is no unit of time", "Give s, ms, min, h or the like")
        return unit

    @field_validator("encoding")
    @classmethod
    def _is_encoding(cls, encoding: str | None) -> str | None:
        try:
            if encoding is not None:
                "".encode(codecs.lookup(encoding).name)
        except LookupError:
            raise InputError(
                f"{encoding!r} is no text encoding", "Give one such as utf-8 or cp1251"
            ) from None
        return encoding
