// Choosing a schedule, and setting the page up.

function show(index) {
  Object.assign(view, { schedule: index, unmet: null });
  element("rivals-key").hidden = true;
  const shown = data.front[index];
  const { id, described, contacts, violations } = shown;
  element("schedule").value = index;
  element("verdict").textContent = violations.length ? "Not flyable." : "Flyable.";
  element("verdict").className = violations.length ? "broken" : "";
  element("scores").textContent = `${contacts.length} contact${contacts.length === 1 ? "" : "s"}; ${described}`;
  element("export").hidden = !data.isStored || violations.length > 0;
  element("command").textContent = `gss-torch export . --id ${id} --out ${NOUN}-${id}.ics${onCalendar ? "" : " --start TIME"}`;
  if (hasList) markPlan(index);
  fillTables(shown);
  return Promise.all([drawOverTime(), hasFront && drawPairs(), hasParallel && drawParallel()]);
}

// Where the point is to choose a plan, the front comes first, with a list in place of the parallel axes.
function arrange() {
  const first = data.front[data.recommended];
  const shows = {
    "front-section": hasFront || hasList,
    pairs: hasFront,
    parallel: hasParallel,
    list: hasList,
    "convergence-section": hasCourse,
    "storage-section": hasData,
    "unmet-section": data.requirements.length,
    "booking-section": data.isForBooking,
    "cancel-section": first.changes,
    "costs-section": first.costs.length,
    "shares-section": first.shares.length,
    "changes-section": first.changes,
    "changes-key": first.changes,
    margins: data.requests.some(([, setup, teardown]) => setup || teardown),
    outages: data.outages.length,
    "not-flyable": data.front.some((one) => one.violations.length),
    "broken-key": data.front.some((one) => one.violations.length),
  };
  for (const [id, isShown] of Object.entries(shows)) element(id).hidden = !isShown;
  element("noun").textContent = data.isTradeOff ? "Plan" : "Schedule";
  element("meanings").textContent = data.meanings.map((line) => `${line[0].toUpperCase()}${line.slice(1)}.`).join(" ");
  if (!hasList) return;
  element("summary").after(element("front-section"));
  fillPlans(show);
}

async function start() {
  for (const line of data.summary) append(element("summary"), "p", line);
  data.front.forEach((one, index) => element("schedule").add(new Option(`${one.id}${index === data.recommended ? " (recommended)" : ""}`, index)));
  ["all", ...data.spacecraft].forEach((name, index) => element("spacecraft").add(new Option(name, index - 1)));
  const hasOwnColour = data.spacecraft.length <= COLOURS.length;
  (hasOwnColour ? data.spacecraft : []).forEach((name, index) => (append(element("key"), "span", name).style.borderColor = COLOURS[index]));
  arrange();

  // A dense schedule opens on its first stretch, where single contacts can be told apart.
  const starts = data.front[data.recommended].contacts.map((contact) => contact[2]).sort((a, b) => a - b);
  if (starts.length > 120 * data.lanes.length) view.to = Math.max(starts[30 * data.lanes.length], 1);
  await Promise.all([show(data.recommended), hasCourse && drawConvergence()]);

  element("schedule").onchange = (event) => show(Number(event.target.value));
  element("whole").onclick = () => zoom(...WHOLE);
  element("spacecraft").onchange = (event) => chooseSpacecraft(Number(event.target.value));
  for (const id of ["pairs", "parallel"].filter((one) => !element(one).hidden)) element(id).on("plotly_click", (event) => show(event.points[0].customdata));
  for (const id of hasData ? ["timeline", "levels"] : ["timeline"]) {
    element(id).on("plotly_relayout", (change) => {
      if (change["xaxis.autorange"]) zoom(...WHOLE);
      else if (Object.keys(change).some((key) => key.startsWith("xaxis.range"))) zoom(...element(id).layout.xaxis.range.map(fromAxis));
    });
  }
  document.body.dataset.ready = "true";
}

start();
