// Time axes, which show dates where the data had them.
const DAY = 86400e3;
const moment = (experiment, time) => new Date(Math.round((data.origins[experiment] + time * data.daysInUnit) * 86400) * 1000);

function timeText(experiment, time) {
  return data.origins.length ? moment(experiment, time).toISOString().slice(0, 16).replace("T00:00", "").replace("T", " ") : "time " + short(time.toPrecision(4));
}

// The first moments of whole years, months, days, hours or minutes.
function dateTicks(from, to) {
  const days = (to - from) / DAY;
  const ticks = [];
  if (days > 90) {
    const step = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600].find((months) => days / (30.4 * months) < 6) ?? 1200;
    for (let month = Math.floor((12 * from.getUTCFullYear()) / step) * step; Date.UTC(2000, month - 24000) <= to; month += step) {
      ticks.push(Date.UTC(2000, month - 24000));
    }
    return { ticks: ticks.filter((tick) => tick >= from), part: [0, step < 12 ? 7 : 4] };
  }
  const step = 60e3 * [1, 5, 15, 60, 180, 360, 720, 1440, 2880, 10080, 20160, 40320].find((minutes) => (1440 * days) / minutes < 5);
  for (let tick = Math.ceil(from / step) * step; tick <= to; tick += step) {
    ticks.push(tick);
  }
  return { ticks, part: step < DAY ? [5, 16] : [0, 10] };
}

// Without an experiment, the axis serves several, and has dates only if they share their time 0.
function timeAxis(experiment) {
  const own = experiment ?? (new Set(data.origins).size === 1 ? 0 : -1);
  if (data.origins[own] === undefined) {
    return axis("time");
  }
  const dated = axis("date", { bounds: "data" });
  let shown = [0, 10];
  dated.afterBuildTicks = (scale) => {
    const { ticks, part } = dateTicks(moment(own, scale.min), moment(own, scale.max));
    scale.ticks = ticks.map((tick) => ({ value: (tick / DAY - data.origins[own]) / data.daysInUnit }));
    shown = part;
  };
  dated.ticks.callback = (time) => moment(own, time).toISOString().slice(...shown).replace("T", " ");
  return dated;
}
