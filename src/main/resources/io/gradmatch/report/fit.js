const baseline = (path) => (path ? [line("without the changes", pairs(path.times, path.values), colour("faint"), DASHED)] : []);

function plotState(parent, state) {
  const direct = state.columns.filter((column) => column.direct);
  const sets = direct.map((column) => dots(column.name, pairs(column.times, column.values), colour("text")));
  if (state.integrated) {
    const path = pairs(state.integrated.times, state.integrated.values);
    sets.push(line("integrated", path, colour("second"), DASHED));
  }
  sets.push(
    ...baseline(state.baseline),
    line("estimate", pairs(state.times, state.mean), colour("estimate")),
    line("lower", pairs(state.times, state.lower), colour("band"), { borderWidth: 0 }),
    line("upper", pairs(state.times, state.upper), colour("band"), { borderWidth: 0, fill: "-1" }),
  );
  // A path that runs away, or a very wide band, must not flatten the rest.
  const core = [...state.mean, ...(state.baseline?.values ?? []), ...direct.flatMap((column) => column.values)];
  const [low, high] = [Math.min(...core), Math.max(...core)];
  const room = 2 * (high - low);
  const all = sets.flatMap((set) => set.data.map((point) => point.y));
  const limits = room === 0 ? {} : {
    min: Math.min(...all) < low - room ? low - room : undefined,
    max: Math.max(...all) > high + room ? high + room : undefined,
  };
  // Rounding below zero would cost the axis a whole step.
  if (high > 0 && Math.abs(Math.min(...all)) < 1e-3 * high) {
    limits.min = 0;
  }
  const kind = state.curve ? " (varies in time)" : direct.length || state.sketch ? "" : state.columns.length ? " (not measured itself)" : " (hidden)";
  const chart = plot(parent, state.name + kind, sets, { x: timeAxis(state.experiment), y: axis("", limits) });
  for (const column of state.columns.filter((each) => !each.direct)) {
    const { times, mean, lower, upper } = column.prediction;
    plot(parent, column.name, [
      dots("data", pairs(column.times, column.values), colour("text")),
      ...baseline(column.baseline),
      line("prediction", pairs(times, mean), colour("estimate")),
      line("lower", pairs(times, lower), colour("band"), { borderWidth: 0 }),
      line("upper", pairs(times, upper), colour("band"), { borderWidth: 0, fill: "-1" }),
    ], { x: timeAxis(state.experiment), y: axis("") });
  }
  return chart;
}

function plotResiduals(parent) {
  const columns = data.states.flatMap((state) => state.columns);
  plot(parent, "Over time", columns.map((column, i) => dots(column.name, pairs(column.times, column.z), PALETTE[i % PALETTE.length])),
    { x: timeAxis(), y: axis("", { suggestedMin: -4, suggestedMax: 4 }), legend: columns.length <= PALETTE.length });
  const centres = data.histogram.map((count, bin) => (bin - (data.histogram.length - 1) / 2) / 2);
  const total = data.histogram.reduce((sum, count) => sum + count, 0);
  const normal = centres.map((z) => (total * Math.exp((-z * z) / 2)) / Math.sqrt(8 * Math.PI));
  plot(parent, "Distribution of all residuals", [
    line("normal", pairs(centres, normal), colour("second"), { cubicInterpolationMode: "monotone" }),
    line("residuals", pairs(centres, data.histogram), colour("estimate"), { stepped: "middle", fill: "origin", borderWidth: 1, backgroundColor: colour("band") }),
  ], { x: axis("residual", { min: -5, max: 5 }), y: axis("count"), legend: true });
}

// All states of a large system, from the bytes that Sketch writes.
class Sketches {
  constructor(all) {
    this.all = all;
    this.bytes = Uint8Array.from(atob(all.bytes), (letter) => letter.charCodeAt(0));
    this.view = new DataView(this.bytes.buffer);
    this.width = 12 + all.levels;
    this.count = this.bytes.length / this.width;
    this.families = [];
    this.states = 0;
    for (const { name, axes: ranges } of all.families) {
      this.families.push({ name, ranges, first: this.states });
      this.states += ranges.reduce((size, range) => size * range.length, 1);
    }
    this.names = Array.from({ length: this.count }, (unused, row) => this.name(row));
  }

  family(row) {
    const state = (row * this.all.stride) % this.states;
    let [low, high] = [0, this.families.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      [low, high] = this.families[middle].first <= state ? [middle, high] : [low, middle - 1];
    }
    return this.families[low];
  }

  name(row) {
    const order = row * this.all.stride;
    const family = this.family(row);
    let rest = (order % this.states) - family.first;
    const indices = [...family.ranges].reverse().map((range) => {
      const index = range.labels[rest % range.length] ?? range.from + (rest % range.length);
      rest = Math.floor(rest / range.length);
      return index;
    }).reverse();
    const label = this.all.experiments[Math.floor(order / this.states)];
    return family.name + (indices.length ? `[${indices}]` : "") + (label === undefined ? "" : ` in experiment '${label}'`);
  }

  values(row) {
    const at = row * this.width;
    const [low, high] = [this.view.getFloat32(at), this.view.getFloat32(at + 4)];
    return Array.from(this.bytes.subarray(at + 12, at + this.width), (level) => low + ((high - low) * level) / 255);
  }

  halfFloat(at) {
    return new Float32Array(Uint32Array.of(this.view.getUint16(at) << 16).buffer)[0];
  }

  state(row) {
    const mean = this.values(row);
    const sd = this.halfFloat(row * this.width + 8);
    const misfit = this.halfFloat(row * this.width + 10);
    const { from, to, levels, experiments } = this.all;
    const [start, span] = experiments.length ? [0, 1] : [from, to - from];
    return {
      name: `${this.names[row]}: sd ${short(sd.toPrecision(2))}, misfit ${misfit.toFixed(1)} (a sketch)`,
      sketch: true,
      experiment: experiments.length ? -1 : 0,
      times: mean.map((value, i) => start + (span * i) / (levels - 1)),
      mean,
      lower: mean.map((value) => value - 1.96 * sd),
      upper: mean.map((value) => value + 1.96 * sd),
      columns: [],
    };
  }
}

function countBelow(sorted, value) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    [low, high] = sorted[middle] < value ? [middle + 1, high] : [low, middle];
  }
  return low;
}

function drawHeatMap(sketches) {
  const canvas = byId("heat-map");
  canvas.width = sketches.all.levels;
  canvas.height = Math.min(sketches.count, 340);
  const rows = Array.from({ length: canvas.height }, (unused, y) => Math.floor((y * sketches.count) / canvas.height));
  // Colours go by rank, since a few large members would leave all others one colour.
  const sorted = new Map(rows.map((row) => [sketches.family(row), []]));
  rows.forEach((row) => sorted.get(sketches.family(row)).push(...sketches.values(row)));
  sorted.forEach((values) => values.sort((a, b) => a - b));
  const context = canvas.getContext("2d");
  const [above, below] = [colour("second"), colour("estimate")];
  rows.forEach((row, y) => {
    const all = sorted.get(sketches.family(row));
    sketches.values(row).forEach((value, x) => {
      const level = (2 * countBelow(all, value)) / all.length - 1;
      context.globalAlpha = Math.min(1, 1.4 * Math.abs(level));
      context.fillStyle = level > 0 ? above : below;
      context.fillRect(x, y, 1, 1);
    });
  });
  byId("first-row").textContent = sketches.names[0];
  byId("last-row").textContent = sketches.names[sketches.count - 1] + (canvas.height < sketches.count ? ` (${canvas.height} evenly spaced states are drawn)` : "");
  canvas.onclick = (event) => select(sketches, rows[Math.min(rows.length - 1, Math.floor((event.offsetY * rows.length) / canvas.clientHeight))]);
}

function select(sketches, row) {
  const found = byId("found");
  found.querySelectorAll("canvas").forEach((canvas) => Chart.getChart(canvas).destroy());
  found.replaceChildren();
  plotState(found, data.states.find((state) => state.name === sketches.names[row]) ?? sketches.state(row));
}

function search(sketches, query) {
  const plain = (text) => text.toLowerCase().replaceAll(" ", "");
  const wanted = plain(query);
  const rows = [];
  sketches.names.forEach((name, row) => {
    if (plain(name) === wanted) {
      rows.unshift(row);
    } else if (rows.length < 8 && plain(name).includes(wanted)) {
      rows.push(row);
    }
  });
  const matches = byId("matches");
  matches.replaceChildren();
  rows.forEach((row) => (element("button", matches, sketches.names[row]).onclick = () => select(sketches, row)));
  if (rows.length) {
    select(sketches, rows[0]);
  } else {
    element("p", matches, "No state on this page has that name.").className = "note";
  }
}

// The path between the samples and on through any forecast, a bar for each sample's interval, and the doses.
function courseSets(course, { times, observed, mean, lower, upper, log }) {
  // A logarithmic axis would reach down to a path's first zeros.
  const least = log ? Math.min(...lower.filter((value) => value > 0)) / 5 : -Infinity;
  const shown = (points) => points.filter(({ y }) => y >= least);
  const path = shown([...pairs(course.times, course.values), ...pairs(times, mean).filter(({ x }, i) => observed[i] === null && x > course.times.at(-1))]);
  const floor = Math.min(...path.map(({ y }) => y), ...lower.filter((value) => value >= least));
  return [
    line("prediction", path, colour("estimate")),
    line("typical subject", shown(pairs(course.times.slice(0, course.typical.length), course.typical)), colour("second"), DASHED),
    line("95%", times.flatMap((x, i) => [{ x, y: lower[i] }, { x, y: upper[i] }, { x, y: null }]), colour("band"), { borderWidth: 6 }),
    { ...dots("dose", course.doses.map((x) => ({ x, y: floor })), colour("good")), pointStyle: "triangle", pointRadius: 4 },
  ];
}

function plotCondition() {
  const parent = byId("condition-plots");
  parent.querySelectorAll("canvas").forEach((canvas) => Chart.getChart(canvas).destroy());
  parent.replaceChildren();
  const { experiment, columns } = data.conditions[byId("condition").selectedIndex];
  for (const { name, log, times, observed, mean, lower, upper, course } of columns) {
    // At a single time there is no line to draw, so the prediction and its interval are marks.
    const marks = !course && times[0] === times.at(-1) ? { pointStyle: "line", pointRadius: 14, pointBorderWidth: 3 } : {};
    const joined = [
      line("prediction", pairs(times, mean), colour("estimate"), marks),
      line("lower", pairs(times, lower), colour("band"), { borderWidth: 0, ...marks }),
      line("upper", pairs(times, upper), colour("band"), { borderWidth: 0, fill: "-1", ...marks }),
    ];
    plot(parent, name, [
      dots("data", pairs(times, observed), colour("text")),
      ...(course ? courseSets(course, { times, observed, mean, lower, upper, log }) : joined),
    ], { x: marks.pointStyle ? axis("time", { min: times[0] - 1, max: times[0] + 1, display: !name.endsWith(" at steady state") }) : timeAxis(experiment), y: axis("", log ? { type: "logarithmic" } : {}) });
  }
}

function plotProfile(profile) {
  const ends = [profile.values[0], profile.values.at(-1)];
  plot(byId("profile-plots"), profile.name, [
    line("cost", pairs(profile.values, profile.costs), colour("estimate"), { pointRadius: 2 }),
    line("95%", pairs(ends, [profile.threshold, profile.threshold]), colour("second"), DASHED),
  ], { x: axis("value", ends[0] > 0 && ends[1] > 30 * ends[0] ? { type: "logarithmic" } : {}), y: axis("") });
}

// Costs span many powers of ten above the best, and only the differences mean anything.
function plotStarts(parent) {
  const costs = data.starts.filter((cost) => cost !== null).sort((a, b) => a - b);
  const failed = data.starts.length - costs.length;
  plot(parent, "The cost that each start reached" + (failed ? ` (${failed} could not be integrated)` : ""),
    [dots("start", pairs(costs.map((cost, i) => i + 1), costs.map((cost) => 1 + cost - costs[0])), colour("estimate"))],
    { x: axis("starts, best first", { ticks: { precision: 0 } }), y: axis("1 + cost above the best", { type: "logarithmic", suggestedMax: 10 }) });
}

const sketches = data.all && new Sketches(data.all);
byId("integrated-key").hidden = !data.states.some((state) => state.integrated);
byId("baseline-key").hidden = !data.states.some((state) => state.baseline);
if (byId("estimates")) {
  byId("scroll-hint").hidden = byId("estimates").scrollHeight <= byId("estimates").clientHeight;
}
// The condition with the most data shows first.
const sizes = data.conditions.map(({ columns }) => columns.reduce((sum, column) => sum + column.times.length, 0));
data.conditions.forEach(({ name }, i) => (element("option", byId("condition"), name).selected = i === sizes.indexOf(Math.max(...sizes))));
show(() => {
  if (data.conditions.length) {
    byId("condition").onchange = plotCondition;
    plotCondition();
  }
  data.population.forEach((column) => plotPopulation(byId("population-plots"), column));
  if (byId("maps")) {
    plotMaps(sketches);
  }
  if (byId("overview")) {
    drawHeatMap(sketches);
    byId("search").oninput = (event) => search(sketches, event.target.value);
    search(sketches, byId("search").value);
  }
  for (const { name, times, observed, fitted } of data.averages) {
    plot(byId("average-plots"), name + ": the mean of all members", [
      dots("data", pairs(times, observed), colour("text")),
      line("prediction", pairs(times, fitted), colour("estimate")),
    ], { x: timeAxis(), y: axis("") });
  }
  data.states.forEach((state) => plotState(byId("state-plots"), state));
  plotResiduals(byId("residual-plots"));
  const sweeps = data.objective.map((value, i) => i + 1);
  if (sweeps.length) {
    plot(byId("convergence-plots"), "Objective", [line("objective", pairs(sweeps, data.objective), colour("estimate"), { pointRadius: 2 })],
      { x: axis("sweep", { bounds: "data" }), y: axis("") });
  }
  if (data.starts.length) {
    plotStarts(byId("convergence-plots"));
  }
  data.profiles.forEach(plotProfile);
});
