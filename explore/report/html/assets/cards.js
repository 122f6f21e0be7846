// A design as a card, and a grid of such cards.

const THUMBNAIL = [150, 100];
const [BESIDE_PATH, CLOSE_VIEW] = [[100, 90], [130, 90]];
const captioned = [
  ...new Set([
    objectives[0],
    ...listed.filter((column) => column.text && column.varies),
    ...objectives.filter((column) => column.varies),
    ...listed.filter((column) => column.name === "transmission_angle" && column.varies),
    ...listed.filter((column) => column.role !== "rank" && column.varies),
  ]),
].slice(0, 2);

function thumbnail(row, size) {
  if (!data.designs) return smallProfile(row, ...size);
  const design = data.designs[row];
  const { group, move } = drawScene(design, fit(design.box, ...size), true);
  move(data.still);
  return group;
}

function cardPictures(row) {
  const picture = (size, content, style) =>
    svg("svg", { class: style, viewBox: `0 0 ${size.join(" ")}`, "aria-hidden": true }, content);
  const design = data.designs?.[row];
  if (!design?.tracing) return picture(THUMBNAIL, thumbnail(row, THUMBNAIL));
  const close = drawTracing(design, fit(design.tracing.box, ...CLOSE_VIEW), true);
  return [picture(BESIDE_PATH, thumbnail(row, BESIDE_PATH)), picture(CLOSE_VIEW, close, "close-view")];
}

function cardCaptions(row) {
  const figure = (label, value) => [html("span", {}, label), html("b", {}, value)];
  function withUnit([name, label]) {
    const { values, unit } = columns.get(name);
    return figure(label, `${format(values[row], 3)} ${unit}`.replace(" deg", "°").trim());
  }
  if (!data.captions.length) return captioned.map(({ name, values }) => figure(name, format(values[row], 4)));
  return data.captions.map((pairs) => pairs.slice(0, 2).map(withUnit));
}

/** `tag` stands beside the rank, and tells of the family. */
function card(row, tag) {
  const kinds = data.captions.length ? listed.filter((column) => column.text && column.varies) : [];
  return html(
    "div",
    { class: "candidate", role: "option" },
    html("header", {}, html("b", {}, String(ranks[row])), kinds.map(({ values }) => html("span", {}, values[row])), tag, pinBadge(row)),
    html("div", { class: "pictures" }, cardPictures(row)),
    cardCaptions(row).map((figures) => html("p", {}, figures)),
  );
}

/** A list of cards in `scroller`. The options and the result are those of `setUpList`. */
function setUpCards(scroller, options) {
  const holder = scroller.firstChild;
  scroller.classList.toggle("paths", Boolean(data.designs?.[0].tracing));
  scroller.classList.toggle("tagged", Boolean(data.family));
  scroller.classList.toggle("long", data.captions.length > 2);
  return setUpList({
    scroller,
    holder,
    owner: scroller,
    most: 52,
    perLine: () => getComputedStyle(holder).gridTemplateColumns.split(" ").length,
    space: (before, after) => void (holder.style.padding = `${before}px 0 ${after}px`),
    ...options,
  });
}
