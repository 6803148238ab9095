// The two charts: the front, and the moves curve.
function axis(values, from, to, whole = false) {
  const low = Math.min(...values), high = Math.max(...values);
  const rough = (high - low || Math.max(high, 1)) / 5, power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(whole ? 1 : 0, power * [1, 2, 5, 10].find(factor => factor * power >= rough));
  const first = Math.max(0, Math.ceil(low / step - 1.2)), last = Math.floor(high / step + 1.2);
  const ticks = Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
  return { ticks, at: value => from + ((value / step - first) / (last - first)) * (to - from) };
}

// Each label takes the first place round its point that is free, or is left out.
function labels(points) {
  const boxes = [];
  return points.map(({ cx, cy, text }) => {
    const width = 7.2 * text.length;
    const places = [[13, -7], [13, 17], [-13 - width, 17], [-13 - width, -7], [13, -23], [13, 33]];
    const box = places.map(([dx, dy]) => ({ x: cx + dx, y: cy + dy, width })).find(({ x, y }) =>
      x > 64 && x + width < 620 && y > 11 && y < 283
      && boxes.every(other => Math.abs(other.y - y) > 15 || x > other.x + other.width || other.x > x + width));
    if (!box) return null;
    boxes.push(box);
    return svg("text", { x: box.x, y: box.y, class: "label" }, text);
  });
}

function drawChart(id, shown, across, up, onLine, isLabelled) {
  const x = axis(shown.map(across.of), 62, 600, across.whole), y = axis(shown.map(up.of), 284, 14);
  const centre = plan => ({ cx: x.at(across.of(plan)), cy: y.at(up.of(plan)) });
  const steps = shown.filter(onLine).map(centre).map(({ cx, cy }, index) => (index ? `H${cx}V${cy}` : `M${cx} ${cy}`));
  const current = shown.filter(plan => plan === plans[chosen]);
  show(id,
    x.ticks.flatMap(tick => [svg("path", { class: "grid", d: `M${x.at(tick)} 14V284` }),
      svg("text", { x: x.at(tick), y: 301, "text-anchor": "middle" }, number(tick))]),
    y.ticks.flatMap(tick => [svg("path", { class: "grid", d: `M62 ${y.at(tick)}H600` }),
      svg("text", { x: 55, y: y.at(tick) + 4, "text-anchor": "end" }, number(tick))]),
    svg("text", { x: 331, y: 324, "text-anchor": "middle" }, across.title),
    svg("text", { transform: "translate(12 149) rotate(-90)", "text-anchor": "middle" }, up.title),
    svg("path", { class: "front", d: steps.join("") }),
    shown.map(plan => svg("circle", {
      ...centre(plan), r: isLabelled(plan) ? 7 : 5, "data-plan": plans.indexOf(plan),
      class: `point ${!onLine(plan) ? "apart" : isLabelled(plan) ? "suggested" : ""}`,
    }, svg("title", {}, `${longName(plan)}. F1 ${number(plan.f1)} ${data.unitName}, F2 ${number(plan.f2)} points`))),
    current.map(plan => svg("circle", { ...centre(plan), r: 10, class: "ring" })),
    labels([...new Set([...current, ...shown.filter(isLabelled)])].map(plan => ({ ...centre(plan), text: shortName(plan) }))));
  fill(byId(id), { "aria-valuemax": plans.length, "aria-valuenow": chosen + 1, "aria-valuetext": longName(plans[chosen]) }, []);
}

function drawCharts() {
  const curve = plans.filter(plan => plan.onCurve);
  drawChart("chart", plans.filter(plan => !plan.onCurve),
    { title: `Space misuse (F1, ${data.unitName})`, of: plan => plan.f1 }, { title: "Penalty (F2, points)", of: plan => plan.f2 },
    plan => plan.point, plan => plan.note);
  if (!curve.length) return;
  drawChart("curve", curve,
    { title: "Moves", of: plan => plan.moves, whole: true }, { title: "Total (F1 + F2, points)", of: plan => plan.f1 + plan.f2 },
    () => true, plan => plan === curve[0] || plan === curve.at(-1));
}
