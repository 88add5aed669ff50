"use strict";
const condition = () => data.conditions[Number(byId("condition").value)];

function showTrace() {
  drawAll("trace", [condition().traces[Number(byId("horizon").value)]]);
}

function showCondition() {
  const { summary, warnings, horizons = [], figures, scores, terms } = condition();
  byId("summary").textContent = summary;
  byId("warnings").hidden = !warnings.length;
  byId("warning-list").replaceChildren(...warnings.map((warning) => element("li", warning)));
  byId("scored").hidden = !figures;
  fillSelect("horizon", horizons, horizons.at(-1));
  if (!figures) return;
  showTrace();
  drawAll("by-horizon", figures);
  for (const [id, table] of Object.entries({ scores, terms })) sortableTable(id, table);
}

fillSelect("condition", data.conditions.map((one) => one.name), data.conditions.find((one) => one.figures)?.name);
byId("condition").onchange = showCondition;
byId("horizon").onchange = showTrace;
showCondition();
