"use strict";
// The page's data, and what its other scripts share. Only SVG traces are used, since WebGL is missing on many consoles.

const data = JSON.parse(document.getElementById("data").textContent);
const element = (id) => document.getElementById(id);
const COLOURS = ["#3b75af", "#e8913a", "#4f9d58", "#8d69b8", "#2fa7b8", "#b58b1f", "#c76fa9", "#7f5a4d", "#274a78", "#9cb43a"];
const [RED, GREEN, GREY, ORANGE] = ["#c01c28", "#3f9d5b", "#98a2ad", "#e8710a"];
const CONFIG = { displaylogo: false, responsive: true, showSendToCloud: false, modeBarButtonsToRemove: ["select2d", "lasso2d"] };
const STYLE = { showlegend: false, hovermode: "closest", font: { family: "system-ui, sans-serif", size: 12 } };
const MOST_HOVERED = 3000;
const LEAST_PIXELS = 3; // of a contact's width
const MOST_ROWS = 2000;
// The first set-up and the last teardown may lie outside the horizon.
const WHOLE = data.front.flatMap((one) => one.contacts).reduce(([from, to], [, , start, end, owner]) => {
  const [, setup, teardown] = data.requests[owner] ?? [];
  return [setup ? Math.min(from, start - setup) : from, teardown ? Math.max(to, end + teardown) : to];
}, [0, data.horizon]);
const NOUN = data.isTradeOff ? "plan" : "schedule";
const hasData = data.front[0].recorders.length > 0;
const hasRequests = data.requests.length > 0;
// A plan's trace follows priority and usage, which need not be its objectives.
const hasCourse = data.course.length > 0 && !data.isTradeOff && (data.showsObjectives || !hasData);
const hasFront = data.showsObjectives && data.objectives.length > 1 && (hasCourse || data.front.length > 1);
const hasList = data.isTradeOff && data.front.length > 1;
const hasParallel = hasFront && !hasList;
const view = { schedule: data.recommended, craft: -1, unmet: null, from: WHOLE[0], to: WHOLE[1] };

// Plotly reads a subset of HTML in its labels.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const withUnit = (at) => [data.objectives[at].name, data.units[at]].filter(Boolean).join(", ");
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
