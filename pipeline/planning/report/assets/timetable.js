"use strict";
// Lists a plan's trips under the reader's filters, and draws a sheet for each station and day.
(() => {
  const plan = JSON.parse(document.getElementById("timetable").textContent);
  const ROWS_AT_FIRST = 200;
  // In points: the height that A4 and Letter have for rows, and the largest type for one to three columns.
  const PAGE_HEIGHT = 620;
  const LARGEST_TYPE = [10, 7.5, 5.5];
  const LETTERS_IN_A_LINE = 24; // of a cell

  const records = (rows, fields) =>
    rows && rows.map((row) => Object.fromEntries(fields.split(" ").map((field, at) => [field, row[at]])));
  const moves = records(plan.moves, "taken departs arrives origin destination type isLoaded wagons isLocked");
  const trains = records(plan.trains ?? null, "departs arrives origin destination types trains loaded empty single");
  const changes = records(plan.changes, "taken origin destination type loadedBefore emptyBefore loaded empty");
  const underWay = records(plan.underWay, "destination type arrives wagons");
  const hires = records(plan.hires ?? [], "taken origin type hired returned");

  const inPeriod = (day) => (plan.repeats ? ((day - 1) % plan.days) + 1 : day);
  const count = new Intl.NumberFormat("en").format;
  const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

  function dayName(day) {
    const periods = Math.round((day - inPeriod(day)) / plan.days);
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
  const figure = (title, value) => ({ title, value: (row) => (value(row) ? count(value(row)) : "") });
  const change = (title, before, now) => ({
    title,
    value: (row) => (row[before] === row[now] ? "" : `${count(row[before])} → ${count(row[now])}`),
  });
  const from = text("From", (row) => plan.stations[row.origin] ?? "under way before day 1");
  const to = text("To", (row) => plan.stations[row.destination]);
  const type = text("Wagon type", (row) => plan.types[row.type]);
  const leaves = text("Leaves", (row) => dayName(row.departs));
  const arrives = text("Arrives", (row) => dayName(row.arrives));
  const loaded = figure("Loaded", (row) => (row.isLoaded ? row.wagons : row.loaded));
  const empty = figure("Empty", (row) => (row.isLoaded === 0 ? row.wagons : row.empty));
  const wagons = figure("Wagons", (row) => row.wagons);
  const inTrains = [figure("Trains", (row) => row.trains), loaded, empty, figure("Singly", (row) => row.single)];
  const takesDaysToLoad = moves.some((move) => move.taken !== move.departs);

  function table(columns, rows) {
    const heading = (column) => element("th", column.isText && "text", column.title);
    const cell = (column, row) =>
      column.isText ? element("td", "text", isolated(column.value(row))) : element("td", "", column.value(row));
    const lines = rows.map((row) => element("tr", "", columns.map((column) => cell(column, row))));
    return element("table", "", element("thead", "", element("tr", "", columns.map(heading))), element("tbody", "", lines));
  }

  // Fills a section's menus, and calls `draw` now and on each change. "All" is chosen as null.
  function filters(section, draw, first = {}) {
    const byName = (names) => names.map((name, at) => [name, at]).sort(([a], [b]) => a.localeCompare(b));
    const days = Array.from({ length: plan.days }, (_, at) => [dayName(at + 1), at + 1]);
    const choices = { station: byName(plan.stations), day: days, type: byName(plan.types) };
    const menus = [...section.querySelectorAll("select")];
    const redraw = () =>
      draw(section, Object.fromEntries(menus.map((menu) => [menu.name, menu.value === "" ? null : +menu.value])));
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
    const ends = row.destination === station && isOn(row.arrives ?? row.taken);
    return (starts || ends) && (type === null || (row.types ?? [row.type]).includes(type));
  }

  function list(title, columns, rows, most = ROWS_AT_FIRST) {
    const bar = element("div", "bar", element("h4", "", title), element("span", "note", counted(rows.length, "row")));
    const scroll = element("div", "scroll", table(columns, rows.slice(0, most)));
    const whole = element("figure", "", bar, rows.length ? scroll : []);
    whole.dataset.name = `list-${title.toLowerCase()}`;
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
    const taken = text("Taken", (row) => dayName(row.taken));
    const locked = moves.some((move) => move.isLocked) ? [text("Locked", (row) => (row.isLocked ? "yes" : ""))] : [];
    const differences = [change("Loaded", "loadedBefore", "loaded"), change("Empty", "emptyBefore", "empty")];
    const lists = [
      ["Changes", [taken, from, to, type, ...differences], changes],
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
      const key = `${row[station]} ${day === "taken" ? row.taken : inPeriod(row[day])}`;
      groups.has(key) ? groups.get(key).push(row) : groups.set(key, [row]);
    }
    return { title, columns, always, rowsOf: (where, when) => groups.get(`${where} ${when}`) ?? [] };
  }
  const arrivals = [...moves, ...underWay].sort((a, b) => (a.origin ?? -1) - (b.origin ?? -1));
  const [loads, empties] = [1, 0].map((kind) => moves.filter((move) => move.isLoaded === kind));
  const parts = [
    part("Arrives", [from, type, wagons, text("As", (row) => ["empty", "loaded"][row.isLoaded] ?? "")], arrivals, "destination", "arrives", true),
    part("Load", [to, type, wagons, ...(takesDaysToLoad ? [leaves] : []), arrives], loads, "origin", "taken", true),
    part("Send empty", [to, type, wagons, arrives], empties, "origin", "taken", true),
    part("Departures", [to, ...inTrains], trains ?? [], "origin", "departs"),
    part("Hire", [type, figure("Take on hire", (row) => row.hired), figure("Hand back", (row) => row.returned)], hires, "origin", "taken"),
  ];

  function sheet(station, day) {
    const filled = parts.map((one) => ({ ...one, rows: one.rowsOf(station, day) })).filter((one) => one.always || one.rows.length);
    const body = element("div", "parts");
    for (const { title, columns, rows } of filled) {
      const total = rows.reduce((sum, row) => sum + (row.wagons ?? 0), 0);
      body.append(element("h4", "", title + (total ? `: ${counted(total, "wagon")}` : "")));
      body.append(rows.length ? table(columns, rows) : element("p", "", "Nothing."));
    }
    const linesOf = (row, columns) => Math.ceil(Math.max(...columns.map((one) => one.value(row).length)) / LETTERS_IN_A_LINE);
    const lines = filled.reduce((sum, { rows, columns }) => rows.reduce((n, row) => n + linesOf(row, columns), sum + 3), 0);
    // A line takes 1.65 times the size of its type and a rule. Each further column repeats a heading.
    const sizes = LARGEST_TYPE.map((most, at) => Math.min(most, Math.max(PAGE_HEIGHT / (lines / (at + 1) + at) - 1, 6) / 1.65));
    body.style.setProperty("--size", `${Math.max(...sizes)}pt`);
    body.style.setProperty("--columns", sizes.indexOf(Math.max(...sizes)) + 1);
    const title = element("h3", "", isolated(plan.stations[station]), `, ${dayName(day)}`);
    return element("article", "sheet", title, element("p", "note", "Plan for ", isolated(plan.name)), body);
  }

  // Under "All", stations with nothing to do on any day get no sheets.
  const inUse = new Set([...arrivals, ...hires, ...(trains ?? [])].flatMap((row) => [row.origin, row.destination]));
  function drawSheets(section, { station, day }) {
    const stations = station === null ? [...plan.stations.keys()].filter((at) => inUse.has(at)) : [station];
    const days = day === null ? Array.from({ length: plan.days }, (_, at) => at + 1) : [day];
    const sheets = stations.flatMap((where) => days.map((when) => sheet(where, when)));
    section.querySelector(".pages").replaceChildren(element("div", "", sheets));
    section.querySelector(".print").textContent = `Print ${counted(sheets.length, "page")}`;
  }

  filters(document.getElementById("trips"), drawLists);
  filters(document.getElementById("sheets"), drawSheets, { station: moves[0]?.origin ?? 0, day: 1 });
  document.querySelector("#sheets .print").addEventListener("click", () => {
    document.body.classList.add("sheets-only");
    print();
  });
  addEventListener("afterprint", () => document.body.classList.remove("sheets-only"));
})();
