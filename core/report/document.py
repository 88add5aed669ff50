"""What all pages share: one file that holds its styles, scripts and data, and loads nothing."""

import json
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from keelstat.core.report.style import TEMPLATE
from keelstat.core.results.csv_tables import plain
from keelstat.core.versions import FORMAT_VERSION, own_version


def write_page(
    path: Path, template: Path, title: str, data: Mapping[str, Any], **context: Any
) -> None:
    """`template` extends base.html. `data` reaches its scripts as the constant `data`."""
    import jinja2

    folders = [template.parent, Path(__file__).parent]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    content = json.dumps(plain({**data, "template": TEMPLATE}), separators=(",", ":"))
    page = environment.get_template(template.name).render(
        title=title,
        version=own_version(),
        format_version=FORMAT_VERSION,
        plotly=_plotly_script(),
        # With no `<` in it, no name can end the script element that holds it.
        data=content.replace("<", "\\u003c"),
        **context,
    )
    path.write_text(page, encoding="utf-8")


def _plotly_script() -> str:
    """Read from plotly's package, which takes far longer to import."""
    spec = find_spec("plotly")
    assert spec and spec.origin
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text("utf-8")
