// The families of states whose table has coordinates, at the time that a slider picks.
function plotMap(sketches, family, [east, north]) {
  const first = Math.ceil(family.first / sketches.all.stride);
  const values = east.map((unused, i) => sketches.values(first + i));
  const sorted = Float32Array.from(values.flat()).sort();
  const [low, middle, high] = [0.01, 0.5, 0.99].map((share) => sorted[Math.floor(share * sorted.length)]);
  // Values of both signs turn their colour at 0.
  const centre = low < 0 && high > 0 ? 0 : middle;
  const reach = Math.max(high - centre, centre - low) || 1;
  const [above, below] = [colour("second"), colour("estimate")];
  const tint = (value) => (value > centre ? above : below).slice(0, 7) + Math.round(255 * Math.min(1, 0.08 + Math.abs(value - centre) / reach)).toString(16);
  const caption = `${family.name}, from ${short(low.toPrecision(2))} to ${short(high.toPrecision(2))}`;
  const chart = plot(byId("map-plots"), caption, [{
    label: family.name,
    data: pairs(east, north),
    pointStyle: "rect",
    borderWidth: 0,
    pointRadius: ({ chart: own }) => Math.min(9, Math.max(1.5, 0.55 * Math.sqrt((own.width * own.height) / east.length))),
    backgroundColor: ({ dataIndex }) => tint(values[dataIndex ?? 0][byId("map-time").value]),
  }], { x: axis("east", { grid: { display: false } }), y: axis("north", { grid: { display: false } }) });
  chart.options.plugins.tooltip.callbacks.label = ({ dataIndex }) =>
    `${sketches.names[first + dataIndex]}: ${short(values[dataIndex][byId("map-time").value].toPrecision(3))}`;
  return chart;
}

function plotMaps(sketches) {
  const { families, levels, from, to } = sketches.all;
  const slider = byId("map-time");
  slider.max = levels - 1;
  slider.value = levels - 1;
  const charts = families.flatMap(({ map }, i) => (map.length ? [plotMap(sketches, sketches.families[i], map)] : []));
  slider.oninput = () => {
    byId("map-moment").textContent = timeText(0, from + ((to - from) * slider.value) / (levels - 1));
    charts.forEach((chart) => chart.update());
  };
  slider.oninput();
}
