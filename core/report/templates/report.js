"use strict";
const chosen = (id) => Number(byId(id).value);
const toNumber = (text) => (text === "–" ? null : Number(text.replace("∞", "Infinity")));
const rowsOfStatistic = cached((statistic) => {
  const { lines, texts } = part(statistic.rows);
  const channel = data.statistics.findIndex((own) => own.includes(statistic));
  return lines.map(([condition, place, numbers, values, reach]) => {
    const [method, units, status, reason] = texts[place];
    return { condition, channel, statistic: statistic.name, method, units, status, reason, numbers, values, reach };
  });
});
const rowsOf = (statistics) => statistics.flatMap(rowsOfStatistic).sort((a, b) => a.condition - b.condition);
const allRows = () => rowsOf(data.statistics.flat());
const valuesOf = (row) => row.values.split(" ").map(Number).map((value) => (Number.isFinite(value) ? value : null));
const statistic = () => data.statistics[chosen("channel")][chosen("statistic")];

function decoded(column) {
  if (Array.isArray(column)) {
    const [first, last, count] = column;
    return Array.from({ length: count }, (_, place) => first + ((last - first) * place) / (count - 1));
  }
  const planes = atob(column);
  const bytes = new Uint8Array(planes.length).map((_, n) => planes.charCodeAt((n % 4) * (planes.length / 4) + (n >> 2)));
  return [...new Float32Array(bytes.buffer)];
}

// The twin of `filled` in views.py.
function filled(recipe, columnOf) {
  let complete;
  const fill = (part) =>
    JSON.parse(JSON.stringify(part), (_, value) => {
      if (typeof value !== "string" || !/^\$\w+\.\w+$/.test(value)) return value;
      const column = columnOf(value.slice(1));
      complete &&= Boolean(column);
      return column;
    });
  const traces = recipe.data.flatMap((wanted) => {
    complete = true;
    const { split, ...trace } = fill(wanted);
    // A line of one point draws nothing, but would stand in the legend.
    if (!complete || (trace.mode === "lines" && trace.x.length < 2)) return [];
    if (!split) return [trace];
    return [...new Set(split)].map((value, number) => {
      const own = (column) => column.filter((_, place) => split[place] === value);
      const line = { ...trace.line, dash: data.dashes[number % data.dashes.length] };
      return { ...trace, line, x: own(trace.x), y: own(trace.y), name: `${trace.name} ${value}` };
    });
  });
  return { ...recipe, data: traces, layout: fill(recipe.layout) };
}

function methodsFigure(own) {
  const numbers = own.map(valuesOf);
  const distance = (from, to) => (from === null || to === null ? null : to - from);
  const columns = {
    "methods.place": own.map((_, place) => place),
    "methods.estimate": numbers.map(([value]) => value),
    "methods.above": numbers.map(([value, , upper]) => distance(value, upper)),
    "methods.below": numbers.map(([value, lower]) => distance(lower, value)),
  };
  const figure = filled(statistic().methods, (name) => columns[name]);
  const ticktext = own.map((row) => (row.status === "ok" ? row.method : `${row.method} (${row.status})`));
  Object.assign(figure.layout.yaxis, { tickvals: columns["methods.place"], ticktext });
  return figure;
}

function drawClickable(id, figures, sheet) {
  for (const box of drawAll(id, figures.map((figure) => ({ ...figure, about: data.sheets[sheet] })))) {
    box.on("plotly_click", ({ points }) => {
      byId("condition").value = points[0].customdata ?? points[0].data.meta;
      showEnsemble();
      byId("ensemble-title").scrollIntoView({ behavior: "smooth" });
    });
  }
}

function showOverview() {
  const figures = part(statistic().sheets)[chosen("sheet")];
  drawClickable("overview", figures.map((figure, place) => ({ ...figure, wide: place % 2 === 0 && place === figures.length - 1 })), chosen("sheet"));
}

function ensembleFigures(condition, channel) {
  const columns = part(data.diagnostics[condition])?.[channel];
  const figures = data.recipes[channel].map((recipe) => filled(recipe, (name) => columns?.[name] && decoded(columns[name])));
  return figures.filter((figure) => figure.data.length);
}

function showEnsemble() {
  const [condition, channel] = [chosen("condition"), chosen("channel")];
  const own = rowsOfStatistic(statistic()).filter((row) => row.condition === condition);
  const columns = part(data.diagnostics[condition])?.[channel];
  byId("ensemble-title").textContent = `${data.channels[channel]}: ${data.conditions[condition].name}`;
  const notes = [own[0]?.reason];
  if (!own.length) notes.push("This condition has no such channel");
  else if (!columns) notes.push("To keep this page small, only the worst conditions have figures; keelstat.core.figure draws any");
  else if (!columns["observed_levels.level"]) notes.push("Figures of the tail appear for channels whose extremes are asked for, by --duration or --level");
  byId("ensemble-note").textContent = notes.filter(Boolean).map((note) => `${note}.`).join(" ");
  const drawn = [...(own.some((row) => valuesOf(row)[0] !== null) ? [methodsFigure(own)] : []), ...ensembleFigures(condition, channel)];
  drawInTurn("ensemble", drawn.map((figure) => ({ ...figure, about: byId("ensemble-title").textContent })));
  if (chosen("scope") === 1) showEstimates();
}

const isFirstMethod = (row, place, rows) => ["condition", "channel", "statistic"].some((key) => rows[place - 1]?.[key] !== row[key]);
const SCOPES = {
  "this channel and statistic": () => rowsOfStatistic(statistic()),
  "this channel and condition": () => rowsOf(data.statistics[chosen("channel")]).filter((row) => row.condition === chosen("condition")),
  "this statistic, by its first method": () => rowsOf(data.statistics.flat().filter((one) => one.name === statistic().name)).filter(isFirstMethod),
  everything: allRows,
};

function estimatesTable(own) {
  return {
    header: [...data.labels, "channel", "statistic", "method", "estimate", "lower", "upper", "units", "reach, × data", "status", "reason"],
    rows: own.map((row) => [
      ...data.conditions[row.condition].cells,
      data.channels[row.channel],
      row.statistic,
      row.method,
      ...row.numbers.map((text) => [text, toNumber(text)]),
      row.units,
      [row.reach === null ? "" : row.reach >= 1e6 ? "> 10⁶" : row.reach, row.reach],
      row.status,
      row.reason,
    ]),
  };
}

function showEstimates() {
  const table = estimatesTable(Object.values(SCOPES)[chosen("scope")]());
  sortableTable("estimates", { ...table, pageSize: 24 });
}

function showChannel() {
  fillSelect("statistic", data.statistics[chosen("channel")].map((one) => one.name), "ssa");
  byId("meaning").textContent = statistic().meaning;
  showOverview();
  showEnsemble();
  showEstimates();
}

if (byId("verdict-plot")) {
  fillSelect("verdict-sheet", data.sheets, data.sheets[data.worstSheet]);
  byId("verdict-sheet").onchange = () => drawClickable("verdict-plot", data.verdicts[chosen("verdict-sheet")], chosen("verdict-sheet"));
  byId("verdict-sheet").onchange();
}

function showRest() {
  fillSelect("channel", data.channels);
  fillSelect("sheet", data.sheets, data.sheets[data.worstSheet]);
  fillSelect("condition", data.conditions.map((condition) => condition.name), data.conditions[data.worst].name);
  fillSelect("scope", Object.keys(SCOPES), data.conditions.length > 1 ? undefined : "this channel and condition");
  byId("condition").parentElement.hidden = data.conditions.length < 2;
  byId("channel").onchange = byId("statistic").onchange = showChannel;
  byId("sheet").onchange = showOverview;
  byId("condition").onchange = showEnsemble;
  byId("scope").onchange = showEstimates;
  showChannel();
  for (const [name, figures] of Object.entries(data.sectionFigures)) drawAll(`${name}-figures`, figures);
}
