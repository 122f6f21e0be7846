// The ladder of a grown catalogue: error against links, with a sketch of each rung's best design.

const SKETCH = 100; // the side of a sketch's own coordinates
const LADDER_TICKS = 6; // more than a plot this low would get, as its figures are read off it

function rungButton({ links, rank, sketch }, column, place) {
  const row = ranks.indexOf(rank);
  const [traced, wanted, marked] = sketch.map(line).map(({ x, y }) => [x.length, (k) => [SKETCH * x[k], SKETCH * (1 - y[k])]]);
  const value = format(column.values[row], 3);
  const words = `${links} links: rank ${rank}, ${column.name} ${value} ${column.unit}`.trim();
  const button = html(
    "button",
    { class: "rung", style: `grid-column: ${place + 1}`, "data-rank": rank, title: words, "aria-label": words, onclick: choose },
    svg(
      "svg",
      { class: "tracing small", viewBox: `-4 -4 ${SKETCH + 8} ${SKETCH + 8}`, "aria-hidden": true },
      svg("path", { class: "traced", d: polyline(...traced) }),
      svg("path", { class: "outline", d: polyline(...wanted) }),
      svg("path", { class: "target", d: marks(...marked, circleMark(1)) }),
    ),
    html("span", {}, value),
  );
  // Every view shows the selection, so no filter may hide it.
  function choose() {
    if (!state.shown.includes(row)) filterBy(...[...state.filters.keys()].map((name) => [name, null]));
    select(row);
  }
  on("selected", () => set(button, { "aria-pressed": state.selected === row }));
  return button;
}

function setUpLadder() {
  const [node, strip, { rungs, log }] = [byId("ladder"), byId("rungs"), data.ladder];
  const [column, links] = [columns.get(data.ladder.column), columns.get("links").values];
  const counts = multiples(rungs[0].links, rungs.at(-1).links, 2);
  const place = (count) => (count - counts[0]) / 2;
  const show = setUpPoints(node, (row) => `${links[row]} links, ${format(column.values[row], 3)} ${column.unit}`);
  fill(strip, rungs.map((rung) => rungButton(rung, column, place(rung.links))));

  whenResized(node, () => {
    const across = scale([-0.5, counts.length - 0.5], { choices: counts });
    const everyCount = { ...across, ticks: () => across.ticks(counts.length) };
    const up = scale(column.extent, { log, pad: 0.12 });
    const area = drawAxes(node, everyCount, { ...up, ticks: () => up.ticks(LADDER_TICKS) }, "links", titled(column));
    const at = (row) => [area.x(links[row] === null ? null : place(links[row])), area.y(column.values[row])];
    node.append(svg("path", { class: "curve series-0", d: polyline(rungs.length, (k) => at(ranks.indexOf(rungs[k].rank))) }));
    show(at);
    // Each sketch stands over its column of the plot.
    strip.style.margin = `8px ${node.clientWidth - area.right}px 0 ${area.left}px`;
    strip.style.gridTemplateColumns = `repeat(${counts.length}, minmax(0, 1fr))`;
  });
}
