"use strict";

const COLORS = ["#0b5c9e", "#1f8a4c", "#c2571a", "#7a4fb0", "#a82a1c", "#566573"];
const NAMED = { "95 % bounds": COLORS[0], Recommended: COLORS[1], Today: COLORS[2], "If nothing is done": COLORS[2], "Crew capacity": COLORS[4] };
const PRINT_HEIGHT = 290;
const PRINT_WIDTH = { narrow: 330, wide: 670 };

// Plotly reads a few HTML tags in its labels, and these hold users' text.
const plain = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

function traces(chart) {
  // "Grade 2: log" and "Grade 2: fit" share a colour.
  const groups = [...new Set(chart.series.map((series) => series.name.replace(/: (log|fit)$/, "")))];
  return chart.series.map((series) => {
    const color = NAMED[series.name] ?? COLORS[groups.indexOf(series.name.replace(/: (log|fit)$/, "")) % COLORS.length];
    const alone = series.style === "points" || series.x.length === 1;
    return {
      name: plain(series.name),
      x: series.x,
      y: series.y,
      type: series.style === "bars" ? "bar" : "scatter",
      mode: alone ? "markers" : "lines",
      marker: series.style === "points" ? { color, size: series.x.length > 20 ? 5 : 9 } : { color, size: 22, symbol: "line-ew-open" },
      line: { color, width: 2, dash: series.style === "dashed" ? "dash" : "solid", shape: series.style === "steps" ? "hv" : "linear" },
    };
  });
}

function decades(chart) {
  const xs = chart.series.flatMap((series) => series.x).filter((x) => x > 0);
  return Math.log10(Math.max(...xs) / Math.min(...xs));
}

function layout(chart) {
  const axis = (label) => ({ title: { text: plain(label), standoff: 6 }, automargin: true, gridcolor: "#e8edf2", zeroline: false, exponentformat: "none", separatethousands: true });
  const ticks = chart.y_ticks?.length ? { tickvals: chart.y_ticks.map((tick) => tick.at), ticktext: chart.y_ticks.map((tick) => plain(tick.label)) } : {};
  const band = chart.band && {
    type: "rect", x0: chart.band[0], x1: chart.band[1], yref: "paper", y0: 0, y1: 1, layer: "below",
    fillcolor: "#d9efdf", line: { width: 0 }, showlegend: true, name: plain(chart.band_label),
  };
  return {
    margin: { l: 10, r: 10, t: 6, b: 10 },
    font: { family: "system-ui, sans-serif", size: 11, color: "#1c2733" },
    xaxis: { ...axis(chart.x_label), ...(chart.log_x ? { type: "log", dtick: decades(chart) > 2.5 ? 1 : "D2", minorloglabels: "complete" } : {}) },
    yaxis: { ...axis(chart.y_label), rangemode: /^(Cost per|Share of assets)/.test(chart.y_label) ? "tozero" : "normal", ...ticks },
    showlegend: true,
    legend: { orientation: "h", y: 1, yanchor: "bottom", font: { size: 10 } },
    barmode: "stack",
    dragmode: false,
    shapes: band ? [band] : [],
  };
}

// A fleet's charts are in one list, beside its two holders. Those with these titles stand outside the fold.
const MAIN = [/probability plot$|^Crow-AMSAA/, /^Cost against/];

function chartsOf(holder) {
  const part = holder.dataset.part;
  const charts = JSON.parse((part ? holder.closest(".fleet") : holder).querySelector("script").textContent);
  const main = MAIN.flatMap((title) => charts.filter((chart) => title.test(chart.title)));
  return part === "main" ? main : part === "detail" ? charts.filter((chart) => !main.includes(chart)) : charts;
}

function draw(holder) {
  if (holder.dataset.drawn) return;
  holder.dataset.drawn = "yes";
  for (const chart of chartsOf(holder)) {
    const figure = holder.appendChild(document.createElement("figure"));
    figure.appendChild(document.createElement("figcaption")).textContent = chart.title;
    figure.appendChild(document.createElement("div")).chart = chart;
  }
  for (const plot of holder.querySelectorAll("figure > div")) {
    Plotly.newPlot(plot, traces(plot.chart), layout(plot.chart), { displayModeBar: false, responsive: true });
  }
}

const shown = () => [...document.querySelectorAll(".charts")].filter((holder) => !holder.closest("details:not([open]), [hidden], .list:not(.all, .found) .more"));
const nearby = new IntersectionObserver(
  (entries) => entries.filter((entry) => entry.isIntersecting).forEach((entry) => draw(entry.target)),
  { rootMargin: "1500px" },
);
shown().forEach((holder) => nearby.observe(holder));
document.addEventListener("toggle", ({ target }) => target.open && shown().forEach((holder) => nearby.observe(holder)), true);

function resize(printing) {
  for (const holder of shown()) {
    draw(holder);
    const width = printing ? PRINT_WIDTH[holder.classList.contains("wide") ? "wide" : "narrow"] : null;
    holder.querySelectorAll("figure > div").forEach((plot) => Plotly.relayout(plot, { width, height: printing ? PRINT_HEIGHT : null, autosize: !printing }));
  }
}
addEventListener("beforeprint", () => resize(true));
addEventListener("afterprint", () => resize(false));
