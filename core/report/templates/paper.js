"use strict";
// The printed report. It is built only for printing, since it holds every row.
const PAPER_WIDTH = 680;
const MOST_DOUBTS = 2; // in a cell; more go into a note
const MOST_SHEETS = 4; // beyond which statistics are drawn only for the worst condition's

function paperFigures() {
  const within = (place) => (data.sheets[place] ? `, for ${data.sheets[place]}` : "");
  const sheets = data.sheets.length > MOST_SHEETS ? [data.worstSheet] : [...data.sheets.keys()];
  const verdicts = data.verdicts.flatMap((own, place) => own.map((figure) => [figure, `The verdict of each condition${within(place)}`]));
  const statistics = part(data.paper).drawn.flatMap(([channel, place]) => {
    const { name, sheets: own } = data.statistics[channel][place];
    const caption = (sheet) => `${data.channels[channel]}: ${name} over the conditions${within(sheet)}`;
    return sheets.flatMap((sheet) => part(own)[sheet].slice(0, 2).map((figure) => [figure, caption(sheet)]));
  });
  const where = `${data.channels[part(data.paper).ensemble]}, ${data.conditions[data.worst].name}`;
  const ensemble = ensembleFigures(data.worst, part(data.paper).ensemble).map((figure) => [figure, `${titleOf(figure)}: ${where}`]);
  return [...verdicts, ...statistics, ...ensemble];
}

// Long texts that repeat stand once, in a list below their table.
class Notes extends Map {
  constructor(table) {
    super();
    this.table = table;
  }
  on(text) {
    if (!this.has(text)) this.set(text, `${this.table}.${this.size + 1}`);
    return `note\u00a0${this.get(text)}`;
  }
}

function paperEstimates(notes) {
  const isAll = byId("print-all").checked;
  const { header, rows: lines } = estimatesTable(isAll ? allRows() : allRows().filter(isFirstMethod));
  const noteOn = (status, reason) => (status === "ok" && !reason ? "" : notes.on(inWords(status) + (reason ? ` Reason: ${reason}.` : "")));
  const which = isAll ? "by every method" : "by its first method; summary.csv has any others";
  return {
    header: [...header.slice(0, -2), "doubt"],
    rows: lines.map((line) => [...line.slice(0, -2), noteOn(...line.slice(-2))]),
    caption: `Every estimate, ${which}. The reach is the return period over the data's duration.`,
  };
}

function printTable(holder, number) {
  const [{ table: name, caption }, notes] = [holder.dataset, new Notes(number)];
  const own = name === "estimates" ? paperEstimates(notes) : (part(data.paper).tables[name] ?? data.tables[name]);
  const rows = allRowsOf(own);
  const table = element("table");
  const head = table.createTHead().insertRow();
  head.append(...own.header.map((text, place) => element("th", text, isNumeric(rows, place) ? "number" : "")));
  const body = table.createTBody();
  const [status, how] = ["status", "how it was read"].map((column) => own.header.indexOf(column));
  const ways = new Map();
  if (how >= 0) for (const row of rows) ways.set(row[how], (ways.get(row[how]) ?? 0) + 1);
  for (const row of rows) {
    const cells = cellsOf(row, own.header);
    const noted = row[status]?.split("+").length > MOST_DOUBTS ? cells[status] : ways.get(row[how]) > 1 && cells[how];
    if (noted) Object.assign(noted, { textContent: notes.on(noted.textContent), className: "" });
    body.appendChild(element("tr")).append(...cells);
  }
  holder.append(element("p", `Table ${number}. ${own.caption ?? caption}${notes.size ? " The notes follow the table." : ""}`, "caption"), table);
  notes.forEach((place, text) => holder.append(element("p", `Note ${place}. ${text}`, "footnote")));
  return table;
}

function buildPaper() {
  byId("paper")?.remove();
  const paper = document.body.appendChild(element("article"));
  paper.id = "paper";
  paper.append(byId("paper-template").content.cloneNode(true));
  let count = 0;
  for (const holder of paper.querySelectorAll("[data-figures]")) {
    const section = data.sectionFigures[holder.dataset.figures];
    const title = holder.previousElementSibling.previousElementSibling.textContent;
    for (const [figure, caption] of section?.map((one) => [one, titleOf(one) || title]) ?? paperFigures()) {
      const box = element("div");
      holder.appendChild(element("figure")).append(box, element("figcaption", `Figure ${++count}. ${caption}.`));
      const isPolar = "polar" in figure.layout;
      const size = { width: PAPER_WIDTH, height: figure.layout.height ?? (isPolar ? 420 : 290) };
      Plotly.newPlot(box, structuredClone(figure.data), { ...structuredClone(figure.layout), template: data.template, ...size }, { staticPlot: true });
    }
  }
  const tables = [...paper.querySelectorAll("[data-table]")].map((holder, place) => printTable(holder, place + 1));
  // Paper does not scroll, so a wide table is made smaller and loses no column.
  const widths = tables.map((table) => table.offsetWidth);
  tables.forEach((table, place) => widths[place] > PAPER_WIDTH && (table.style.zoom = PAPER_WIDTH / widths[place]));
}

addEventListener("beforeprint", buildPaper);
addEventListener("afterprint", () => {
  byId("paper")?.querySelectorAll(".js-plotly-plot").forEach((box) => Plotly.purge(box));
  byId("paper")?.remove();
});
byId("print").onclick = () => print();
