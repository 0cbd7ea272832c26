// What needs action: the unmet requirements with their rivals, and the contacts to book and to cancel.

const MOST_NAMED = 2; // rivals in a reason's one line

const ownerOf = ([craft, , , , request]) => data.requests[request]?.[0] ?? data.spacecraft[craft];
const spanOf = (start, end) => `${time(start)} to ${time(end).slice(onCalendar && end - start < 86400 ? 11 : 0)}`;

// Without the second year, and without seconds where both are zero, which leaves the reason room for its line.
function periodOf(start, end) {
  if (!onCalendar) return spanOf(start, end);
  const [from, to] = [time(start), time(end)];
  const length = from.endsWith(":00") && to.endsWith(":00") ? 16 : 19;
  return `${from.slice(0, length)} to ${to.slice(from.slice(0, 4) === to.slice(0, 4) ? 5 : 0, length)}`;
}

function shortReason(unmet, contacts) {
  if (!unmet.isTaken) return unmet.brief;
  const names = [...new Set(unmet.rivals.map((row) => ownerOf(contacts[row])))];
  if (!names.length) return "taken by other people's contacts";
  const hasMore = names.length > MOST_NAMED || unmet.rivalCount > unmet.rivals.length;
  return `taken by ${names.slice(0, MOST_NAMED).join(hasMore ? ", " : " and ")}${hasMore ? " and others" : ""}`;
}

// One line, which opens to the rivals and marks them on the timeline.
function reasonCell(unmet, contacts) {
  if (!unmet.rivals.length && !unmet.reason) return unmet.brief;
  const details = Object.assign(document.createElement("details"), { name: "reason" });
  append(details, "summary", shortReason(unmet, contacts));
  details.ontoggle = () => {
    if (details.open && details.children.length === 1) listRivals(details, unmet, contacts);
    if (details.open) markRivals(unmet);
    else if (view.unmet === unmet) markRivals(null);
  };
  return details;
}

function listRivals(details, unmet, contacts) {
  if (!unmet.rivals.length) {
    append(details, "p", unmet.reason);
    return;
  }
  const list = append(details, "ul", "");
  for (const row of unmet.rivals) {
    const [, station, start, end] = contacts[row];
    append(list, "li", `${ownerOf(contacts[row])} at ${data.stations[station]}, ${spanOf(start, end)}`);
  }
  if (unmet.rivalCount > unmet.rivals.length) append(list, "li", `and ${unmet.rivalCount - unmet.rivals.length} more that take less`);
  const button = Object.assign(append(details, "button", "Go to the timeline"), { type: "button", className: "link" });
  button.onclick = () => element("timeline").scrollIntoView({ block: "center" });
}

function markRivals(unmet) {
  view.unmet = unmet;
  element("rivals-key").hidden = !unmet;
  if (!unmet) return drawOverTime();
  const [craft, start, end] = data.requirements[unmet.row];
  const name = data.requests[unmet.row]?.[0] ?? data.spacecraft[craft];
  element("rivals-key").textContent = `For ${name}: the orange bands are its spacecraft's windows in its period, and ★ marks each rival.`;
  view.craft = element("spacecraft").value = -1;
  const margin = (end - start) / 20;
  return zoom(start - margin, end + margin);
}

function rivalTraces(contacts) {
  if (!view.unmet) return [];
  const [craft, opens, closes] = data.requirements[view.unmet.row];
  const windows = windowsByLane.filter(([owner, , start, end]) => owner === craft && start < closes && end > opens);
  const bands = windows.map(([, lane, start, end]) => [Math.max(start, opens), Math.min(end, closes), lane - 0.48, lane + 0.48]);
  const rivals = contacts.filter((one) => view.unmet.rivals.includes(one.row));
  const marker = { symbol: "star", size: 13, color: ORANGE, line: { color: "#1f2933", width: 1 } };
  const stars = { name: "rivals", x: rivals.map((one) => toAxis((one.start + one.end) / 2)), y: rivals.map((one) => one.top), mode: "markers", marker, hoverinfo: "skip" };
  return [rectangles(bands, `${ORANGE}22`, ORANGE), stars];
}

function fillUnmet({ unmet, contacts }) {
  const header = [...named("Request"), "Spacecraft", "Period", "Needs", "Gets", "Priority", "Why"];
  const byPriority = [...unmet].sort((a, b) => data.priorities[b.row] - data.priorities[a.row]);
  const rows = byPriority.map((one) => {
    const [craft, start, end] = data.requirements[one.row];
    return [...named(data.requests[one.row]?.[0]), data.spacecraft[craft], periodOf(start, end), one.needs, one.gets, data.priorities[one.row], reasonCell(one, contacts)];
  });
  fillTable("unmet", hasRequests ? "Unmet requests" : "Unmet requirements", header, rows);
}

function fillBooking({ toBook, contacts, changes }) {
  const header = [...named("Request"), "Spacecraft", "Antenna", "Time"];
  const toReserve = toBook.map((row) => contacts[row]).sort((a, b) => a[2] - b[2]).map(([craft, , start, end, request, lanes]) => {
    const antennas = lanes.map((lane) => data.lanes[lane]).join("+");
    return [...named(data.requests[request]?.[0] ?? ""), data.spacecraft[craft], antennas, spanOf(start, end)];
  });
  fillTable("book", "To book", header, toReserve);
  const toCancel = (changes?.listed ?? []).filter(([, before]) => before).map(([, [, start, end, , antennas], , craft, request]) => [...named(request), craft, antennas, spanOf(start, end)]);
  fillTable("cancel", "To cancel, if still booked", header, toCancel);
}
