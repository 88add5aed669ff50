"""The names of channels, as files and users write them."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import TypeVar

from ..base.errors import unknown
from .units import parse_unit

_UNIT_WITHIN = re.compile(r"(.+?) [\[(]([^\[\]()]+)[\])]( .+)")
_COLOR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_NAME_AND_UNIT = re.compile(r"(.*?\S)[\s_,/]*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))")


def clean(text: str) -> str:
    """Without invisible characters and stray spaces."""
    text = _COLOR_CODE.sub("", text)
    visible = (c for c in text if c.isspace() or unicodedata.category(c) not in ("Cf", "Cc", "Cs"))
    return unicodedata.normalize("NFC", " ".join("".join(visible).split()))


def bare_unit(text: str) -> str:
    text = clean(text)
    return text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]") else text


def name_and_unit(header: str) -> tuple[str, str]:
    """`Eta (m)` is `Eta` in `m`. The 2 of `Line[2]` is no unit."""
    header = re.sub(r"\{([^{}]*)\}$", r"[\1]", clean(header))
    match = _NAME_AND_UNIT.fullmatch(header)
    unit = (match[2] or match[3] or "").strip() if match else ""
    if match and not unit.isdigit():
        return match[1], unit
    within = _UNIT_WITHIN.fullmatch(header)
    if within and not within[2].isdigit() and parse_unit(within[2]):
        return within[1] + within[3], within[2]
    return header, ""


T = TypeVar("T")


def look_up(table: Mapping[str, T], *names: str) -> T | None:
    """By the first of `names` that is a key, in the same or else in any letter case."""
    folded = {key.casefold(): value for key, value in table.items()}
    found = [table[name] for name in names if name in table]
    found += [folded[name.casefold()] for name in names if name.casefold() in folded]
    return found[0] if found else None


def match_channel(wanted: str, names: Sequence[str]) -> str:
    """In any letter case, with or without its unit."""
    found = look_up({name: name for name in names}, wanted, name_and_unit(wanted)[0])
    if found is None:
        raise unknown("channel", wanted, names)
    return found
