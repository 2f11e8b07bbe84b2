const tint = (i) => PALETTE[i % PALETTE.length];
const logarithmic = (title) => axis(title, { type: "logarithmic" });

function againstSize(figure) {
  const measured = data.experiments.filter((experiment) => experiment.states);
  return [...new Set(measured.map((experiment) => experiment.series))].map((series, i) => {
    const points = measured.filter((experiment) => experiment.series === series)
      .map((experiment) => ({ x: experiment.states, y: experiment[figure].at(-1) }))
      .sort((a, b) => a.x - b.x);
    return line(series, points, tint(i), { pointRadius: 4, showLine: points[0].x < points.at(-1).x });
  });
}

function overRuns(figure) {
  const runs = data.runs.map((started, i) => i + 1);
  return data.experiments.map((experiment, i) => line(experiment.name, pairs(runs, experiment[figure]), tint(i), { pointRadius: 3 }));
}

show(() => {
  for (const [figure, caption] of [["seconds", "Seconds for a fit"], ["error", "RMSE of the states"]]) {
    const sizes = againstSize(figure);
    plot(byId("size-plots"), caption, sizes, { x: logarithmic("states"), y: logarithmic(""), legend: sizes.length <= PALETTE.length });
    const days = axis("run", { min: 0.5, max: data.runs.length + 0.5 });
    days.ticks = { ...days.ticks, stepSize: 0.5, callback: (run) => data.runs[run - 1]?.slice(0, 10) };
    plot(byId("history-plots"), caption, overRuns(figure), { x: days, y: logarithmic(""), legend: data.experiments.length <= PALETTE.length });
  }
});
