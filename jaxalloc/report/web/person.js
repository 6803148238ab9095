// One person's rules, where they came from, and their best other rooms, costed from the instance's terms.
const MOST_ALTERNATIVES = 5, MOST_RULES = 40;

function grouped(rows, key) {
  const groups = new Map();
  for (const row of rows) (groups.get(key(row)) ?? groups.set(key(row), []).get(key(row))).push(row);
  return groups;
}

// For each other open area, what going there alone would change.
function relocations(plan, entity) {
  const { links, alone, limited, sets, relations, building, distances, maxMoves, capRule } = data.terms;
  const allocation = [...plan.allocation], rooms = occupancy(plan), here = allocation[entity];
  const own = new Set(links.filter(link => link[1] === entity || link[2] === entity).map(link => link[0]));
  const ownLinks = links.filter(link => own.has(link[0]) && link[4] !== relations.distance);
  const walks = links.filter(link => own.has(link[0]) && link[4] === relations.distance);
  const limitsOf = grouped(limited, limit => limit[1]), aloneOf = grouped(alone, mark => mark[1]);
  const atHome = area => area === entities.current[entity];
  const countsAsMove = entities.current[entity] >= 0 && !areas.closed[entities.current[entity]];

  function linkBroken([, subject, other, row, wants, wanted]) {
    const a = allocation[subject], b = allocation[other];
    const present = (wants & relations.same && a === b) || (wants & relations.floor && areas.floor[a] === areas.floor[b])
      || (wants & relations.building && building[a] === building[b]) || (wants & relations.listed && sets[other < 0 ? row : b].includes(a));
    return Boolean(present) !== Boolean(wanted);
  }
  function state(touched, area) {
    allocation[entity] = area;
    const broken = new Set(ownLinks.filter(linkBroken).map(link => link[0]));
    let f1 = 0;
    for (const room of touched) {
      const inside = rooms[room].occupants.filter(other => other !== entity).concat(room === area ? [entity] : []);
      const taken = [busiest(inside, entities.size), inside.length, busiest(inside, entities.seats)], spare = areas.capacity[room] - taken[0];
      f1 += spare < 0 ? -data.overuseWeight * spare : spare;
      for (const [rule, , resource, bound] of limitsOf.get(room) ?? []) if (taken[resource] > bound) broken.add(rule);
      if (inside.length > 1) for (const other of inside) for (const [rule] of aloneOf.get(other) ?? []) broken.add(rule);
    }
    if (maxMoves !== null && plan.moves + countsAsMove * (atHome(here) - atHome(area)) > maxMoves) broken.add(capRule);
    const walked = walks.reduce((sum, [rule, a, b]) => sum + data.rules[rule].penalty * distances[allocation[a]][allocation[b]], 0);
    return { f1, broken, walked };
  }
  const cost = rules => rules.reduce((total, rule) => total + data.rules[rule].penalty, 0);
  return [...areas.name.keys()].filter(area => area !== here && !areas.closed[area]).map(area => {
    const before = state([here, area], here), after = state([here, area], area);
    const breaks = [...after.broken].filter(rule => !before.broken.has(rule));
    const mends = [...before.broken].filter(rule => !after.broken.has(rule));
    const f1 = (after.f1 - before.f1) * data.unit, f2 = cost(breaks) - cost(mends) + after.walked - before.walked;
    return { area, f1, f2, breaks, mends, hard: breaks.filter(rule => data.rules[rule].hard).length };
  }).sort((a, b) => a.hard - b.hard || a.f1 + a.f2 - b.f1 - b.f2);
}

function showPerson(entity) {
  const plan = plans[chosen], area = plan.allocation[entity], before = entities.current[entity], broken = new Set(plan.broken);
  const history = before === area ? "Stays in today's room." : before < 0 ? (hasHomes ? "A newcomer." : "")
    : `Comes from ${place(before)}${areas.closed[before] ? ", which is closed: a forced move" : ""}.`;
  const facts = entities.columns.filter(([, values]) => values[entity]).map(([title, values]) => `${title}: ${values[entity]}`);
  const rules = Object.entries(data.rules).filter(([, rule]) => rule.entities.includes(entity) && rule.kind !== "move")
    .map(([key, rule]) => ({ ...rule, broken: broken.has(Number(key)), distance: plan.distances[key] })).sort((a, b) => b.broken - a.broken);
  const verdict = rule => (rule.perUnit ? `${number(rule.distance)} apart: ${count(rule.distance * rule.penalty, "point")}` : rule.broken ? html("strong", { class: "over" }, "broken") : "kept");
  const effect = ({ breaks, mends }) => [...breaks.map(rule => `Breaks${data.rules[rule].hard ? " a hard rule" : ""}: ${data.rules[rule].text}`),
    ...mends.map(rule => `Mends: ${data.rules[rule].text}`)].slice(0, 4).join("\n");
  const others = data.terms && relocations(plan, entity).slice(0, MOST_ALTERNATIVES)
    .map(move => [place(move.area), `${signed(move.f1)} ${data.unitName}`, `${signed(move.f2)} points`, effect(move)]);
  show("person-body", html("h2", {}, html("bdi", {}, entities.name[entity])),
    html("p", {}, `Needs ${space(entities.size[entity])}, and is in ${place(area)}. ${history}`), html("small", {}, facts.join("; ")),
    html("h3", {}, "Rules"),
    rules.length ? table(["Rule", "Weight", "In this plan"], rules.slice(0, MOST_RULES).map(rule => [rule.text, weight(rule), verdict(rule)])) : html("p", {}, "None."),
    rules.length > MOST_RULES ? html("small", {}, `and ${number(rules.length - MOST_RULES)} more`) : null,
    html("h3", {}, "Best other rooms, if nobody else moves"),
    others ? table(["Room", "Space misuse", "Penalty", "Rules"], others)
      : html("p", {}, "This instance has too many rules to hold here, so only broken ones are listed. Use jaxalloc explain --entity."));
  byId("person").showModal();
}
