// The trade-off plot: any column against any other, coloured by a third.

const plotted = (part) => columns.get(byId(`plot-${part}`).value);
const numberOf = ({ values, choices }, row) =>
  choices && values[row] !== null ? choices.indexOf(values[row]) : values[row];

function columnScale(column, log, pad) {
  const { choices, values } = column;
  const whole = values.every((value) => value === null || Number.isInteger(value));
  return choices ? scale([-0.5, choices.length - 0.5], { choices }) : scale(column.extent, { log, pad, whole });
}

/** Two objectives face each other. A lone one faces the first other figure that varies. */
function firstAxes() {
  const contested = objectives.filter((column) => column.varies && !(data.ladder && column.name === "links"));
  if (contested.length > 1) return contested;
  const others = listed.filter((column) => column.varies && !column.aim && column.role !== "rank");
  // A ladder has its own plot, and grown designs all sit on their limit of the transmission angle.
  const usual = others.find((column) => column.name === (data.ladder ? "size" : "transmission_angle"));
  const lone = contested[0] ?? objectives[0];
  const pair = [usual ?? others[0] ?? columns.get("rank"), lone];
  return lone.varies || others.length < 2 ? pair : [pair[0], others.find((column) => column !== pair[0])];
}

function axisName(column) {
  return titled(column) + (column.aim ? ` (${column.aim === "min" ? "less" : "more"} is better)` : "");
}

/** The filter that keeps a column between two values, rounded outward to three digits of the gap. */
function draggedFilter(column, ends) {
  const [low, high] = extent(ends);
  const step = 10 ** Math.floor(Math.log10(Math.min(high - low, low > 0 ? low : Infinity) / 20));
  const tidy = (steps) => Number((steps * step).toPrecision(12));
  return [column.name, { min: tidy(Math.floor(low / step)), max: tidy(Math.ceil(high / step)) }];
}

function setUpPlot() {
  const node = byId("plot");
  let area;
  const describe = (row) => [..."xy"].map((axis) => format(plotted(axis).values[row], 4)).join(", ");
  const show = setUpPoints(node, describe, (from, to) => {
    const sides = [[plotted("x"), [from[0], to[0]].map(area.xAt)], [plotted("y"), [from[1], to[1]].map(area.yAt)]];
    filterBy(...sides.filter(([column]) => !column.text).map((side) => draggedFilter(...side)));
  });

  function colouring(column) {
    fill(byId("plot-key"));
    if (!column) return undefined;
    const { share } = scale(column.extent, { log: column.log });
    fill(byId("plot-key"), rampKey(...column.extent.map((end) => format(end, 3))));
    return (row) => (column.values[row] === null ? null : `--shade: rgb(${shade(share(column.values[row]))})`);
  }

  function draw() {
    const [x, y] = [plotted("x"), plotted("y")];
    const [across, up] = [..."xy"].map((axis) => columnScale(plotted(axis), pressed(byId(`log-${axis}`)), 0.06));
    area = drawAxes(node, across, up, axisName(x), titled(y));
    show((row) => [area.x(numberOf(x, row)), area.y(numberOf(y, row))], colouring(plotted("colour")));
  }

  const first = firstAxes();
  [..."xy"].forEach((axis, k) => {
    const [menu, log] = [byId(`plot-${axis}`), byId(`log-${axis}`)];
    function suitScale() {
      log.disabled = plotted(axis).text || !(plotted(axis).extent[0] > 0);
      set(log, { "aria-pressed": plotted(axis).log });
    }
    fill(menu, data.columns.filter((column) => !column.private).map((column) => option(column.name))).value = first[k].name;
    suitScale();
    set(menu, { onchange: suitScale }).addEventListener("change", draw);
    set(log, { onclick: () => set(log, { "aria-pressed": !pressed(log) }) }).addEventListener("click", draw);
  });
  const numeric = listed.filter((column) => !column.text && column.varies);
  const colour = fill(byId("plot-colour"), option("", "none"), numeric.map((column) => option(column.name)));
  colour.value = first[2]?.name ?? "";
  colour.onchange = draw;
  whenResized(node, draw);
}
