// The plots of the front, and of the search's course.

const colourOf = (one, index) => (index === view.schedule ? ORANGE : one.violations.length ? GREY : GREEN);
const names = data.objectives.map(({ maximize }, at) => plain(withUnit(at)) + (maximize ? "" : " (less is better)"));
const inPercent = data.objectives.every(({ maximize, bounds }) => maximize && String(bounds) === "0,100");

// From an objective's worse bound, at 0, to its better one, at 100.
function scaled(value, at) {
  const { maximize, bounds } = data.objectives[at];
  const [low, high] = bounds ?? [0, 1];
  return (100 * (maximize ? value - low : high - value)) / (high - low);
}

const chosenLast = () => data.front.map((_, index) => index).sort((a, b) => (a === view.schedule) - (b === view.schedule));

function drawPairs() {
  // Every pair of up to four objectives; of more, each against the next.
  const few = data.telling.length <= 4;
  const pairs = data.telling.flatMap((across, at) => data.telling.slice(at + 1, few ? undefined : at + 2).map((up) => [across, up]));
  const columns = pairs.length === 3 || hasList ? 2 : 3;
  const rows = Math.ceil(pairs.length / columns);
  const grid = pairs.length > 1 ? { rows, columns, pattern: "independent", xgap: hasList ? 0.24 : 0.4, ygap: 0.28 } : undefined;
  const layout = { ...STYLE, grid, height: hasList ? 180 + 160 * rows : Math.max(420, 190 * rows), margin: { l: 50, r: 10, t: 26, b: 44 } };
  if (hasList) element("list").style.maxHeight = `${layout.height}px`;
  const order = chosenLast();
  const traces = pairs.map(([across, up], panel) => {
    const suffix = panel ? panel + 1 : "";
    layout[`xaxis${suffix}`] = { title: { text: names[across], standoff: 4 }, zeroline: false };
    layout[`yaxis${suffix}`] = { title: { text: names[up], standoff: 4 }, zeroline: false, automargin: true };
    return {
      x: order.map((index) => data.front[index].scores[across]),
      y: order.map((index) => data.front[index].scores[up]),
      text: order.map((index) => `${NOUN} ${data.front[index].id}`),
      marker: { color: order.map((index) => colourOf(data.front[index], index)), size: order.map((index) => (index === view.schedule ? 12 : 7)), opacity: 0.9 },
      customdata: order, mode: "markers", hoverinfo: "text+x+y", xaxis: `x${suffix}`, yaxis: `y${suffix}`,
    };
  });
  return Plotly.react("pairs", traces, layout, CONFIG);
}

function drawParallel() {
  const traces = chosenLast().map((index) => ({
    x: data.objectives.map(({ name }) => plain(name)),
    y: data.front[index].scores.map(scaled),
    customdata: data.objectives.map(() => index),
    text: data.front[index].scores.map((value) => `schedule ${data.front[index].id}: ${Number(value.toPrecision(7))}`),
    line: { color: colourOf(data.front[index], index), width: index === view.schedule ? 3.5 : 1 },
    marker: { size: 5 }, mode: "lines+markers", hoverinfo: "text",
  }));
  const heights = [0, 100, ...traces.flatMap((trace) => trace.y)];
  const yaxis = { range: [Math.min(...heights) - 2, Math.max(...heights) + 3], title: { text: inPercent ? "percent" : "percent, from worse bound to better" } };
  const layout = { ...STYLE, height: 420, margin: { l: 50, r: 10, t: 26, b: 44 }, xaxis: { type: "category", automargin: true }, yaxis };
  return Plotly.react("parallel", traces, layout, CONFIG);
}

function drawConvergence() {
  const layout = { ...STYLE, height: 280, margin: { l: 56, r: 10, t: 26, b: 44 }, grid: { rows: 1, columns: data.course.length, pattern: "independent", xgap: 0.14 } };
  const traces = data.course.map(([title, x, y], panel) => {
    const suffix = panel ? panel + 1 : "";
    layout[`xaxis${suffix}`] = { title: { text: "evaluations" }, rangemode: "nonnegative" };
    layout[`yaxis${suffix}`] = { title: { text: plain(title) }, automargin: true };
    return { x, y, mode: x.length > 10 ? "lines" : "lines+markers", line: { color: COLOURS[0] }, hoverinfo: "x+y", xaxis: `x${suffix}`, yaxis: `y${suffix}` };
  });
  return Plotly.react("convergence", traces, layout, CONFIG);
}
