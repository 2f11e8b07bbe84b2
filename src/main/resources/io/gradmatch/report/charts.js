// What both kinds of page share. Names from users' files reach the page only as textContent.
const data = JSON.parse(document.getElementById("data").textContent);
const PALETTE = ["#3b82d6", "#e0761f", "#2fa36b", "#c2509e", "#8a6fd1", "#b39b1c", "#2aa5b5", "#d65151"];
const DASHED = { borderDash: [5, 4], borderWidth: 1.5 };
const byId = (id) => document.getElementById(id);
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue("--" + name).trim();
const pairs = (xs, ys) => xs.map((x, i) => ({ x, y: ys[i] }));

function element(tag, parent, text) {
  const made = parent.appendChild(document.createElement(tag));
  made.textContent = text ?? "";
  return made;
}

function short(value) {
  const rounded = Number(Number(value).toPrecision(7));
  const size = Math.abs(rounded);
  return size !== 0 && (size < 1e-4 || size >= 1e7) ? rounded.toExponential() : String(rounded);
}

const line = (label, points, tint, more) =>
  ({ label, data: points, showLine: true, pointRadius: 0, borderWidth: 2, borderColor: tint, backgroundColor: tint, ...more });
const dots = (label, points, tint) =>
  ({ label, data: points, pointRadius: points.length > 150 ? 1.3 : 2.6, borderWidth: 0, backgroundColor: tint });

function axis(title, more) {
  return {
    title: { display: Boolean(title), text: title, color: colour("faint") },
    grid: { color: colour("rule") },
    ticks: { color: colour("faint"), maxTicksLimit: 7, autoSkipPadding: 14, maxRotation: 0, includeBounds: false, callback: short },
    ...more,
  };
}

function plot(parent, caption, datasets, { x, y, legend = false }) {
  const figure = element("figure", parent);
  element("figcaption", figure, caption);
  const frame = element("div", figure);
  frame.className = "plot";
  const canvas = element("canvas", frame);
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", caption);
  return new Chart(canvas, {
    type: "scatter",
    data: { datasets },
    options: {
      animation: false,
      maintainAspectRatio: false,
      interaction: { mode: "nearest", intersect: false },
      scales: { x, y },
      plugins: { legend: { display: legend, position: "bottom", labels: { color: colour("faint"), boxWidth: 10, boxHeight: 10 } } },
    },
  });
}

// A canvas keeps its colours, so it is drawn again when the scheme changes.
function show(draw) {
  draw();
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
    Object.values(Chart.instances).forEach((chart) => chart.destroy());
    document.querySelectorAll(".plots, #found").forEach((plots) => plots.replaceChildren());
    draw();
  });
}
