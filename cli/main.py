"""The `keelstat` command. Exit status: 0 done, 1 done but some input failed, 2 refused.

With --strict, 3 says that a verdict stands in the way.
"""

import io
import sys
from collections.abc import Callable, Sequence

from cyclopts import App, CycloptsError, Parameter

from . import analysis, assessment, comparison, operation, prediction, starting, stores, validation
from .pipes import discard_output, write_out

REFUSED, INTERRUPTED = 2, 130


def _version() -> str:
    from importlib.metadata import version

    return version("keelstat")


app = App(
    name="keelstat",
    help="Statistics of ship motion campaigns, with intervals that hold their confidence.",
    version=_version,
    help_format="plaintext",
    default_parameter=Parameter(negative=(), show_default=False),
    result_action="return_value",
    suppress_keyboard_interrupt=False,
)
COMMANDS: tuple[Callable[..., int], ...] = (
    analysis.demo,
    analysis.stats,
    starting.init,
    analysis.analyze,
    assessment.assess,
    validation.validate,
    prediction.predict,
    comparison.compare,
    analysis.report,
    operation.rerun,
    operation.serve,
    stores.ingest,
    stores.simulate,
)
for order, command in enumerate(COMMANDS):
    app.command(command, sort_key=order)


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        return int(app(arguments, exit_on_error=False) or 0)
    except CycloptsError:
        return REFUSED
    except BrokenPipeError:  # of a stream of forecasts, which has no one left to go on for
        discard_output(sys.stdout)
        return 0
    except (KeyboardInterrupt, ValueError, OSError) as error:
        return _explain(error)
    finally:
        write_out(sys.stdout)


def _explain(error: BaseException) -> int:
    from keelstat.core.base.errors import InputError

    from .terminal import complain

    if isinstance(error, KeyboardInterrupt):
        complain("interrupted. Earlier results are whole, and the same command goes on from here.")
        return INTERRUPTED
    if isinstance(error, InputError):
        complain(error)
    elif isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        complain(f"{place}{error.strerror or error}. Mend that, and run the same command again.")
    else:
        raise error
    return REFUSED
