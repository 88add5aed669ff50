"""The report's figures, for notebooks and documents."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from keelstat.core.errors import InputError

# MathJax would be downloaded, and a proxy that cannot exist stops the browser's own requests.
_OFFLINE = {"mathjax": False, "proxy_server": "http://127.0.0.1:0"}


def figure(
    results: str | PathLike[str],
    view: str,
    *,
    channel: str | None = None,
    statistic: str = "ssa",
    condition: Mapping[str, float | str] | None = None,
) -> Any:
    """A plotly figure from the folder of an analysis, or from its results.nc.

    Over the conditions: `polar`, `curves`, `cross-curves` and `verdicts`; there `condition`
    picks the sea state. Of one condition: `methods`, `trace`, `spectrum`, `autocorrelation`,
    `return-levels`, `quantiles`, `shape-stability`, `scale-stability`, `mean-excess` and `acer`.
    """
    from plotly import graph_objects

    from keelstat.core.report.lookup import find_figure
    from keelstat.core.report.style import TEMPLATE

    found = find_figure(Path(results), view, channel, statistic, condition or {})
    return graph_objects.Figure(found["data"], {**found["layout"], "template": TEMPLATE})


def save_svg(
    figure: Any, path: str | PathLike[str], *, width: int = 700, height: int = 450
) -> None:
    """Draws a plotly figure in the installed Chrome or Chromium, without any download."""
    try:
        import kaleido
    except ImportError:
        raise InputError(
            "SVG export needs kaleido", "Install keelstat with its extra 'svg'"
        ) from None
    size = {"format": "svg", "width": width, "height": height}
    try:
        drawing = kaleido.calc_fig_sync(figure, opts=size, kopts=_OFFLINE)
    except kaleido.errors.ChromeNotFoundError:
        raise InputError("SVG export needs Chrome or Chromium", "Install one of them") from None
    Path(path).write_bytes(drawing)
