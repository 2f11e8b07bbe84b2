show(() => {
  const marked = { pointRadius: 3 };
  plot(byId("skill-plots"), "Root mean squared error", [
    line("model", pairs(data.leads, data.rmse), colour("estimate"), marked),
    line("persistence", pairs(data.leads, data.persistence), colour("second"), { ...marked, ...DASHED }),
  ], { x: axis("lead"), y: axis("", { min: 0 }), legend: true });
  plot(byId("skill-plots"), "Share of the measurements within the band", [
    line("model", pairs(data.leads, data.coverage), colour("estimate"), { ...marked, clip: false }),
    line("95%", pairs(data.leads, data.leads.map(() => 0.95)), colour("second"), DASHED),
  ], { x: axis("lead"), y: axis("", { min: 0, max: 1 }), legend: true });
});
