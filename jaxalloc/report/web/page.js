// The plan to compare with. Where newcomers have no room yet, today has rooms but no scores.
function otherPlan() {
  const value = byId("other").value;
  return value === "homes" ? { note: "today", allocation: entities.current } : plans[value];
}

function drawFigures(plan, other) {
  const figure = (title, value, unit, ...notes) =>
    html("div", {}, html("dt", {}, title), html("dd", {}, number(value), html("span", {}, ` ${unit}`), notes));
  const forced = entities.current.filter(area => areas.closed[area]).length;
  const against = measure => {
    if (other?.f1 === undefined || other === plan) return null;
    const change = Number((measure(plan) - measure(other)).toFixed(6));
    const text = change ? `${number(Math.abs(change))} ${change < 0 ? "below" : "above"}` : "same as";
    return html("small", { class: change < 0 ? "better" : change > 0 ? "worse" : "" }, `${text} ${shortName(other)}`);
  };
  const measured = (title, unit, measure, note = null) => figure(title, measure(plan), unit, against(measure), note);
  show("figures",
    measured("Space misuse", data.unitName, p => p.f1),
    measured("Penalty", "points", p => p.f2, html("small", {}, count(plan.wishes, "broken wish", "broken wishes"))),
    measured("Total", "points", p => p.f1 + p.f2),
    hasHomes ? figure("Moves", plan.moves, "", forced ? html("small", {}, `and ${number(forced)} forced`) : null,
      plan.movePenalty ? html("small", {}, `${count(plan.movePenalty, "point")} of the penalty`) : null) : null);
  show("fullest", plan.fullest);
}

function drawRules(plan, rooms) {
  function when(rule, amounts) {
    const days = byDay(rooms[rule.area].occupants, amounts);
    return data.days ? ` on ${data.days.filter((_, day) => days[day] === Math.max(...days)).join(", ")}` : "";
  }
  function reason(rule) {
    if (rule.kind === "seats") return `Its occupants take ${count(rooms[rule.area].seats * data.seatUnit, "seat")}${when(rule, entities.seats)}`;
    if (rule.kind === "closed") return `It holds ${count(rooms[rule.area].occupants.length, "occupant")}`;
    if (rule.area !== null) return `It holds ${space(rooms[rule.area].load)} of ${space(areas.capacity[rule.area])}${when(rule, entities.size)}`;
    if (!rule.entities.length) return `${plan.moves} move`;
    if (rule.kind !== "not-sharing") return rule.entities.map(entity => `${entities.name[entity]} is in ${place(plan.allocation[entity])}`).join("; ");
    const room = rooms[plan.allocation[rule.entities[0]]];
    return `${areas.name[room.area]} holds ${room.occupants.length} occupants`;
  }
  const charged = rule => rule.penalty * (rule.distance ?? 1);
  const rules = plan.broken.map(rule => ({ ...data.rules[rule], distance: plan.distances[rule] }))
    .sort((a, b) => b.hard - a.hard || charged(b) - charged(a));
  const cost = rule => (rule.perUnit ? `${count(charged(rule), "point")}, ${number(rule.distance)} apart` : weight(rule));
  const rows = [...grouped(rules, rule => `${rule.kind} ${rule.origin}`).values()].flat()
    .map(rule => [rule.text, reason(rule), cost(rule), html("small", {}, rule.origin.replace(/^.*[\\/]/, ""))]);
  show("rules", rows.length ? table(["Rule", "In this plan", "Penalty", "Source"], rows) : html("p", {}, "None: every rule and wish is kept."));
}

function drawChanges(plan, other) {
  show("changes-title", other ? `Changes from ${shortName(other)}` : "Changes");
  if (!other) return show("changes", html("p", {}, "Choose a plan to compare with."));
  const movers = [...plan.allocation.keys()].filter(entity => plan.allocation[entity] !== other.allocation[entity]);
  const origin = area => (area < 0 ? "new" : place(area) + (areas.closed[area] ? ", closed: forced" : ""));
  const rows = movers.map(entity => [html("bdi", { "data-entity": entity }, entities.name[entity]), origin(other.allocation[entity]), place(plan.allocation[entity])]);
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
  drawCharts();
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
  (plan.note && !plan.onCurve ? html("button", { type: "button", "data-plan": index }, plan.point ? plan.note : shortName(plan)) : null)));

document.addEventListener("click", event => {
  if (event.target.dataset?.plan) choose(Number(event.target.dataset.plan));
  if (event.target.dataset?.entity) showPerson(Number(event.target.dataset.entity));
  if (event.target === byId("person")) byId("person").close();
});
document.addEventListener("keydown", event => {
  if (event.key === "Enter" && event.target.dataset?.entity) {
    event.preventDefault();
    showPerson(Number(event.target.dataset.entity));
  }
  if (!event.target.matches("svg")) return;
  const next = { ArrowLeft: chosen - 1, ArrowUp: chosen - 1, ArrowRight: chosen + 1, ArrowDown: chosen + 1, Home: 0, End: plans.length }[event.key];
  if (next === undefined) return;
  event.preventDefault();
  choose(next);
});
byId("plan").addEventListener("change", event => choose(Number(event.target.value)));
byId("other").addEventListener("change", draw);
show("colour", html("option", { value: "" }, "fill"), colourings.map(({ title }, index) => html("option", { value: index }, title)));
for (const id of ["search", "colour"]) byId(id).addEventListener("input", () => drawFloors(plans[chosen], otherPlan(), occupancy(plans[chosen])));
addEventListener("beforeprint", () => document.querySelector("details")?.setAttribute("open", ""));
draw();
