"use strict";
// The worst conditions share the first screen with a plot, so a doubt goes below its row.
if (data.tables.worst) {
  const { header, rows } = data.tables.worst;
  const table = element("table");
  table.createTHead().insertRow().append(...header.slice(0, -1).map((name, place) => element("th", name, isNumeric(rows, place) ? "number" : "")));
  const body = table.createTBody();
  for (const row of rows) {
    const cells = cellsOf(row, header);
    const status = Object.assign(cells.pop(), { colSpan: cells.length, className: "note" });
    body.insertRow().append(...cells);
    if (row.at(-1) !== "ok") body.insertRow().append(status);
  }
  byId("worst").replaceChildren(table);
}
