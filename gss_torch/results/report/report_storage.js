// The data on board: each recorder's level over its contacts, and a table of what becomes of its data.

const MOST_RECORDERS = 8; // that are drawn at once
const [LEVEL_COLOUR, CONTACT_COLOUR] = ["#274a78", "#3f9d5b66"];

// A unit in which the largest amount is a small number.
const DATA_UNIT = (() => {
  const largest = data.front.flatMap((one) => one.recorders).reduce((most, one) => Math.max(most, one.offered), 0);
  if (largest >= 1e8) return { name: "Tbit", megabits: 1e6 };
  if (largest >= 1e5) return { name: "Gbit", megabits: 1e3 };
  return { name: "Mbit", megabits: 1 };
})();
const inDataUnit = (megabits) => fixed(megabits / DATA_UNIT.megabits, DATA_UNIT.megabits > 1 ? 1 : 0);

// The chosen spacecraft's, or else those that lose the most.
function recordersShown() {
  const { recorders } = data.front[view.schedule];
  if (view.craft >= 0) return recorders.filter((one) => one.craft === view.craft);
  return [...recorders].sort((a, b) => b.lost - a.lost).slice(0, MOST_RECORDERS).sort((a, b) => a.craft - b.craft);
}

// Each recorder has a lane, from 0 at its foot to its capacity, or else its highest level, at its top.
function recorderTraces(recorder, lane, contacts) {
  const top = recorder.capacity ?? recorder.levels.reduce((most, level) => Math.max(most, level), 0);
  const heightOf = (level) => lane + 0.4 - (0.8 * level) / (top || 1);
  const losing = { x: [], y: [] };
  for (const at of recorder.losing) {
    losing.x.push(toAxis(recorder.times[at]), toAxis(recorder.times[at + 1]), null);
    losing.y.push(heightOf(recorder.levels[at]), heightOf(recorder.levels[at + 1]), null);
  }
  const name = plain(data.spacecraft[recorder.craft]);
  return [
    rectangles([[...WHOLE, lane - 0.4, lane + 0.4]], "#f3f5f7"),
    rectangles(contacts.map(([, , start, end]) => [...wideEnough(start, end), lane - 0.4, lane + 0.4]), CONTACT_COLOUR),
    {
      name: "level",
      x: recorder.times.map(toAxis),
      y: recorder.levels.map(heightOf),
      customdata: recorder.levels.map((level) => level / DATA_UNIT.megabits),
      mode: "lines",
      line: { color: LEVEL_COLOUR, width: 1.3 },
      hovertemplate: `${name.replaceAll("%", "&#37;")}<br>%{x}<br>%{customdata:,.1f} ${DATA_UNIT.name} on board<extra></extra>`,
    },
    { name: "losses", ...losing, mode: "lines+markers", marker: { color: RED, size: 4 }, line: { color: RED, width: 4, simplify: false }, hoverinfo: "skip" },
  ];
}

function drawLevels() {
  const { contacts, recorders } = data.front[view.schedule];
  const shown = recordersShown();
  const contactsOf = grouped(contacts, ([craft]) => craft);
  const isCut = view.craft < 0 && shown.length < recorders.length;
  element("levels-note").textContent = isCut ? `These ${shown.length} of ${recorders.length} lose the most. Click a name below to see another.` : "";
  const traces = shown.flatMap((recorder, lane) => recorderTraces(recorder, lane, contactsOf.get(recorder.craft) ?? []));
  return Plotly.react("levels", traces, {
    ...STYLE,
    height: 70 + (shown.length > 1 ? 70 * shown.length : 200),
    margin: { l: 40, r: 10, t: 10, b: 54 },
    xaxis: timeAxis(),
    yaxis: { tickvals: shown.map((_, lane) => lane), ticktext: shown.map((one) => plain(data.spacecraft[one.craft])), range: [Math.max(shown.length, 1) - 0.5, -0.5], fixedrange: true, automargin: true, showgrid: false, zeroline: false },
  }, { ...CONFIG, doubleClick: "autosize" });
}

function fillRecorders({ recorders }) {
  const header = ["Spacecraft", ...["Holds", "Offered", "Delivered", "Left", "Lost"].map((title) => `${title}, ${DATA_UNIT.name}`), "Mostly lost to"];
  fillRows("recorders", header, recorders.map((one) => {
    const link = Object.assign(document.createElement("button"), { type: "button", className: "link", textContent: data.spacecraft[one.craft] });
    link.onclick = () => chooseSpacecraft(view.craft === one.craft ? -1 : one.craft);
    const holds = one.capacity === null ? "no limit" : inDataUnit(one.capacity);
    return [link, holds, ...[one.offered, one.delivered, one.left, one.lost].map(inDataUnit), one.reason];
  }));
}
