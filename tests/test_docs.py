"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from campaigns import summary
from keelstat.core.campaign.settings import Campaign, load_campaign
from signals import write_run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_tutorial_and_what_builds_on_it(tmp_path, run, services, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(
        f"h{h}_v{v}_{n}" for h in (90, 135) for v in (0, 10) for n in (1, 2)
    ):
        write_run(tmp_path / f"runs/{name}.csv", seed, 3600)
    (tmp_path / "campaign.toml").write_text(blocks("docs/tutorial.md", "toml")[0])
    for page in ("docs/tutorial.md", "docs/formats.md"):
        for line in "".join(blocks(page, "sh")).splitlines():
            ran = run(*shlex.split(line)[1:])
            assert ran.status == 0, (line, ran.err)
            if "campaign.toml" in line:
                assert len(summary(tmp_path / "results", "verdicts.csv")) == 8
    for page in ("docs/python.md", "docs/formats.md"):
        for code in blocks(page, "python"):
            exec(code, {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_campaign_files(page, tmp_path):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
    for text in blocks(page, "toml"):
        (tmp_path / "c.toml").write_text(text)
        load_campaign([str(tmp_path / "c.toml")])


@pytest.mark.parametrize(
    "file", sorted((ROOT / "deployments").glob("*.toml")), ids=lambda f: f.name
)
def test_example_files_set_something(file):
    assert load_campaign([str(file)]) != Campaign()


def test_every_key_of_the_campaign_file_is_in_the_manual():
    manual = "".join(page.read_text() for page in PAGES)

    def keys(schema):
        for model in (schema, *schema.get("$defs", {}).values()):
            yield from model.get("properties", {})

    assert [
        key
        for key in keys(Campaign.model_json_schema())
        if not re.search(rf"(?:[`\[.]|## ){key}\b", manual)
    ] == []
