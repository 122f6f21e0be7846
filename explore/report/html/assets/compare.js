// The pinned designs side by side: at one scale, on one clock, with their curves overlaid.

function pinnedPanel(row) {
  const name = `Rank ${ranks[row]}`;
  function unpin() {
    togglePin(row);
    byId(state.pins.length ? "unpin" : "gallery").focus();
  }
  const bar = html(
    "div",
    { class: "bar" },
    pinBadge(row),
    html("button", { class: "link", onclick: () => select(row) }, name),
    html("span", { class: "gap" }),
    html("button", { class: "link", "aria-label": `Unpin rank ${ranks[row]}`, onclick: unpin }, "✕"),
  );
  const picture = (style, words) => svg("svg", { class: `stage ${style}`, role: "img", "aria-label": words });
  const close = data.designs?.[row].tracing && picture("close-view", `${name}: the path over its target`);
  return html("div", {}, bar, picture("whole", name), close);
}

function comparedRow({ name, unit, aim, values }) {
  const own = state.pins.map((row) => values[row]);
  const best = aim && own.length > 1 ? extent(own)[aim === "min" ? 0 : 1] : undefined;
  const cell = (value) => html("td", { class: value === best ? "best" : null }, quantity(value, unit, 5));
  return own.some((value) => value !== null) && html("tr", {}, rowHead(name), own.map(cell));
}

function drawPinnedPictures() {
  const stages = [...byId("pinned").querySelectorAll(".whole")];
  if (!data.designs) return stages.forEach((stage, k) => drawProfile(stage, state.pins[k]));
  const designs = state.pins.map((row) => data.designs[row]);
  const zoom = Math.min(...stages.map((stage, k) => fit(designs[k].box, stage.clientWidth, stage.clientHeight).zoom));
  const movers = stages.map((stage, k) => drawStage(stage, designs[k], { zoom, small: true }));
  const closer = [...byId("pinned").querySelectorAll(".close-view")].map((node, k) => drawCloseView(node, designs[k]));
  animate("compare", ...movers, ...closer, drawCurves(byId("pinned-curves"), state.pins, true));
}

function drawPinned() {
  const count = state.pins.length;
  byId("compare").hidden = byId("to-compare").hidden = !count;
  fill(byId("to-compare"), `Compare ${count}`);
  fill(byId("compare-hint"), count < 2 ? "Pin another to compare." : "The best of each objective is bold.");
  fill(byId("pinned"), state.pins.map(pinnedPanel));
  const heads = state.pins.map((row) => html("th", { scope: "col" }, pinBadge(row), ` Rank ${ranks[row]}`));
  // Grown designs have dimensions in common only if their links are joined alike.
  const isAlike = ({ values }) => state.pins.every((row) => values[row] === values[state.pins[0]]);
  const alike = data.columns.filter((column) => column.private && column.text).every(isAlike);
  const compared = [...listed, ...data.columns.filter((column) => alike && column.private)].filter(
    (column) => column.aim || column.main || column.role === "variable" || isConstrained(column),
  );
  fill(byId("pinned-table"), html("tr", {}, html("td"), heads), compared.map(comparedRow));
  drawPinnedPictures();
}

const isConstrained = (column) => data.limits.some((limit) => !limit.own && limit.name === column.name);

function setUpCompare() {
  byId("unpin").onclick = () => {
    setPins([]);
    byId("gallery").focus();
  };
  byId("to-compare").onclick = () => {
    byId("unpin").focus({ preventScroll: true });
    byId("compare").scrollIntoView();
  };
  on("pins", drawPinned);
  whenResized(byId("pinned"), drawPinnedPictures);
}
