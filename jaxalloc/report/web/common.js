"use strict";
// Names reach the page through text nodes alone, never as markup.
const data = JSON.parse(document.getElementById("data").textContent);
const { entities, areas, plans } = data;
const byId = id => document.getElementById(id);
const number = new Intl.NumberFormat("en", { maximumFractionDigits: 4 }).format;
const space = units => `${number(units * data.unit)} ${data.unitName}`;
const signed = amount => (amount < 0 ? "−" : "+") + number(Math.abs(amount));
const count = (n, one, many = one + "s") => `${number(n)} ${n === 1 ? one : many}`;
const folded = text => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const hasHomes = entities.current.some(area => area >= 0);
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

const byDay = (occupants, amounts) => (entities.present ?? [null])
  .map(present => occupants.reduce((sum, entity) => sum + (present?.[entity] === 0 ? 0 : amounts[entity]), 0));
const busiest = (occupants, amounts) => Math.max(...byDay(occupants, amounts));

function occupancy(plan) {
  const rooms = areas.name.map(() => []);
  for (const [entity, area] of plan.allocation.entries()) rooms[area].push(entity);
  return rooms.map((occupants, area) => ({ area, occupants, load: busiest(occupants, entities.size), seats: busiest(occupants, entities.seats) }));
}

const weight = rule => (rule.hard ? html("strong", {}, "hard") : count(rule.penalty, "point") + (rule.perUnit ? " a unit" : ""));
