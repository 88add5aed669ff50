"use strict";
const chosen = (id) => Number(byId(id).value);
const rows = data.rows.map(([condition, channel, statistic, method, units, status, reason, ...numbers]) => ({
  condition,
  channel,
  numbers,
  ...Object.fromEntries(
    Object.entries({ statistic, method, units, status, reason }).map(([key, place]) => [key, data.texts[place]]),
  ),
}));
const statisticNames = () => Object.keys(data.overview[chosen("channel")]);
const statistic = () => statisticNames()[chosen("statistic")];

function showOverview() {
  drawAll("overview", data.overview[chosen("channel")][statistic()][chosen("sheet")]);
}

function showEstimates() {
  const scope = chosen("scope");
  const shown = rows.filter(
    (row) => scope === 2 || (row.channel === chosen("channel") && (scope === 1 || row.statistic === statistic())),
  );
  sortableTable(
    "estimates",
    [...data.labels, "channel", "statistic", "method", "estimate", "lower", "upper", "units", "status", "reason"],
    shown.map((row) => [
      ...data.conditions[row.condition].cells,
      data.channels[row.channel],
      row.statistic,
      row.method,
      ...row.numbers.map((text) => [text, text === "–" ? null : Number(text.replace("∞", "Infinity"))]),
      row.units,
      row.status,
      row.reason,
    ]),
    25,
  );
}

function showChannel() {
  fillSelect("statistic", statisticNames(), "ssa");
  showOverview();
  showEstimates();
}

fillSelect("channel", data.channels);
fillSelect("sheet", data.sheets);
fillSelect("scope", ["this channel and statistic", "this channel", "everything"]);
byId("channel").onchange = byId("statistic").onchange = showChannel;
byId("sheet").onchange = showOverview;
byId("scope").onchange = showEstimates;
showChannel();
