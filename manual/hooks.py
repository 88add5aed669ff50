"""MkDocs hooks: the pages that are not under docs/, and a search from the disk."""

import re
from pathlib import Path

import reference
from mkdocs.plugins import event_priority
from mkdocs.structure.files import File

HERE = Path(__file__).parent
OUTSIDE_DOCS = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}


def on_files(files, config):
    pages = {
        **{page: _from_the_root(path) for path, page in OUTSIDE_DOCS.items()},
        "commands.md": reference.commands(),
        "keys.md": reference.campaign_keys(),
        "api.md": reference.python_api(),
        "statistics.md": reference.statistics(),
        "statuses.md": reference.statuses(),
        "manual.css": (HERE / "manual.css").read_text("utf-8"),
    }
    for name, content in pages.items():
        files.append(File.generated(config, name, content=content))
    return files


def _from_the_root(name):
    return re.sub(r"\]\(docs/", "](", (HERE.parent / name).read_text("utf-8"))


def on_page_markdown(markdown, **_):
    """The site holds no other file of the repository, so a link to one becomes its path."""

    def moved(link):
        text, path, anchor = link.groups("")
        if page := OUTSIDE_DOCS.get(path):
            return f"[{text}]({page}{anchor})"
        if path == "manual/reference.py":
            return f"[{text}]({anchor.lstrip('#')}.md)"
        is_there = (HERE.parent / path).exists()
        return (text if path in text else f"{text} (`{path}`)") if is_there else link[0]

    pattern = r"\[([^]]+)\]\((?:\.\./|(?=deployments/|benchmarks/|manual/|CONTRIBUTING|CITATION))([^)#]+)(#[^)]*)?\)"  # noqa: E501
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
