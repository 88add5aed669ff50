import shutil
import tomllib
from pathlib import Path

import yaml
from mkdocs.commands.build import build
from mkdocs.config import load_config

from keelstat import core

ROOT = Path(__file__).parents[1]


def test_the_site_takes_a_new_page_and_is_searched_from_the_disk(tmp_path, open_page):
    docs, site = shutil.copytree(ROOT / "docs", tmp_path / "docs"), tmp_path / "site"
    (docs / "new.md").write_text("# A page that no list names")
    build(load_config(str(ROOT / "mkdocs.yml"), docs_dir=str(docs), site_dir=str(site)))
    read = {page.stem: page.read_text("utf-8") for page in site.glob("*.html")}
    assert "A page that no list names" in read["index"]
    assert all(f'id="{name.lower()}' in read["api"] for name in core.__all__)
    assert "loading_condition" in read["keys"] and "[[criteria]]" in read["keys"]
    assert "The code page of text files" in read["commands"]

    page = open_page(site / "search.html")
    page.fill("#mkdocs-search-query", "--dry-run")
    assert "keelstat analyze" in page.locator("#mkdocs-search-results a").all_inner_texts()


def test_the_citation_names_this_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == version
