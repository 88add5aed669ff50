import tomllib
from pathlib import Path

import yaml
from mkdocs.commands.build import build
from mkdocs.config import load_config

from keelstat import core

ROOT = Path(__file__).parents[1]


def test_the_site_builds_strictly_and_is_searched_from_the_disk(tmp_path, open_page):
    site = tmp_path / "site"
    build(load_config(str(ROOT / "mkdocs.yml"), site_dir=str(site)))
    read = {page.stem: page.read_text("utf-8") for page in site.glob("*.html")}
    assert 'href="keys.html">Keys<' in read["campaign-file"]
    assert "<code>epot</code>†" in read["statistics"] and "rate(LEVEL, SIDE)" in read["statistics"]
    assert all(f'id="{name.lower()}' in read["api"] for name in core.__all__)
    assert "loading_condition" in read["keys"] and "[[criteria]]" in read["keys"]
    assert "The code page of text files" in read["commands"]

    page = open_page(site / "search.html")
    page.fill("#mkdocs-search-query", "--dry-run")
    assert "keelstat analyze" in page.locator("#mkdocs-search-results a").all_inner_texts()


def test_the_citation_names_this_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == version
