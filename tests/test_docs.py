"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from campaigns import summary
from keelstat.cli.main import COMMANDS, app, main
from keelstat.core.campaign.settings import Campaign, load_campaign
from signals import sway, write_run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def commands(page, program):
    """The arguments of each call of the program, in a block of shell code or within a sentence."""
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    lines = [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose)]
    for block in re.findall(r"```(\w*)\n(.*?)```", page.read_text(), re.DOTALL):
        lines += block[1].replace("\\\n", "").splitlines() * (block[0] in ("", "sh", "bat"))
    calls = (re.search(rf"(?:^|\| |[/\\]){program} (.+)", line) for line in lines)
    return [shlex.split(call[1], comments=True) for call in calls if call]


@pytest.fixture(scope="module")
def tutorial(tmp_path_factory, services):
    """The folder of a reader who has followed the tutorial, and then made a store."""
    folder = tmp_path_factory.mktemp("tutorial")
    header = blocks("docs/tutorial.md", "text")[0].splitlines()[0].split(",")[1:]
    names = (f"h{h}_v{v}_{n}" for h in (90, 135) for v in (0, 10) for n in (1, 2))
    for seed, name in enumerate(names):
        channels = {one: 4 * sway(3600, 10 * seed + n) for n, one in enumerate(header)}
        write_run(folder / f"runs/{name}.csv", **channels)
    (folder / "campaign.toml").write_text(blocks("docs/tutorial.md", "toml")[0])
    with chdir(folder):
        for page in ("docs/tutorial.md", "docs/formats.md"):
            for line in "".join(blocks(page, "sh")).splitlines():
                assert main(shlex.split(line)[1:]) == 0, line
                if "campaign.toml" in line:
                    assert len(summary(folder / "results", "verdicts.csv")) == 8
    return folder


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples_run(page, tutorial, monkeypatch):
    monkeypatch.chdir(tutorial)
    rng = np.random.default_rng(1)
    # The only names that an example may take from the text around it.
    names = {"peaks": rng.rayleigh(12, 5000), "maxima": rng.gumbel(30, 2, 40)}
    for code in blocks(page, "python"):
        exec(code, names)
    if simulate := names.get("simulate"):
        roll = simulate(20_000, 0.5, rng, heading=90).popitem()[1]
        assert roll.size == 20_000 and roll[:10_000].std() == approx(roll[10_000:].std(), rel=0.2)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_command_lines_parse(page):
    for arguments in commands(page, "keelstat"):
        assert arguments[0] in app, arguments
        if len(arguments) > 1:  # a sentence may name a command alone
            app.parse_args(arguments, exit_on_error=False)
        for file in (one for one in arguments if one.startswith("deployments/")):
            assert (ROOT / file).is_file()
    for script, *arguments in commands(page, "python"):
        if script.startswith("benchmarks/"):
            source = (ROOT / script).read_text()
            for shared in re.findall(r"^from (\w+) import .*add_arguments", source, re.MULTILINE):
                source += (ROOT / f"benchmarks/{shared}.py").read_text()
            assert all(f'"{one}"' in source for one in arguments if one.startswith("--")), script
    for target, *_ in commands(page, "make"):
        assert f"\n{target}:" in (ROOT / "Makefile").read_text()


def test_every_flag_that_a_sentence_names_exists():
    arguments = (one for c in COMMANDS for one in app[c.__name__].assemble_argument_collection())
    flags = {name for one in arguments for name in one.names}
    named = {flag for page in PAGES for flag in re.findall(r"`(--[\w-]+)", page.read_text())}
    scripts = "".join(file.read_text() for file in (ROOT / "benchmarks").glob("*.py"))
    assert {flag for flag in named - flags if f'"{flag}"' not in scripts} <= {"--help"}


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
