"use strict";
// Names reach the page through text nodes alone, never as markup.
const data = JSON.parse(document.getElementById("data").textContent);
const { entities, areas, plans } = data;
const byId = id => document.getElementById(id);
const number = new Intl.NumberFormat("en", { maximumFractionDigits: 4 }).format;
const space = units => number(units * data.unit);
const count = (n, one, many = one + "s") => `${number(n)} ${n === 1 ? one : many}`;
const folded = text => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const hasHomes = entities.home.some(area => area >= 0);
const searchable = entities.name.map((name, entity) => folded(`${name}\n${entities.group[entity]}`));
const searchableAreas = areas.name.map(folded);
const MOST_FOUND = 5;
let chosen = data.chosen;

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of children.flat()) if (child !== null) element.append(child);
  return element;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS(byId("chart").namespaceURI, tag), attributes, children);
function show(id, ...children) {
  byId(id).replaceChildren();
  fill(byId(id), {}, children);
}

const shortName = plan => (plan.point ? `plan ${plan.point}` : plan.note.split(",")[0]);
const longName = plan => (plan.point ? `Plan ${plan.point}${plan.note ? ": " + plan.note : ""}` : plan.note);
const place = area => areas.name[area] + (data.floors[areas.floor[area]] ? ` (${data.floors[areas.floor[area]]})` : "");

function table(header, rows) {
  return html("table", {}, html("thead", {}, html("tr", {}, header.map(title => html("th", { scope: "col" }, title)))),
    html("tbody", {}, rows.map(row => html("tr", {}, row.map(cell => html("td", {}, cell))))));
}

// The plan to compare with. Where newcomers have no room yet, today has rooms but no scores.
function otherPlan() {
  const value = byId("other").value;
  return value === "homes" ? { note: "today", allocation: entities.home } : plans[value];
}

function axis(values, from, to) {
  const low = Math.min(...values), high = Math.max(...values);
  const rough = (high - low || Math.max(high, 1)) / 5, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find(factor => factor * power >= rough);
  const first = Math.max(0, Math.ceil(low / step - 1.2)), last = Math.floor(high / step + 1.2);
  const ticks = Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
  return { ticks, at: value => from + ((value / step - first) / (last - first)) * (to - from) };
}

function drawChart() {
  const x = axis(plans.map(plan => plan.f1), 62, 600), y = axis(plans.map(plan => plan.f2), 284, 14);
  const centre = plan => ({ cx: x.at(plan.f1), cy: y.at(plan.f2) });
  const steps = plans.filter(plan => plan.point)
    .map((plan, index) => (index ? `H${x.at(plan.f1)}V${y.at(plan.f2)}` : `M${x.at(plan.f1)} ${y.at(plan.f2)}`));
  show("chart",
    x.ticks.flatMap(tick => [svg("path", { class: "grid", d: `M${x.at(tick)} 14V284` }),
      svg("text", { x: x.at(tick), y: 301, "text-anchor": "middle" }, number(tick))]),
    y.ticks.flatMap(tick => [svg("path", { class: "grid", d: `M62 ${y.at(tick)}H600` }),
      svg("text", { x: 55, y: y.at(tick) + 4, "text-anchor": "end" }, number(tick))]),
    svg("text", { x: 331, y: 324, "text-anchor": "middle" }, "Space misuse (F1)"),
    svg("text", { transform: "translate(12 149) rotate(-90)", "text-anchor": "middle" }, "Penalty (F2)"),
    svg("path", { class: "front", d: steps.join("") }),
    plans.map((plan, index) => svg("circle",
      { ...centre(plan), r: plan.note ? 7 : 5, "data-plan": index, class: `point ${!plan.point ? "apart" : plan.note ? "suggested" : ""}` },
      svg("title", {}, `${longName(plan)}. F1 ${number(plan.f1)}, F2 ${number(plan.f2)}`))),
    svg("circle", { ...centre(plans[chosen]), r: 10, class: "ring" }),
    plans.filter((plan, index) => plan.note || index === chosen).map(plan => {
      const { cx, cy } = centre(plan), leftward = cx > 520;
      const position = { x: cx + (leftward ? -13 : 13), y: Math.max(cy - 7, 12), "text-anchor": leftward ? "end" : "start" };
      return svg("text", { ...position, class: "label" }, shortName(plan));
    }));
  fill(byId("chart"), { "aria-valuemax": plans.length, "aria-valuenow": chosen + 1, "aria-valuetext": longName(plans[chosen]) }, []);
}

function drawFigures(plan, other) {
  const figure = (title, value, ...notes) => html("div", {}, html("dt", {}, title), html("dd", {}, number(value), notes));
  const against = measure => {
    if (other?.f1 === undefined || other === plan) return null;
    const change = Number((measure(plan) - measure(other)).toFixed(6));
    const text = change ? `${number(Math.abs(change))} ${change < 0 ? "below" : "above"}` : "same as";
    return html("small", { class: change < 0 ? "better" : change > 0 ? "worse" : "" }, `${text} ${shortName(other)}`);
  };
  const measured = (title, measure, note = null) => figure(title, measure(plan), against(measure), note);
  show("figures",
    measured("Space misuse", p => p.f1),
    measured("Penalty", p => p.f2, html("small", {}, count(plan.wishes, "broken wish", "broken wishes"))),
    measured("Total", p => p.f1 + p.f2),
    hasHomes ? figure("Moves", plan.moves, plan.movePenalty ? html("small", {}, `${number(plan.movePenalty)} of the penalty`) : null) : null);
}

function occupancy(plan) {
  const rooms = areas.name.map((_, area) => ({ area, load: 0, occupants: [] }));
  plan.allocation.forEach((area, entity) => {
    rooms[area].load += entities.size[entity];
    rooms[area].occupants.push(entity);
  });
  return rooms;
}

function drawFloors(plan, other, rooms) {
  const query = folded(byId("search").value.trim());
  const matches = entity => query !== "" && searchable[entity].includes(query);
  const shown = room => !query || searchableAreas[room.area].includes(query) || room.occupants.some(matches);
  const troubled = new Set(plan.broken.flatMap(rule => data.rules[rule].entities));

  function person(entity) {
    const before = other?.allocation[entity], moved = before >= 0 && before !== plan.allocation[entity];
    return html("li", matches(entity) ? { class: "match" } : {}, html("bdi", {}, entities.name[entity]),
      moved ? html("b", { title: `from ${areas.name[before]}` }, "→") : null,
      troubled.has(entity) ? html("b", { class: "over", title: "has a broken rule" }, "!") : null);
  }
  function card({ area, load, occupants }) {
    const capacity = areas.capacity[area], share = capacity ? load / capacity : load ? 1 : 0;
    const bar = html("i", { class: load > capacity ? "over" : share < 0.8 ? "waste" : "fits", style: `width:${Math.min(100, 100 * share)}%` });
    return html("div", { class: "room" },
      html("h4", {}, html("bdi", {}, areas.title[area]), html("small", {}, `${space(load)} of ${space(capacity)}`)),
      html("div", { class: "bar" }, bar),
      occupants.length ? html("ul", {}, occupants.map(person)) : html("small", {}, "empty"));
  }
  const floors = data.floors.map(name => ({ name, rooms: [] }));
  for (const room of rooms) floors[areas.floor[room.area]].rooms.push(room);
  show("floors", floors.filter(floor => floor.rooms.some(shown)).map(floor => {
    const excess = sign => floor.rooms.reduce((sum, room) => sum + Math.max(0, sign * (room.load - areas.capacity[room.area])), 0);
    const misuse = excess(-1) + data.overuseWeight * excess(1);
    const summary = `${count(floor.rooms.length, "room")}, ${space(excess(-1))} unused, ${space(excess(1))} overused: misuse ${space(misuse)}`;
    return html("div", { class: "floor" }, html("h3", {}, floor.name || "All rooms", html("small", {}, summary)),
      html("div", { class: "rooms" }, floor.rooms.filter(shown).map(card)));
  }));

  const found = [...entities.name.keys()].filter(matches);
  const lines = found.slice(0, MOST_FOUND).map(entity => `${entities.name[entity]} is in ${place(plan.allocation[entity])}`);
  if (found.length > MOST_FOUND) lines.push(`and ${number(found.length - MOST_FOUND)} more, marked below`);
  show("found", lines.join("\n") || (query ? `${count(rooms.filter(shown).length, "room")} and nobody by that name.` : ""));
}

function drawRules(plan, rooms) {
  function reason(rule) {
    if (rule.area !== null) return `It holds ${space(rooms[rule.area].load)} of ${space(areas.capacity[rule.area])}`;
    if (!rule.entities.length) return `${plan.moves} move`;
    if (rule.kind !== "not-sharing") return rule.entities.map(entity => `${entities.name[entity]} is in ${place(plan.allocation[entity])}`).join("; ");
    const room = rooms[plan.allocation[rule.entities[0]]];
    return `${areas.name[room.area]} holds ${room.occupants.length} occupants`;
  }
  const rules = plan.broken.map(rule => data.rules[rule]).sort((a, b) => b.hard - a.hard || b.penalty - a.penalty);
  const rows = rules.map(rule => [rule.text, reason(rule), rule.hard ? html("strong", { class: "over" }, "hard") : number(rule.penalty)]);
  show("rules", rows.length ? table(["Rule", "In this plan", "Penalty"], rows) : html("p", {}, "None: every rule and wish is kept."));
}

function drawChanges(plan, other) {
  show("changes-title", other ? `Changes from ${shortName(other)}` : "Changes");
  if (!other) return show("changes", html("p", {}, "Choose a plan to compare with."));
  const movers = [...plan.allocation.keys()].filter(entity => plan.allocation[entity] !== other.allocation[entity]);
  const rows = movers.map(entity => [html("bdi", {}, entities.name[entity]),
    other.allocation[entity] < 0 ? "new" : place(other.allocation[entity]), place(plan.allocation[entity])]);
  const only = (title, one, another) => {
    const shared = new Set(another.broken), rules = one.broken.filter(rule => !shared.has(rule));
    return rules.length ? table([title], rules.map(rule => [data.rules[rule].text])) : null;
  };
  show("changes", rows.length ? table(["Who", "From", "To"], rows) : html("p", {}, "Everyone is in the same room."),
    other.broken ? [only("Now kept", other, plan), only("Now broken", plan, other)] : null);
}

function draw() {
  const plan = plans[chosen], other = otherPlan(), rooms = occupancy(plan);
  byId("plan").value = chosen;
  show("plan-title", longName(plan));
  for (const button of byId("suggestions").children) button.setAttribute("aria-pressed", Number(button.dataset.plan) === chosen);
  drawChart();
  drawFigures(plan, other);
  drawFloors(plan, other, rooms);
  drawRules(plan, rooms);
  drawChanges(plan, other);
}

function choose(index) {
  chosen = Math.max(0, Math.min(plans.length - 1, index));
  draw();
}

const options = () => plans.map((plan, index) =>
  html("option", { value: index }, `${longName(plan)} (${number(plan.f1)} + ${number(plan.f2)})`));
const homesOnly = hasHomes && data.today === null;
show("plan", options());
show("other", html("option", { value: "" }, "nothing"), homesOnly ? html("option", { value: "homes" }, "today") : null, options());
byId("other").value = homesOnly ? "homes" : data.today ?? "";
show("suggestions", plans.map((plan, index) =>
  (plan.note ? html("button", { type: "button", "data-plan": index }, plan.point ? plan.note : shortName(plan)) : null)));

document.addEventListener("click", event => {
  if (event.target.dataset?.plan) choose(Number(event.target.dataset.plan));
});
byId("chart").addEventListener("keydown", event => {
  const next = { ArrowLeft: chosen - 1, ArrowUp: chosen - 1, ArrowRight: chosen + 1, ArrowDown: chosen + 1, Home: 0, End: plans.length }[event.key];
  if (next === undefined) return;
  event.preventDefault();
  choose(next);
});
byId("plan").addEventListener("change", event => choose(Number(event.target.value)));
byId("other").addEventListener("change", draw);
byId("search").addEventListener("input", () => drawFloors(plans[chosen], otherPlan(), occupancy(plans[chosen])));
draw();
