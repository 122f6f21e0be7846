// The gallery of candidates, with the count, the sort and the filters in force above it.

function filterChip([name, filter]) {
  const text = `${name} ${filter.equals ?? boundsText(filter)}`;
  function lift() {
    filterBy([name, null]);
    byId("gallery").focus();
  }
  return html("button", { class: "chip", "aria-label": `Lift the filter ${text}`, onclick: lift }, `${text} ✕`);
}

function drawCount() {
  const designs = state.filters.size ? `${state.shown.length} of ${ranks.length}` : String(ranks.length);
  fill(byId("count"), designs, data.family && ` in ${counted(families().size, "family", "families")}`);
}

function setUpGallery() {
  const order = byId("order");
  if (data.family) setUpFamilies();
  else setUpCards(byId("gallery"), { make: card });
  fill(order, listed.map((column) => option(column.name)));
  order.onchange = () => sortBy(order.value);
  on("shown", () => {
    order.value = state.sort.name;
    drawCount();
    fill(byId("filters"), [...state.filters].map(filterChip));
  });
}
