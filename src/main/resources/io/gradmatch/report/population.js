// The checks of a population, for one column.
function plotPopulation(parent, { name, times, observed, population, individual, cwres, bins }) {
  const checks = [5, 50, 95].flatMap((percentile) => {
    const own = bins.filter((bin) => bin.percentile === percentile);
    const at = (part) => own.map((bin) => ({ x: bin.time, y: bin[part] }));
    const band = percentile === 50 ? colour("second") + "40" : colour("band");
    return [
      line(`${percentile}% of the data`, at("observed"), colour("text"), { pointRadius: 2.5, ...(percentile === 50 ? {} : DASHED) }),
      line("lower", at("lower"), band, { borderWidth: 0 }),
      line("upper", at("upper"), band, { borderWidth: 0, fill: "-1" }),
    ];
  });
  plot(parent, name + ": visual predictive check", checks, { x: axis("time"), y: axis("") });
  const ends = [Math.min(...observed), Math.max(...observed)];
  plot(parent, name + ": data against predictions", [
    dots("individual", pairs(individual, observed), colour("estimate")),
    dots("population", pairs(population, observed), colour("second")),
    line("equal", pairs(ends, ends), colour("faint"), DASHED),
  ], { x: axis("predicted"), y: axis("observed"), legend: true });
  for (const [title, values] of [["time", times], ["population prediction", population]]) {
    plot(parent, `${name}: weighted residuals by ${title}`, [dots("CWRES", pairs(values, cwres), colour("estimate"))],
      { x: axis(title), y: axis("CWRES", { suggestedMin: -4, suggestedMax: 4 }) });
  }
}
