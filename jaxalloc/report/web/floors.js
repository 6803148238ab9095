// Each floor as tiles. A tile's width follows its capacity, and rows snake so that neighbours stay near.
const searchText = ({ name, columns }) => name.map((text, row) => folded([text, ...columns.map(([, values]) => values[row])].join("\n")));
const searchable = searchText(entities), searchableAreas = searchText(areas);
const MOST_FOUND = 5, MOST_DESKS_DRAWN = 16, MOST_IN_LEGEND = 24;
const TYPICAL_WIDTH = 12, LEAST_WIDTH = 7; // in percent of the page
const typicalSize = [...areas.drawnSize].sort((a, b) => a - b)[areas.drawnSize.length >> 1] || 1;
const tileWidth = area => Math.min(100, Math.max(LEAST_WIDTH, (TYPICAL_WIDTH * areas.drawnSize[area]) / typicalSize));
const colourings = [...entities.columns.map(([title, values]) => ({ title, values, ofPeople: true })),
  ...areas.columns.map(([title, values]) => ({ title: `room: ${title}`, values }))];

function commonest(values) {
  const counts = new Map();
  for (const value of values) if (value) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts.keys()].sort((a, b) => counts.get(b) - counts.get(a));
}

function snaked(rooms) {
  const rows = [];
  let used = Infinity;
  for (const room of rooms) {
    used += tileWidth(room.area);
    if (used > 100) {
      rows.push([]);
      used = tileWidth(room.area);
    }
    rows.at(-1).push(room);
  }
  return rows;
}

function desks({ area, seats }) {
  const limit = areas.seats[area], taken = seats * data.seatUnit;
  if (limit === null) return null;
  const drawn = Array.from({ length: limit <= MOST_DESKS_DRAWN ? Math.ceil(limit) : 0 }, (_, desk) => html("i", { class: desk < taken ? "taken" : "" }));
  return html("small", { class: `desks ${taken > limit + 1e-9 ? "worse" : ""}` }, drawn, `${number(taken)} of ${count(limit, "desk")}`);
}

// Seats taken on each day, in some rooms. A day is marked if any of them overflows on it.
function week(rooms) {
  if (!data.days || !rooms.some(room => room.occupants.length)) return null;
  const seats = rooms.map(room => byDay(room.occupants, entities.seats).map(amount => amount * data.seatUnit));
  return html("p", { class: "week", title: "seats taken on each day" }, data.days.map((name, day) => {
    const over = rooms.some((room, index) => seats[index][day] > (areas.seats[room.area] ?? Infinity) + 1e-9);
    return html("span", over ? { class: "over" } : {}, html("small", {}, name.slice(0, 2)), number(seats.reduce((sum, own) => sum + own[day], 0)), over ? "!" : "");
  }));
}

function drawFloors(plan, other, rooms) {
  const query = folded(byId("search").value.trim());
  const matches = entity => query !== "" && searchable[entity].includes(query);
  const shown = room => !query || searchableAreas[room.area].includes(query) || room.occupants.some(matches);
  const troubled = new Set(plan.broken.flatMap(rule => data.rules[rule].entities));
  const colouring = colourings[byId("colour").value];
  const hues = new Map(commonest(colouring?.values ?? []).map((value, rank) => [value, (210 + 137.5 * rank) % 360]));
  const swatch = value => (hues.has(value) ? html("i", { class: "dot", style: `background:hsl(${hues.get(value)} 60% 48%)` }) : null);

  function person(entity) {
    const before = other?.allocation[entity], moved = before >= 0 && before !== plan.allocation[entity];
    return html("li", matches(entity) ? { class: "match" } : {}, colouring?.ofPeople ? swatch(colouring.values[entity]) : null,
      html("bdi", { "data-entity": entity, tabindex: 0, role: "button" }, entities.name[entity]),
      moved ? html("b", { title: `from ${areas.name[before]}` }, "→") : null,
      troubled.has(entity) ? html("b", { class: "over", title: "has a broken rule" }, "!") : null);
  }
  function tile(room) {
    const { area, load, occupants } = room, capacity = areas.capacity[area], closed = areas.closed[area];
    const byFill = load > capacity ? "over" : load < 0.8 * capacity ? "waste" : "fits";
    const value = colouring?.ofPeople ? commonest(occupants.map(entity => colouring.values[entity]))[0] : colouring?.values[area];
    const tint = hues.has(value) ? `;background:hsl(${hues.get(value)} 70% 91%)` : "";
    return html("div", { class: `room ${closed ? "closed" : colouring ? "" : byFill}`, style: `width:${tileWidth(area)}%${tint}` },
      html("h4", {}, html("bdi", {}, areas.title[area]), html("small", {}, closed ? "closed" : `${number(load * data.unit)} of ${space(capacity)}`)),
      closed ? null : desks(room), week([room]),
      occupants.length ? html("ul", {}, occupants.map(person)) : closed ? null : html("small", {}, "empty"));
  }
  const floors = data.floors.map(name => ({ name, rooms: [] }));
  for (const area of areas.order) floors[areas.floor[area]].rooms.push(rooms[area]);
  show("floors", floors.filter(floor => floor.rooms.some(shown)).map(floor => {
    const excess = sign => floor.rooms.reduce((sum, room) => sum + Math.max(0, sign * (room.load - areas.capacity[room.area])), 0);
    const misuse = excess(-1) + data.overuseWeight * excess(1);
    const summary = `${count(floor.rooms.length, "room")}, ${space(excess(-1))} unused, ${space(excess(1))} overused: misuse ${space(misuse)}`;
    return html("div", { class: "floor" }, html("h3", {}, floor.name || "All rooms", html("small", {}, summary)), week(floor.rooms),
      snaked(floor.rooms.filter(shown)).map(row => html("div", { class: "rooms" }, row.map(tile))));
  }));
  const key = colouring ? [...hues.keys()].slice(0, MOST_IN_LEGEND).map(value => [swatch(value), value])
    : Object.entries({ fits: "fits", waste: "over a fifth unused", over: "overused" }).map(([fill, text]) => [html("i", { class: `dot ${fill}` }), text]);
  show("legend", key.map(parts => html("span", {}, parts)));

  const found = [...entities.name.keys()].filter(matches);
  const lines = found.slice(0, MOST_FOUND).map(entity => `${entities.name[entity]} is in ${place(plan.allocation[entity])}`);
  if (found.length > MOST_FOUND) lines.push(`and ${number(found.length - MOST_FOUND)} more, marked below`);
  show("found", lines.join("\n") || (query ? `${count(rooms.filter(shown).length, "room")} and nobody by that name.` : ""));
}
