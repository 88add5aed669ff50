// Stands in for MkDocs's own script, whose worker and request fail in a page opened from the disk.
// hooks.py puts lunr and the constant `sections` before it.
addEventListener("DOMContentLoaded", () => {
  const [input, list] = ["query", "results"].map((name) => document.getElementById(`mkdocs-search-${name}`));
  const index = lunr(function () {
    this.field("title", { boost: 10 });
    this.field("text");
    sections.forEach((section, id) => this.add({ ...section, id }));
  });
  function entry({ ref }) {
    const [article, heading, link, text] = ["article", "h3", "a", "p"].map((tag) => document.createElement(tag));
    link.href = sections[ref].location;
    link.textContent = sections[ref].title;
    text.textContent = sections[ref].text.slice(0, 200);
    heading.append(link);
    article.append(heading, text);
    return article;
  }
  input.oninput = () => {
    // As plain words: in lunr's own syntax, --dry-run is an error.
    const words = lunr.tokenizer(input.value).map((word) => lunr.trimmer(word).toString());
    const found = index.query((query) => query.term(words));
    list.replaceChildren(...(found.length ? found.slice(0, 30).map(entry) : ["Nothing was found."]));
  };
  input.value = new URLSearchParams(location.search).get("q") ?? "";
  if (input.value) input.oninput();
  else list.replaceChildren();
});
