"""The one error that users are meant to read."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that keelstat refuses: where it is, why, and what to do about it."""

    def __init__(self, cause: str, remedy: str, source: object = None) -> None:
        self.cause = cause
        self.remedy = remedy
        self.source = None if source is None else str(source)
        super().__init__(cause, remedy, self.source)

    def __str__(self) -> str:
        place = f"{self.source}: " if self.source else ""
        return f"{place}{self.cause}. {self.remedy}."

    def in_source(self, source: object) -> "InputError":
        """The same error with its file named, for code that only saw the file's content."""
        return InputError(self.cause, self.remedy, self.source or source)


class NotYetError(InputError):
    """A refusal that time may mend, so that a scheduled run just waits for the next."""


def listing(names: Iterable[object], most: int = 12) -> str:
    """Names joined for a message, cut short when there are many."""
    texts = [str(name) for name in names]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among `choices`, with the nearest one suggested."""
    known = list(choices)
    folded = {choice.casefold(): choice for choice in known}
    near = [folded[match] for match in get_close_matches(str(name).casefold(), folded, n=1)]
    hint = f"Did you mean {near[0]!r}? " if near else ""
    return InputError(f"there is no {kind} {name!r}", f"{hint}Choose from {listing(known, 30)}")


def printable(text: str) -> str:
    return text.encode(errors="replace").decode()
