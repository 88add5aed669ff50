"use strict";
// Users' text enters the page through textContent alone.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").dataset.size ? inflated(byId("data")) : byId("data").textContent);

function cached(compute) {
  const known = new Map();
  return (key) => (known.has(key) ? known : known.set(key, compute(key))).get(key);
}
const part = cached((number) => (number === undefined ? undefined : JSON.parse(inflated(byId(`part-${number}`)))));

const allRowsOf = (table) => (table.rest === undefined ? table.rows : table.rows.concat(part(table.rest)));

function element(tag, text, className) {
  const node = document.createElement(tag);
  if (text !== undefined) node.textContent = text;
  if (className) node.className = className;
  return node;
}

// Keeps the chosen text where the new choices have it. The value is the choice's position.
function fillSelect(id, names, preferred) {
  const select = byId(id);
  const earlier = names.indexOf(select.selectedOptions[0]?.textContent);
  select.replaceChildren(...names.map((name, place) => new Option(name, place)));
  select.value = earlier >= 0 ? earlier : Math.max(names.indexOf(preferred), 0);
  select.parentElement.hidden = names.length < 2 && !names[0];
}

// Plotly's titles are escaped as HTML. A parsed document runs nothing.
const titleOf = (figure) => new DOMParser().parseFromString((figure.layout.title?.text ?? "").replaceAll("<br>", " "), "text/html").body.textContent;

// `about` says what the page's controls had chosen, which a file would not tell otherwise.
function exportButtons(box, about) {
  const holder = element("div", undefined, "export");
  for (const [format, scale] of [["svg", 1], ["png", 3]]) {
    const button = holder.appendChild(element("button", format.toUpperCase()));
    button.title = `Save this figure as ${button.textContent}`;
    button.setAttribute("aria-label", `Save as ${button.textContent}: ${titleOf(box)}`);
    button.onclick = () => {
      const layout = { ...box.layout };
      if (about) {
        const text = [element("p", about).innerHTML, layout.title.subtitle?.text].filter(Boolean).join(". ");
        layout.title = { ...layout.title, subtitle: { text, font: { size: 11 } } };
        layout.margin = { ...layout.margin, t: (layout.margin?.t ?? 50) + 16 };
      }
      const filename = `${titleOf(box)} ${about ?? ""}`.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "").slice(0, 120) || "keelstat";
      Plotly.downloadImage({ data: box.data, layout }, { format, scale, filename, width: Math.max(box.clientWidth, 700), height: box.clientHeight });
    };
  }
  return holder;
}

// A colour bar would cover the dial's angles, a legend would halve the plot, and texts would be cut off.
function fitToPhone(layout, traces) {
  if (layout.polar && traces.some((trace) => trace.marker?.colorbar)) layout.polar.domain = { ...layout.polar.domain, x: [0, 0.8] };
  for (const note of layout.polar ? (layout.annotations ?? []) : []) note.font = { ...note.font, size: 10 };
  if (!layout.polar && !layout.legend?.orientation) layout.legend = { ...layout.legend, orientation: "h", y: -0.25, yanchor: "top" };
  const lines = layout.title?.text?.match(/\S.{0,43}(?=\s|$)|\S+/g) ?? [];
  if (lines.length < 2) return;
  Object.assign(layout.title, { text: lines.join("<br>"), y: 0.96, yanchor: "top" });
  layout.margin = { ...layout.margin, t: (layout.margin?.t ?? 50) + 18 * (lines.length - 1) };
}

// Empty boxes in place of the container's earlier figures.
function boxesFor(id, figures) {
  for (const box of byId(id).children) Plotly.purge(box);
  const boxes = figures.map((figure) => {
    const box = element("div", undefined, figure.wide ? "figure wide" : "figure");
    if (figure.layout.height) box.style.height = `${figure.layout.height}px`;
    box.setAttribute("role", "figure");
    box.setAttribute("aria-label", titleOf(figure));
    return box;
  });
  byId(id).replaceChildren(...boxes);
  return boxes;
}

function draw(box, figure) {
  const layout = { ...structuredClone(figure.layout), template: data.template, autosize: true };
  if (innerWidth < 480) fitToPhone(layout, figure.data);
  Plotly.newPlot(box, structuredClone(figure.data), layout, {
    responsive: true,
    displaylogo: false,
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]],
  });
  box.append(exportButtons(box, figure.about));
  return box;
}

const drawAll = (id, figures) => boxesFor(id, figures).map((box, place) => draw(box, figures[place]));

// One figure at a time, so that the page answers in between. A later call ends an earlier one.
async function drawInTurn(id, figures) {
  for (const [place, box] of boxesFor(id, figures).entries()) {
    await new Promise((resume) => setTimeout(resume, place ? 0 : 50));
    if (!box.isConnected) return;
    draw(box, figures[place]);
  }
}

// A cell is a text, or [text, number to sort by].
const textOf = (cell) => String((Array.isArray(cell) ? cell[0] : cell) ?? "");
const isNumeric = (rows, place) => rows.some((row) => Array.isArray(row[place]));
const inWords = (status) => status.split("+").map((code) => data.sentences[code] ?? code).join(" ");

function cellsOf(row, header) {
  return row.map((cell, place) => {
    if (data.sentences && ["status", "check"].includes(header[place])) return element("td", inWords(textOf(cell)), "status");
    const text = header[place] === "units" && cell === "1" ? "–" : textOf(cell);
    const verdict = ["pass", "fail", "undecided"].includes(text) ? text : "";
    return element("td", text, Array.isArray(cell) ? "number" : verdict || (text.length > 80 ? "long longer" : text.length > 30 ? "long" : ""));
  });
}

const collator = cached(() => new Intl.Collator("en", { numeric: true }));

// `source` may hold its first page alone, until the reader turns the page or sorts.
function sortableTable(id, source) {
  let { header, rows, pageSize, count = rows.length } = source;
  const complete = () => (rows.length < count ? allRowsOf(source) : rows);
  const [table, pager] = [element("table"), element("p", "", "pager note")];
  const [head, body] = [table.createTHead().insertRow(), table.createTBody()];
  let [page, column, direction] = [0, -1, 1];

  function compare(first, second) {
    const [a, b] = [first[column], second[column]];
    if (!Array.isArray(a) || !Array.isArray(b)) return direction * collator().compare(textOf(a), textOf(b));
    if (a[1] === null || b[1] === null) return (a[1] === null) - (b[1] === null);
    return direction * (a[1] - b[1]);
  }

  function show() {
    const shown = rows.slice(page * pageSize, (page + 1) * pageSize);
    body.replaceChildren();
    shown.forEach((row) => body.appendChild(element("tr")).append(...cellsOf(row, header)));
    pager.replaceChildren();
    if (count <= pageSize) return;
    pager.append(`Rows ${page * pageSize + 1} to ${page * pageSize + shown.length} of ${count} `);
    for (const [label, step] of [["Previous", -1], ["Next", 1], ["All", 0]]) {
      const button = element("button", label);
      button.disabled = page + step < 0 || (page + step) * pageSize >= count;
      button.onclick = () => {
        [page, pageSize] = step ? [page + step, pageSize] : [0, count];
        rows = complete();
        show();
        // The buttons were replaced, and the keyboard must not lose its place.
        const usable = [...pager.querySelectorAll("button:enabled")];
        (usable.find((one) => one.textContent === label) ?? usable[0] ?? byId(id)).focus({ preventScroll: true });
      };
      pager.append(button, " ");
    }
  }

  header.forEach((name, place) => {
    const cell = element("th", undefined, isNumeric(rows, place) ? "number" : "");
    cell.scope = "col";
    const button = element("button", name);
    button.onclick = () => {
      [direction, column, page] = [column === place ? -direction : 1, place, 0];
      [...head.children].forEach((other) => other.removeAttribute("aria-sort"));
      cell.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
      rows = [...complete()].sort(compare);
      show();
    };
    cell.append(button);
    head.append(cell);
  });
  show();
  byId(id).classList.add("scroll");
  byId(id).tabIndex = 0; // so that the arrow keys scroll a wide table
  byId(id).replaceChildren(table, pager);
}

// Tables that need no script of the page's own.
for (const [id, table] of Object.entries(data.tables ?? {})) sortableTable(id, table);

// A plot keeps the width of the screen unless it is told that the paper is narrower.
for (const [event, width] of [["beforeprint", 700], ["afterprint", null]]) {
  addEventListener(event, () => {
    if ("paper" in data) return;
    document.querySelectorAll(".js-plotly-plot").forEach((box) => Plotly.relayout(box, { width }));
  });
}
