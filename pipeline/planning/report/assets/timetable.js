"use strict";
// Lists a plan's trips under the reader's filters, and draws a sheet for each station and day.
(() => {
  const plan = JSON.parse(document.getElementById("timetable").textContent);
  const ROWS_AT_FIRST = 200;
  // The height that A4 and Letter have for a sheet, and the type sizes and columns that are tried, best first.
  const PAGE_HEIGHT = (700 * 96) / 72;
  const LAYOUTS = [[10, 1], [9, 1], [8, 1], [8, 2], [7, 1], [7, 2], [6.5, 2], [6, 2], [6, 3], [5.5, 2], [5.5, 3], [5, 3]];
  const SEVERAL_PAGES = [8, 1];

  const records = (rows, fields) =>
    rows && rows.map((row) => Object.fromEntries(fields.split(" ").map((field, at) => [field, row[at]])));
  const moves = records(plan.moves, "taken departs arrives origin destination type isLoaded wagons isLocked");
  const trains = records(plan.trains ?? null, "departs arrives origin destination types trains loaded empty single");
  const underWay = records(plan.underWay, "departs arrives free origin destination type isLoaded wagons held");
  const hires = records(plan.hires ?? [], "taken origin type hired returned");
  const changes =
    plan.changes &&
    [
      ...records(plan.changes.moves, "taken origin destination type loadedBefore emptyBefore loaded empty arrivals"),
      ...records(plan.changes.trains, "taken origin destination trainsBefore trains arrivals"),
      ...records(plan.changes.hires, "taken origin type hiredBefore returnedBefore hired returned"),
    ].sort((a, b) => a.taken - b.taken);
  for (const move of moves) move.free = move.arrives + 1 + (move.isLoaded ? plan.unloading[move.type] : 0);
  // A train waits for a closure, or runs slow, with the loads that were taken for it before day 1.
  for (const trip of underWay.filter((one) => one.departs >= 1)) {
    const train = trains?.find((one) => ["departs", "origin", "destination"].every((key) => one[key] === trip[key]));
    if (train) train.arrives = Math.max(train.arrives, trip.arrives);
  }

  const inPeriod = (day) => (plan.repeats ? ((day - 1) % plan.days) + 1 : day);
  const count = new Intl.NumberFormat("en").format;
  const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

  function dayName(day) {
    const periods = Math.round((day - inPeriod(day)) / plan.days);
    if (day < 1) return plan.dates?.[day] ?? `${counted(1 - day, "day")} before day 1`;
    if (plan.dates) return `${plan.dates[day]} (day ${inPeriod(day)})`;
    return `day ${inPeriod(day)}${periods > 1 ? `, ${periods} periods on` : periods ? ", next period" : ""}`;
  }

  // Names only ever become text nodes, so none is read as markup.
  function element(tag, className, ...children) {
    const node = document.createElement(tag);
    if (className) node.className = className;
    for (const child of children.flat()) node.append(child);
    return node;
  }
  const isolated = (text) => element("bdi", "", text);

  const text = (title, value) => ({ title, value, isText: true });
  const when = (title, day) => ({ title, value: (row) => (day(row) === null ? "" : dayName(day(row))), isText: true, isDay: true });
  const figure = (title, value) => ({ title, value: (row) => (value(row) ? count(value(row)) : "") });
  const change = (title, before, now) => ({
    title,
    value: (row) => (row[before] === row[now] ? "" : `${count(row[before])} → ${count(row[now])}`),
  });
  const from = text("From", (row) => plan.stations[row.origin] ?? "under way before day 1");
  const to = text("To", (row) => plan.stations[row.destination] ?? "");
  const type = text("Wagon type", (row) => plan.types[row.type] ?? "");
  const state = text("As", (row) => ["empty", "loaded"][row.isLoaded] ?? "");
  const leaves = when("Leaves", (row) => row.departs);
  const arrives = when("Arrives", (row) => row.arrives);
  const free = when("Free from", (row) => row.free);
  const loaded = figure("Loaded", (row) => (row.isLoaded ? row.wagons : row.loaded));
  const empty = figure("Empty", (row) => (row.isLoaded === 0 ? row.wagons : row.empty));
  const wagons = figure("Wagons", (row) => row.wagons);
  const inTrains = [figure("Trains", (row) => row.trains), loaded, empty, figure("Singly", (row) => row.single)];
  const takesDaysToLoad = moves.some((move) => move.taken !== move.departs);

  function table(columns, rows) {
    const heading = (column) => element("th", column.isText && "text", column.title);
    function cell(column, row) {
      const value = column.value(row);
      // A day may break between its date and its number, but not inside either.
      if (column.isDay) return element("td", "text day", value.split(/( (?=\()|(?<=,) )/).map((one) => (one === " " ? one : element("span", "", one))));
      return column.isText ? element("td", "text", isolated(value)) : element("td", "", value);
    }
    const lines = rows.map((row) => element("tr", "", columns.map((column) => cell(column, row))));
    return element("table", "", element("thead", "", element("tr", "", columns.map(heading))), element("tbody", "", lines));
  }

  // The horizon's days, and the later ones on which something still arrives.
  const lateDays = plan.repeats ? [] : [...moves, ...underWay].map((row) => row.arrives).filter((day) => day > plan.days);
  const everyDay = [...Array.from({ length: plan.days }, (_, at) => at + 1), ...new Set(lateDays.sort((a, b) => a - b))];

  // Fills a section's menus, and calls `draw` now and on each change. "All" is chosen as null.
  function filters(section, draw, first = {}) {
    const byName = (names) => names.map((name, at) => [name, at]).sort(([a], [b]) => a.localeCompare(b));
    const choices = { station: byName(plan.stations), day: everyDay.map((day) => [dayName(day), day]), type: byName(plan.types) };
    const menus = [...section.querySelectorAll("select")];
    let drawn;
    function redraw() {
      const chosen = Object.fromEntries(menus.map((menu) => [menu.name, menu.value === "" ? null : +menu.value]));
      if (JSON.stringify(chosen) !== drawn) draw(section, chosen);
      drawn = JSON.stringify(chosen);
    }
    // A browser that restores the menus after Back sends no event for it.
    for (const event of ["pageshow", "beforeprint"]) addEventListener(event, redraw);
    for (const menu of menus) {
      for (const choice of [["All", ""], ...choices[menu.name]]) menu.add(new Option(...choice));
      menu.value = first[menu.name] ?? "";
      menu.addEventListener("change", redraw);
    }
    redraw();
  }

  function matches(row, { station, day, type }) {
    const isOn = (...days) => day === null || days.some((one) => inPeriod(one) === day);
    const starts = (station === null || row.origin === station) && isOn(row.taken, row.departs);
    const ends = row.destination === station && isOn(...(row.arrivals ?? [row.arrives]));
    const types = row.types ?? (row.type === undefined ? [type] : [row.type]); // a changed train is for every type
    const isLate = station === null && day > plan.days && isOn(row.arrives);
    return (starts || ends || isLate) && (type === null || types.includes(type));
  }

  function list(title, columns, rows, most = ROWS_AT_FIRST) {
    const bar = element("div", "bar", element("h4", "", title), element("span", "note", counted(rows.length, "row")));
    const scroll = element("div", "scroll", table(columns, rows.slice(0, most)));
    const whole = element("figure", "", bar, rows.length ? scroll : []);
    whole.dataset.name = `list-${title.toLowerCase().replace(" ", "-")}`;
    scroll.tabIndex = 0;
    if (rows.length > most) {
      const more = element("button", "save", "Show all");
      more.addEventListener("click", () => whole.replaceWith(list(title, columns, rows, Infinity)));
      bar.lastChild.prepend(`the first ${most} of `);
      bar.append(more);
    }
    return whole;
  }

  function drawLists(section, chosen) {
    const taken = when("Taken", (row) => row.taken);
    const locked = moves.some((move) => move.isLocked) ? [text("Locked", (row) => (row.isLocked ? "yes" : ""))] : [];
    const differences = [change("Loaded", "loadedBefore", "loaded"), change("Empty", "emptyBefore", "empty")];
    if (plan.changes?.trains.length) differences.push(change("Trains", "trainsBefore", "trains"));
    if (plan.changes?.hires.length) differences.push(change("Hired", "hiredBefore", "hired"), change("Handed back", "returnedBefore", "returned"));
    const held = underWay.some((trip) => trip.held) ? [figure("Days held", (row) => row.held)] : [];
    const lists = [
      ["Changes", [{ ...taken, title: "Day" }, from, to, type, ...differences], changes],
      ["Under way", [leaves, arrives, free, from, to, type, state, wagons, ...held], underWay.length ? underWay : null],
      ["Trains", [leaves, arrives, from, to, ...inTrains], trains],
      ["Moves", [...(takesDaysToLoad ? [taken] : []), leaves, arrives, from, to, type, loaded, empty, ...locked], moves],
    ];
    const drawn = lists
      .filter(([, , rows]) => rows)
      .map(([title, columns, rows]) => list(title, columns, rows.filter((row) => matches(row, chosen))));
    section.querySelector(".lists").replaceChildren(...drawn);
  }

  // A part of every sheet. One that is not `always` there is left out on days when it is empty.
  function part(title, columns, rows, station, day, always) {
    const groups = new Map();
    for (const row of rows) {
      const key = `${row[station]} ${inPeriod(row[day])}`;
      groups.has(key) ? groups.get(key).push(row) : groups.set(key, [row]);
    }
    return { title, columns, always, rowsOf: (where, on) => groups.get(`${where} ${on}`) ?? [] };
  }

  // Day T + 1 of a repeating period is its day 1, so wagons that would go back and be hired again just stay.
  function netHires() {
    const mornings = new Map();
    for (const row of hires) {
      const key = `${inPeriod(row.taken)} ${row.origin} ${row.type}`;
      mornings.set(key, { ...row, more: (mornings.get(key)?.more ?? 0) + row.hired - row.returned });
    }
    const changing = [...mornings.values()].filter((row) => row.more);
    return changing.map((row) => ({ ...row, hired: Math.max(row.more, 0), returned: Math.max(-row.more, 0) }));
  }
  const arrivals = [...moves, ...underWay].sort((a, b) => (a.origin ?? -1) - (b.origin ?? -1));
  const [loads, empties] = [1, 0].map((kind) => moves.filter((move) => move.isLoaded === kind));
  // A trip across a repeating period's end is on the sheet of an early day, so it is free early too.
  const freeOnSheet = when("Free from", (row) => row.free - row.arrives + inPeriod(row.arrives));
  const waitsAfterArrival = arrivals.some((row) => row.free > row.arrives + 1);
  const parts = [
    part("Arrives", [from, type, wagons, state, ...(waitsAfterArrival ? [freeOnSheet] : [])], arrivals, "destination", "arrives", true),
    part("Load", [to, type, wagons, ...(takesDaysToLoad ? [leaves] : []), arrives], loads, "origin", "taken", true),
    part("Send empty", [to, type, wagons, arrives], empties, "origin", "taken", true),
    part("Departures", [to, ...inTrains], trains ?? [], "origin", "departs"),
    part("Hire", [type, figure("Take on hire", (row) => row.hired), figure("Hand back", (row) => row.returned)], netHires(), "origin", "taken"),
  ];

  function sheet(station, day) {
    const filled = parts.map((one) => ({ ...one, rows: one.rowsOf(station, day) })).filter((one) => one.always || one.rows.length);
    const body = element("div", "parts");
    for (const { title, columns, rows } of filled) {
      const total = rows.reduce((sum, row) => sum + (row.wagons ?? 0), 0);
      body.append(element("h4", "", title + (total ? `: ${counted(total, "wagon")}` : "")));
      body.append(rows.length ? table(columns, rows) : element("p", "", "Nothing."));
    }
    const title = element("h3", "", isolated(plan.stations[station]), `, ${dayName(day)}`);
    return element("article", "sheet", title, element("p", "note", "Plan for ", isolated(plan.name)), body);
  }

  // Lays a sheet out as it will print, and takes the first layout in which it fits one page.
  function fit(one) {
    const paper = element("div", "paper", one.cloneNode(true));
    const copy = paper.firstChild;
    document.body.append(paper);
    function apply(node, [size, columns]) {
      node.style.setProperty("--size", `${size}pt`);
      node.style.setProperty("--columns", columns);
    }
    const lines = copy.querySelectorAll("tr").length;
    const found = LAYOUTS.find(([size, columns]) => {
      if ((lines * size * 1.5 * 96) / 72 / columns > PAGE_HEIGHT) return false; // too long even if no cell wraps
      apply(copy, [size, columns]);
      const width = copy.querySelector("h4").getClientRects()[0].width;
      const isTooWide = [...copy.querySelectorAll("tr")].some((row) => row.getClientRects()[0].width > width + 0.5);
      return !isTooWide && copy.offsetHeight <= PAGE_HEIGHT;
    });
    paper.remove();
    apply(one, found ?? SEVERAL_PAGES);
    // A table's head is repeated on each page, so it says whose page that is.
    for (const head of found ? [] : one.querySelectorAll("thead")) {
      const title = element("td", "text", one.querySelector("h3").textContent, ": ", head.parentNode.previousSibling.textContent);
      title.colSpan = head.rows[0].cells.length;
      head.prepend(element("tr", "running", title));
    }
  }

  // Under "All", stations with nothing to do on any day get no sheets.
  const inUse = new Set([...arrivals, ...hires, ...(trains ?? [])].flatMap((row) => [row.origin, row.destination]));
  function drawSheets(section, { station, day }) {
    const stations = station === null ? [...plan.stations.keys()].filter((at) => inUse.has(at)) : [station];
    const isWanted = (where, on) => on <= plan.days || parts[0].rowsOf(where, on).length || (station !== null && day !== null);
    const days = day === null ? everyDay : [day];
    const sheets = stations.flatMap((where) => days.filter((on) => isWanted(where, on)).map((on) => sheet(where, on)));
    section.querySelector(".pages").replaceChildren(element("div", "", sheets));
    section.querySelector(".print").textContent = `Print ${counted(sheets.length, "page")}`;
  }

  filters(document.getElementById("trips"), drawLists);
  filters(document.getElementById("sheets"), drawSheets, { station: moves[0]?.origin ?? 0, day: 1 });
  document.querySelector("#sheets .print").addEventListener("click", () => {
    document.body.classList.add("sheets-only");
    print();
  });
  addEventListener("beforeprint", () => document.querySelectorAll(".pages .sheet:not([style])").forEach(fit));
  addEventListener("afterprint", () => document.body.classList.remove("sheets-only"));
})();
