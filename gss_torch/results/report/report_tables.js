// The tables. Every cell is set as text, so that no name is read as HTML.

function append(parent, tag, text) {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }));
}

function fillRows(id, header, rows) {
  element(id).replaceChildren();
  for (const cells of rows.length ? [header, ...rows.slice(0, MOST_ROWS)] : []) {
    const row = element(id).insertRow();
    for (const cell of cells) append(row, cells === header ? "th" : "td", "").append(cell);
  }
}

function fillTable(id, title, header, rows, count = rows.length || "none") {
  const cut = rows.length > MOST_ROWS ? `, of which the first ${MOST_ROWS} are listed` : "";
  element(`${id}-title`).textContent = `${title}: ${count}${cut}`;
  fillRows(id, header, rows);
}

function bar(share) {
  const track = Object.assign(document.createElement("div"), { className: "bar" });
  append(track, "div", "").style.width = `${100 * share}%`;
  return track;
}

const fixed = (value, digits) => value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
const named = (cell) => (hasRequests ? [cell] : []);

// Radio buttons give the list its arrow keys.
function fillPlans(choose) {
  const header = ["Plan", ...data.objectives.map((_, at) => withUnit(at)), "contacts"];
  fillRows("plans", header, data.front.map(({ id, cells, contacts }, index) => {
    const label = document.createElement("label");
    label.append(Object.assign(document.createElement("input"), { type: "radio", name: "plan", onchange: () => choose(index) }), ` ${id}`);
    return [label, ...cells, contacts.length];
  }));
  for (const row of [...element("plans").rows].slice(1)) {
    row.onclick = (event) => {
      if (event.target.closest("label")) return;
      row.querySelector("input").click();
      row.querySelector("input").focus();
    };
  }
}

function markPlan(index) {
  const [list, row] = [element("plans").parentElement, element("plans").rows[index + 1]];
  row.querySelector("input").checked = true;
  // Only the list scrolls, since the reader may be far down the page.
  const below = row.offsetTop + row.offsetHeight - list.clientHeight;
  list.scrollTop = Math.max(below, Math.min(list.scrollTop, row.offsetTop - row.offsetHeight));
}

// Every plan's bars have one scale, so that plans can be compared.
const MOST_COST = data.front.flatMap((one) => one.costs).reduce((most, [, , cost]) => Math.max(most, cost), 0) || 1;

function fillCosts({ costs }) {
  const rows = costs.map(([contacts, ticks, cost], at) => [data.stations[at], contacts, fixed((ticks * data.tickSeconds) / 3600, 2), fixed(cost, 2), bar(cost / MOST_COST)]);
  const total = costs.reduce((sum, [, , cost]) => sum + cost, 0);
  fillTable("costs", "Cost by station", ["Station", "Contacts", "Hours", "Cost", ""], rows, `${fixed(total, 2)} in all`);
}

function fillShares({ shares }) {
  const rows = shares.map(([share, met, all], at) => [data.missions[at], `${met} of ${all}`, `${fixed(100 * share, 1)}%`, bar(share)]);
  fillRows("shares", ["Mission", hasRequests ? "Requests met" : "Requirements met", "Share", ""], rows);
}

function fillChanges({ changes }) {
  const place = (one) => (one ? placeOf(one) : "");
  const rows = changes.listed.map(([kind, before, after, craft, request]) => [kind, ...named(request), craft, place(before), place(after)]);
  fillTable("changes", "Changes from the earlier plan", ["Change", ...named("Request"), "Spacecraft", "Was", "Is"], rows, changes.described);
}

function fillTables(shown) {
  if (shown.costs.length) fillCosts(shown);
  if (shown.shares.length) fillShares(shown);
  if (hasData) fillRecorders(shown);
  if (shown.changes) fillChanges(shown);
  fillUnmet(shown);
  if (data.isForBooking) fillBooking(shown);
  fillTable("violations", "Broken rules", ["Rule", "Contact"], shown.violations.map(([rule, , message]) => [rule, message]));
}
