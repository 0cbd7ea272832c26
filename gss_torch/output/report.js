"use strict";
// Draws the report from the data in the page. Only SVG traces are used, since WebGL is missing on many consoles.

const data = JSON.parse(document.getElementById("data").textContent);
const element = (id) => document.getElementById(id);
const COLOURS = ["#3b75af", "#e8913a", "#4f9d58", "#8d69b8", "#2fa7b8", "#b58b1f", "#c76fa9", "#7f5a4d", "#274a78", "#9cb43a"];
const [RED, GREEN, GREY, ORANGE] = ["#c01c28", "#3f9d5b", "#98a2ad", "#e8710a"];
const CONFIG = { displaylogo: false, responsive: true, showSendToCloud: false, modeBarButtonsToRemove: ["select2d", "lasso2d"] };
const STYLE = { showlegend: false, hovermode: "closest", font: { family: "system-ui, sans-serif", size: 12 } };
const MOST_HOVERED = 3000;
const MOST_ROWS = 2000;
// The first set-up and the last teardown may lie outside the horizon.
const WHOLE = data.front.flatMap((one) => one.contacts).reduce(([from, to], [, , start, end, owner]) => {
  const [, setup, teardown] = data.requests[owner] ?? [];
  return [setup ? Math.min(from, start - setup) : from, teardown ? Math.max(to, end + teardown) : to];
}, [0, data.horizon]);
const hasFront = data.objectives.length > 1 && (data.course.length > 0 || data.front.length > 1);
const view = { schedule: data.recommended, craft: -1, from: WHOLE[0], to: WHOLE[1] };

// Plotly reads a subset of HTML in its labels.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const onCalendar = data.origin !== null;
const toAxis = (tick) => (onCalendar ? new Date((data.origin + tick) * 1000).toISOString().slice(0, -1) : tick);
const time = (tick) => (onCalendar ? toAxis(tick).slice(0, 19).replace("T", " ") : String(tick));

function fromAxis(value) {
  if (!onCalendar) return Number(value);
  const [day, clock = "00:00"] = value.split(/[ T]/);
  return Date.parse(`${day}T${clock.includes(":") ? clock : `${clock}:00`}Z`) / 1000 - data.origin;
}

function duration(ticks) {
  const seconds = ticks * data.tickSeconds;
  const parts = [[Math.floor(seconds / 3600), "h"], [Math.floor(seconds / 60) % 60, "m"], [seconds % 60, "s"]];
  return parts.filter(([amount]) => amount).map((part) => part.join("")).join("") || "0s";
}

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    if (!groups.has(keyOf(item))) groups.set(keyOf(item), []);
    groups.get(keyOf(item)).push(item);
  }
  return groups;
}

const pairOf = ([craft, station]) => craft * data.stations.length + station;
const windowsOfPair = grouped(data.windows, pairOf);
// The timeline has a lane for each antenna. An array's windows and contacts show on those of its members.
const windowsByLane = data.windows
  .flatMap(([craft, station, start, end]) => data.lanesOf[station].map((lane) => [craft, lane, start, end]))
  .sort((a, b) => a[1] - b[1] || a[2] - b[2]);
const hasRequests = data.requests.length > 0;

// Rectangles [start, end, top, bottom] as one filled path, which stays quick with tens of thousands.
function rectangles(boxes, colour, outline) {
  const [x, y] = [[], []];
  for (const [start, end, top, bottom] of boxes) {
    const [left, right] = [toAxis(start), toAxis(end)];
    x.push(left, right, right, left, left, null);
    y.push(top, top, bottom, bottom, top, null);
  }
  const line = { width: outline ? 1.5 : 0, color: outline, simplify: false };
  return { x, y, mode: "lines", fill: "toself", fillcolor: colour, line, hoverinfo: "skip" };
}

function inView() {
  const boxes = [];
  for (const [craft, lane, start, end] of windowsByLane) {
    if (view.craft >= 0 && craft !== view.craft) continue;
    const last = boxes.at(-1);
    if (last && last[4] === lane && start <= last[1]) last[1] = Math.max(last[1], end);
    else boxes.push([start, end, lane - 0.46, lane + 0.46, lane]);
  }
  return boxes;
}

// Contacts that overlap on an antenna share its lane in tiers, so that none hides another.
function placedContacts() {
  const { contacts, violations } = data.front[view.schedule];
  const broken = grouped(violations, (violation) => violation[1]);
  const all = contacts.flatMap(([craft, station, start, end, owner, lanes], row) => {
    const [request, setup, teardown] = data.requests[owner] ?? ["", 0, 0];
    return lanes.map((lane) => ({ craft, station, start, end, request, setup, teardown, lane, lanes, broken: broken.get(row) }));
  });
  const shown = all.filter((one) => view.craft < 0 || one.craft === view.craft).sort((a, b) => a.start - b.start);
  for (const [lane, own] of grouped(shown, (one) => one.lane)) {
    const busyUntil = [];
    for (const one of own) {
      const free = busyUntil.findIndex((end) => end <= one.start);
      one.tier = free < 0 ? busyUntil.length : free;
      busyUntil[one.tier] = one.end;
    }
    const height = 0.84 / busyUntil.length;
    for (const one of own) {
      one.top = lane - 0.42 + one.tier * height;
      one.bottom = one.top + 0.78 * height;
      one.foot = one.top + height;
    }
  }
  return shown;
}

function ownWindow(one) {
  const found = windowsOfPair.get(pairOf([one.craft, one.station]))?.find((row) => row[2] <= one.start && one.end <= row[3]);
  return found ? [[found[2], found[3], one.bottom, one.foot]] : [];
}

// Set-up and teardown are thinner than their contact, so that they cannot be taken for it.
function margins({ start, end, setup, teardown, top, bottom }) {
  const inset = (bottom - top) / 3;
  return [[start - setup, start], [end, end + teardown]].filter(([from, to]) => from < to).map((span) => [...span, top + inset, bottom - inset]);
}

const labelOf = (one) => one.request || data.spacecraft[one.craft];

function hoverText(one) {
  const lines = [`${one.request && `${one.request}: `}${data.spacecraft[one.craft]} at ${one.lanes.map((lane) => data.lanes[lane]).join("+")}`];
  lines.push(`${time(one.start)} to ${time(one.end)} (${duration(one.end - one.start)})`);
  if (one.setup || one.teardown) lines.push(`set-up ${duration(one.setup)}, teardown ${duration(one.teardown)}`);
  return lines.concat((one.broken ?? []).map(([rule]) => `breaks: ${rule}`)).map(plain).join("<br>");
}

function drawTimeline() {
  const span = view.to - view.from;
  const near = (start, end) => end >= view.from - span && start <= view.to + span;
  const contacts = placedContacts().filter((one) => near(one.start - one.setup, one.end + one.teardown));
  const box = (one) => [one.start, one.end, one.top, one.bottom];
  const marks = (some, rest) => ({
    x: some.map((one) => toAxis((Math.max(one.start, view.from) + Math.min(one.end, view.to)) / 2)),
    y: some.map((one) => (one.top + one.bottom) / 2),
    hoverinfo: "skip",
    ...rest,
  });
  const traces = [rectangles(inView().filter(([start, end]) => near(start, end)), "#e9edf1")];
  for (const [colour, own] of grouped(contacts, (one) => COLOURS[one.craft % COLOURS.length])) {
    traces.push(rectangles(own.flatMap(ownWindow), `${colour}55`), rectangles(own.map(box), colour));
  }
  // Two requests of one spacecraft have one colour, so a line parts them where they touch.
  const ends = new Set(hasRequests ? contacts.map((one) => `${one.lane} ${one.end}`) : []);
  const joints = contacts.filter((one) => ends.has(`${one.lane} ${one.start}`));
  traces.push(rectangles(joints.map((one) => [one.start, one.start, one.top, one.bottom]), "white", "white"));
  traces.push({ ...rectangles(contacts.flatMap(margins), GREY), name: "set-up" });
  const outages = data.outages.flatMap(([station, start, end]) => data.lanesOf[station].map((lane) => [start, end, lane - 0.1, lane + 0.1]));
  traces.push(rectangles(outages, "#39424e"));
  traces.push(rectangles(contacts.filter((one) => one.broken).map(box), "rgba(0,0,0,0)", RED));

  const seen = contacts.filter((one) => one.end >= view.from && one.start <= view.to);
  const pixels = (one) => ((Math.min(one.end, view.to) - Math.max(one.start, view.from)) / span) * (element("timeline").clientWidth - 160);
  const labelled = seen.filter((one) => !one.broken && one.bottom - one.top > 0.25 && pixels(one) > 7 * labelOf(one).length + 4);
  const text = labelled.map((one) => plain(labelOf(one)));
  const cross = { symbol: "x", size: 8, color: RED, line: { color: "white", width: 0.7 } };
  traces.push(marks(labelled, { mode: "text", text, textfont: { color: "white", size: 11 } }));
  traces.push(marks(seen.filter((one) => one.broken), { name: "violations", mode: "markers", marker: cross }));
  const hovered = seen.length <= MOST_HOVERED ? seen : [];
  traces.push(marks(hovered, { name: "contacts", mode: "markers", marker: { opacity: 0, color: "#39424e" }, text: hovered.map(hoverText), hoverinfo: "text" }));

  const count = data.lanes.length;
  return Plotly.react("timeline", traces, {
    ...STYLE,
    height: 80 + count * Math.max(22, Math.min(80, 540 / count)),
    margin: { l: 40, r: 10, t: 26, b: 54 },
    xaxis: { type: onCalendar ? "date" : "linear", range: [toAxis(view.from), toAxis(view.to)], title: { text: onCalendar ? "UTC" : "minutes" }, zeroline: false },
    yaxis: { tickvals: data.lanes.map((_, index) => index), ticktext: data.lanes.map(plain), range: [count - 0.5, -0.5], title: { text: data.lanes.every((name) => data.stations.includes(name)) ? "station" : "antenna", standoff: 8 }, fixedrange: true, automargin: true, showgrid: false, zeroline: false },
  }, { ...CONFIG, doubleClick: "autosize" });
}

const colourOf = (one, index) => (index === view.schedule ? ORANGE : one.violations.length ? GREY : GREEN);
const names = data.objectives.map(({ name, maximize }) => plain(name) + (maximize ? "" : " (less is better)"));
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
  const columns = pairs.length === 3 ? 2 : 3;
  const rows = Math.ceil(pairs.length / columns);
  const grid = pairs.length > 1 ? { rows, columns, pattern: "independent", xgap: 0.4, ygap: 0.28 } : undefined;
  const layout = { ...STYLE, grid, height: Math.max(420, 190 * rows), margin: { l: 50, r: 10, t: 26, b: 44 } };
  const order = chosenLast();
  const traces = pairs.map(([across, up], panel) => {
    const suffix = panel ? panel + 1 : "";
    layout[`xaxis${suffix}`] = { title: { text: names[across], standoff: 4 }, zeroline: false };
    layout[`yaxis${suffix}`] = { title: { text: names[up], standoff: 4 }, zeroline: false, automargin: true };
    return {
      x: order.map((index) => data.front[index].scores[across]),
      y: order.map((index) => data.front[index].scores[up]),
      text: order.map((index) => `schedule ${data.front[index].id}`),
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

function append(parent, tag, text) {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }));
}

function fillTable(id, title, header, rows) {
  const cut = rows.length > MOST_ROWS ? `, of which the first ${MOST_ROWS} are listed` : "";
  element(`${id}-title`).textContent = `${title}: ${rows.length || "none"}${cut}`;
  element(id).replaceChildren();
  for (const cells of rows.length ? [header, ...rows.slice(0, MOST_ROWS)] : []) {
    const row = element(id).insertRow();
    for (const cell of cells) append(row, cells === header ? "th" : "td", cell);
  }
}

function show(index) {
  view.schedule = index;
  const { described, contacts, violations, unmet } = data.front[index];
  element("schedule").value = index;
  element("verdict").textContent = violations.length ? "Not flyable." : "Flyable.";
  element("verdict").className = violations.length ? "broken" : "";
  element("scores").textContent = `${contacts.length} contacts; ${described}`;
  const named = (cell) => (hasRequests ? [cell] : []);
  fillTable("unmet", hasRequests ? "Unmet requests" : "Unmet requirements", [...named("Request"), "Spacecraft", "From", "To", "Needs", "Gets", "Priority", "Why"], unmet.map(([row, got, reason]) => {
    const [craft, start, end, need] = data.requirements[row];
    return [...named(data.requests[row]?.[0]), data.spacecraft[craft], time(start), time(end), duration(need), duration(got), data.priorities[row], reason];
  }));
  fillTable("violations", "Broken rules", ["Rule", "Contact"], violations.map(([rule, , message]) => [rule, message]));
  return Promise.all([drawTimeline(), hasFront && drawPairs(), hasFront && drawParallel()]);
}

function zoom(from, to) {
  Object.assign(view, { from, to });
  return drawTimeline();
}

async function start() {
  for (const line of data.summary) append(element("summary"), "p", line);
  data.front.forEach((one, index) => element("schedule").add(new Option(`${one.id}${index === data.recommended ? " (recommended)" : ""}`, index)));
  ["all", ...data.spacecraft].forEach((name, index) => element("spacecraft").add(new Option(name, index - 1)));
  const hasOwnColour = data.spacecraft.length <= COLOURS.length;
  (hasOwnColour ? data.spacecraft : []).forEach((name, index) => (append(element("key"), "span", name).style.borderColor = COLOURS[index]));
  element("margins").hidden = !data.requests.some(([, setup, teardown]) => setup || teardown);
  element("front-section").hidden = !hasFront;
  element("convergence-section").hidden = !data.course.length;

  // A dense schedule opens on its first stretch, where single contacts can be told apart.
  const starts = data.front[data.recommended].contacts.map((contact) => contact[2]).sort((a, b) => a - b);
  if (starts.length > 120 * data.lanes.length) view.to = Math.max(starts[30 * data.lanes.length], 1);
  await Promise.all([show(data.recommended), data.course.length && drawConvergence()]);

  element("schedule").onchange = (event) => show(Number(event.target.value));
  element("whole").onclick = () => zoom(...WHOLE);
  element("spacecraft").onchange = (event) => {
    view.craft = Number(event.target.value);
    drawTimeline();
  };
  for (const id of hasFront ? ["pairs", "parallel"] : []) element(id).on("plotly_click", (event) => show(event.points[0].customdata));
  element("timeline").on("plotly_relayout", (change) => {
    if (change["xaxis.autorange"]) zoom(...WHOLE);
    else if (Object.keys(change).some((key) => key.startsWith("xaxis.range"))) zoom(...element("timeline").layout.xaxis.range.map(fromAxis));
  });
  document.body.dataset.ready = "true";
}

start();
