"use strict";
const places = [...new Set(data.ladders.map((ladder) => ladder.place))];

function ladderFigure(ladder) {
  const traces = ["covers", "misses", "refused"].flatMap((name, outcome) => {
    const own = ladder.rungs.map((rung, n) => [n + 1, ...rung]).filter((_, n) => ladder.outcomes[n] === outcome);
    const [color, symbol] = [data.colors[name], ["circle", "diamond", "x"][outcome]];
    const bars = {
      mode: "lines", legendgroup: name, showlegend: false, hoverinfo: "y",
      x: own.flatMap(([n]) => [n, n, null]),
      y: own.flatMap(([, , lower, upper]) => [lower, upper, null]),
      line: { color, width: outcome ? 2.2 : 1.2 },
    };
    // A refusal may have no estimate, and is marked on the line of the truth.
    const points = {
      mode: "markers", legendgroup: name, name: `${name} (${own.length})`,
      x: own.map(([n]) => n),
      y: own.map(([, value]) => (name === "refused" ? ladder.truth[0] : value)),
      marker: { color, symbol, size: outcome ? 7 : 4 },
    };
    return own.length ? [bars, points] : [];
  });
  const ends = [0, ladder.rungs.length + 1];
  const truth = ladder.truth.map((value, n) => ({
    mode: "lines", name: "truth", showlegend: !n, x: ends, y: [value, value],
    line: { color: data.colors.truth, width: n ? 1 : 1.5, dash: n ? "dash" : "solid" },
  }));
  const layout = { xaxis: { title: { text: "dataset" }, range: ends }, yaxis: ladder.axis, height: 420, margin: { t: 20 } };
  return { data: [...traces, ...truth], layout, wide: true };
}

function showLadder() {
  const own = data.ladders.filter((ladder) => ladder.place === places[byId("place").value]);
  fillSelect("question", own.map((ladder) => ladder.question));
  const ladder = own[byId("question").value];
  byId("caption").textContent = ladder.caption;
  drawAll("ladder", ladder.rungs.length ? [ladderFigure(ladder)] : []);
}

function choose(ladder) {
  byId("place").value = places.indexOf(ladder.place);
  byId("question").replaceChildren(new Option(ladder.question));
  showLadder();
}

byId("judged").hidden = !places.length;
if (places.length) {
  fillSelect("place", places);
  byId("place").onchange = byId("question").onchange = showLadder;
  choose(data.ladders.find((ladder) => ladder.axis.type === "log") ?? data.ladders[0]);
  drawAll("map", [data.map])[0].on("plotly_click", ({ points: [point] }) => {
    choose(data.ladders[point.customdata]);
    byId("ladder-title").scrollIntoView();
  });
}
