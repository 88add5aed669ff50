"""MkDocs hooks: the pages that are not under docs/, the navigation, and a search from the disk."""

import re
from pathlib import Path

import reference
from mkdocs.plugins import event_priority
from mkdocs.structure.files import File

HERE = Path(__file__).parent
# A page that is not named here goes under the first heading, and a name without a page is ignored.
GROUPS = {
    "How to": "input campaign-file engineering decisions design report python simulator "
    "validation prediction deployment",
    "Methods": "intervals extremes checks coverage extremes-validation papers performance",
    "Reference": "glossary commands keys api statuses formats",
    "Development": "contributing architecture",
}
OPENING = ["index.md", "tutorial.md"]


def on_files(files, config):
    pages = {
        "index.md": _from_the_root("README.md"),
        "contributing.md": _from_the_root("CONTRIBUTING.md"),
        "commands.md": reference.commands(),
        "keys.md": reference.campaign_keys(),
        "api.md": reference.python_api(),
        "statuses.md": reference.statuses(),
        "manual.css": (HERE / "manual.css").read_text("utf-8"),
    }
    for name, content in pages.items():
        files.append(File.generated(config, name, content=content))
    config.nav = _navigation({file.src_uri for file in files.documentation_pages()})
    return files


def _from_the_root(name):
    return (HERE.parent / name).read_text("utf-8").replace("](docs/", "](")


def _navigation(pages):
    groups = {
        title: [page for name in names.split() if (page := f"{name}.md") in pages]
        for title, names in GROUPS.items()
    }
    groups[next(iter(groups))] += sorted(pages.difference(OPENING, *groups.values()))
    return [*OPENING, *({title: own} for title, own in groups.items())]


def on_page_markdown(markdown, **_):
    """The site holds no other file of the repository, so a link to one becomes its path."""

    def moved(link):
        text, path, anchor = link.groups("")
        if page := {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}.get(path):
            return f"[{text}]({page}{anchor})"
        is_there = (HERE.parent / path).exists()
        return (text if path in text else f"{text} (`{path}`)") if is_there else link[0]

    pattern = r"\[([^]]+)\]\((?:\.\./|(?=deployments/|benchmarks/|CONTRIBUTING|CITATION))([^)#]+)(#[^)]*)?\)"  # noqa: E501
    return re.sub(pattern, moved, markdown)


@event_priority(-100)  # after the search plugin has written its index
def on_post_build(config):
    folder = Path(config.site_dir, "search")
    parts = [
        (folder / "lunr.js").read_text("utf-8"),
        f"const sections = {(folder / 'search_index.json').read_text('utf-8')}.docs;",
        (HERE / "search.js").read_text("utf-8"),
    ]
    # Every page names main.js, but only the page of results needs the index.
    (folder / "main.js").write_text("", "utf-8")
    (folder / "offline.js").write_text("\n".join(parts), "utf-8")
    page = folder.with_name("search.html")
    page.write_text(page.read_text("utf-8").replace("search/main.js", "search/offline.js"), "utf-8")
