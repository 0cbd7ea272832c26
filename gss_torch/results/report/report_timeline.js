// The timeline of the chosen schedule.

const pairOf = ([craft, station]) => craft * data.stations.length + station;
const windowsOfPair = grouped(data.windows, pairOf);
// The timeline has a lane for each antenna. An array's windows and contacts show on those of its members.
const windowsByLane = data.windows
  .flatMap(([craft, station, start, end]) => data.lanesOf[station].map((lane) => [craft, lane, start, end]))
  .sort((a, b) => a[1] - b[1] || a[2] - b[2]);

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
    return lanes.map((lane) => ({ row, craft, station, start, end, request, setup, teardown, lane, lanes, broken: broken.get(row) }));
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

const placeOf = ([, start, end, , antennas]) => `${antennas}, ${time(start)} to ${time(end)}`;

// A mark above each contact that is new or has moved, and below each place that a contact has left, with its outline.
function changeTraces(near) {
  const listed = data.front[view.schedule].changes?.listed ?? [];
  const kinds = [["added", "added", 2, "triangle-up"], ["moved", "moved", 2, "diamond"], ["moved from", "moved", 1, "diamond-open"], ["dropped", "dropped", 1, "triangle-down-open"]];
  const left = [];
  const marks = (listed.length ? kinds : []).map(([name, kind, side, symbol]) => {
    const points = listed.filter((change) => change[0] === kind).flatMap((change) => {
      const [[, before, after, who, request], [craft, start, end, lanes]] = [change, change[side]];
      if (!near(start, end) || (view.craft >= 0 && craft !== view.craft)) return [];
      const text = [`${kind}: ${request || who}`, before && `was ${placeOf(before)}`, after && `is ${placeOf(after)}`].filter(Boolean).map(plain).join("<br>");
      if (side === 1) left.push(...lanes.map((lane) => [start, end, lane - 0.42, lane + 0.235]));
      return lanes.map((lane) => [toAxis((start + end) / 2), lane + (side === 1 ? 0.33 : -0.4), text]);
    });
    const [x, y, text] = [0, 1, 2].map((at) => points.map((point) => point[at]));
    return { name, x, y, text, mode: "markers", hoverinfo: "text", marker: { symbol, size: symbol.startsWith("triangle") ? 12 : 9, color: "#1f2933", line: { width: side === 1 ? 1.3 : 0.8, color: "white" } } };
  });
  const outlines = rectangles(left, "rgba(0,0,0,0)", "#5f6b7a");
  Object.assign(outlines.line, { dash: "dot", width: 1 });
  return [outlines, ...marks];
}

function hoverText(one) {
  const lines = [`${one.request && `${one.request}: `}${data.spacecraft[one.craft]} at ${one.lanes.map((lane) => data.lanes[lane]).join("+")}`];
  lines.push(`${time(one.start)} to ${time(one.end)} (${duration(one.end - one.start)})`);
  if (one.setup || one.teardown) lines.push(`set-up ${duration(one.setup)}, teardown ${duration(one.teardown)}`);
  return lines.concat((one.broken ?? []).map(([rule]) => `breaks: ${rule}`)).map(plain).join("<br>");
}

// A span that would be too thin to see is widened about its middle.
function wideEnough(start, end) {
  const least = (LEAST_PIXELS * (view.to - view.from)) / Math.max(element("timeline").clientWidth - 160, 100);
  const more = Math.max(least - (end - start), 0) / 2;
  return [start - more, end + more];
}

function timeAxis() {
  return { type: onCalendar ? "date" : "linear", range: [toAxis(view.from), toAxis(view.to)], title: { text: onCalendar ? "UTC" : "minutes" }, zeroline: false };
}

function drawTimeline() {
  const span = view.to - view.from;
  const near = (start, end) => end >= view.from - span && start <= view.to + span;
  const contacts = placedContacts().filter((one) => near(one.start - one.setup, one.end + one.teardown));
  const box = (one) => [...wideEnough(one.start, one.end), one.top, one.bottom];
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

  traces.push(...changeTraces(near), ...rivalTraces(contacts));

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
    xaxis: timeAxis(),
    yaxis: { tickvals: data.lanes.map((_, index) => index), ticktext: data.lanes.map(plain), range: [count - 0.5, -0.5], title: { text: data.lanes.every((name) => data.stations.includes(name)) ? "station" : "antenna", standoff: 8 }, fixedrange: true, automargin: true, showgrid: false, zeroline: false },
  }, { ...CONFIG, doubleClick: "autosize" });
}

function zoom(from, to) {
  Object.assign(view, { from, to });
  return drawOverTime();
}

// The panels that share the time axis.
function drawOverTime() {
  return Promise.all([drawTimeline(), hasData && drawLevels()]);
}

function chooseSpacecraft(craft) {
  view.craft = craft;
  element("spacecraft").value = craft;
  return drawOverTime();
}
