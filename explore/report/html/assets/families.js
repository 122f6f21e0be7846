// The gallery by family: a card for the first of each, and beneath them the members of the one that is open.

const familyOf = (row) => columns.get(data.family).values[row];
const counted = (count, one, many) => `${count} ${count === 1 ? one : many}`;
const grouping = new WeakMap();

/** The rows of each family that pass the filters. Families and rows are in the order of the sort. */
function families() {
  if (!grouping.has(state.shown)) {
    const found = new Map(state.shown.map((row) => [familyOf(row), []]));
    for (const row of state.shown) found.get(familyOf(row)).push(row);
    grouping.set(state.shown, found);
  }
  return grouping.get(state.shown);
}

const membersWith = (row) => families().get(familyOf(row)) ?? [];
const leaders = () => Array.from(families().values(), (rows) => rows[0]);
const isOpen = () => state.byFamily && state.opened && membersWith(state.selected).length > 0;

function setFamilies(changes) {
  Object.assign(state, changes);
  announce("families");
}

function familyTag(row) {
  const count = state.byFamily && html("i", {}, counted(membersWith(row).length, "design", "designs"));
  return html("span", { class: "family" }, `family ${familyOf(row)} `, count);
}

/** A click opens a card's family, and another click on the selected card closes it. */
function chooseLeader(row) {
  const opened = !(state.opened && row === state.selected);
  select(row);
  if (!state.byFamily) return;
  setFamilies({ opened });
  byId("family").scrollIntoView({ block: "nearest" });
}

function onFamilyKey(event) {
  const opens = event.key === "Enter" && event.target === byId("gallery");
  if (!state.byFamily || !(opens || (event.key === "Escape" && state.opened))) return;
  event.preventDefault();
  setFamilies({ opened: opens });
  byId(isOpen() ? "members" : "gallery").focus();
}

function setUpFamilies() {
  function drawFamily() {
    const count = counted(membersWith(state.selected).length, "design", "designs");
    byId("family").hidden = !isOpen();
    fill(byId("family-title"), `Family ${familyOf(state.selected)} `, html("small", {}, count));
    set(byId("by-family"), { "aria-pressed": state.byFamily });
  }
  // A design chosen elsewhere, as in the table or the address, must be seen here too.
  on("selected", () => (state.opened ||= membersWith(state.selected).indexOf(state.selected) > 0));
  on("selected shown families", drawFamily);
  const remakeGallery = setUpCards(byId("gallery"), {
    rows: () => (state.byFamily ? leaders() : state.shown),
    current: () => (state.byFamily ? membersWith(state.selected)[0] : state.selected),
    choose: chooseLeader,
    make: (row) => card(row, familyTag(row)),
  });
  const remakeMembers = setUpCards(byId("members"), {
    rows: () => (isOpen() ? membersWith(state.selected) : []),
    make: card,
  });
  on("shown", () => {
    remakeGallery();
    byId("gallery").scrollTop = 0;
  });
  on("families", remakeMembers);
  byId("by-family").onclick = () => {
    setFamilies({ byFamily: !state.byFamily, opened: membersWith(state.selected)[0] !== state.selected });
    remakeGallery();
  };
  byId("close-family").onclick = () => {
    setFamilies({ opened: false });
    byId("gallery").focus();
  };
  byId("candidates").addEventListener("keydown", onFamilyKey);
}
