// What the gallery and the table share: only the rows near the view exist, and keys move the selection.

/**
 * List `rows()` in `holder`, which scrolls in `scroller` under `covered()` pixels of heading.
 * `make(row)` gives an item; `space(before, after)` stands in for the rest, given in pixels, and may
 * return elements to put before and after. `perLine()` items lie side by side, and up to `most` exist all at once.
 * `current()` is the row that stands for the selection, and `choose(row)` hears of a click.
 * Returns a function that makes the items afresh.
 */
function setUpList({
  scroller,
  holder,
  owner,
  make,
  space,
  most,
  rows: listedRows = () => state.shown,
  current = () => state.selected,
  choose = select,
  perLine = () => 1,
  covered = () => 0,
}) {
  const height = parseFloat(getComputedStyle(scroller).getPropertyValue("--row"));
  const tallest = parseFloat(getComputedStyle(scroller).maxHeight);
  let [items, drawn] = [new Map(), ""];

  function draw() {
    const [all, across, chosen] = [listedRows(), perLine(), current()];
    const lines = Math.ceil(all.length / across);
    const kept = all.length <= most ? lines : 2 * Math.ceil(tallest / height);
    const top = Math.floor(scroller.scrollTop / height - kept / 4);
    const first = clamp(top, 0, Math.max(0, lines - kept));
    const rows = all.slice(first * across, (first + kept) * across);
    const contents = `${lines} ${first} ${rows}`;
    if (drawn !== contents) {
      drawn = contents;
      items = new Map(rows.map((row) => [row, items.get(row) ?? item(row)]));
      const [before, after] = space(first * height, Math.max(0, lines - first - kept) * height) ?? [];
      fill(holder, before, [...items.values()], after);
    }
    for (const [row, node] of items) set(node, { "aria-selected": row === chosen });
    set(owner, { "aria-activedescendant": items.get(chosen)?.id });
  }

  const item = (row) =>
    set(make(row), { id: `${owner.id}-${ranks[row]}`, "data-rank": ranks[row], onclick: () => choose(row) });

  function reveal() {
    const top = Math.floor(listedRows().indexOf(current()) / perLine()) * height;
    const least = top + height + covered() - scroller.clientHeight;
    scroller.scrollTop = clamp(scroller.scrollTop, least, top);
    draw();
  }

  owner.onkeydown = (event) => {
    const [down, all] = [perLine(), listedRows().length];
    const page = down * Math.max(1, Math.floor((scroller.clientHeight - covered()) / height));
    const sideways = owner === scroller ? { ArrowLeft: -1, ArrowRight: 1 } : {};
    const by = { ArrowUp: -down, ArrowDown: down, PageUp: -page, PageDown: page, Home: -all, End: all, ...sideways };
    if (event.target !== owner || !by[event.key] || event.altKey) return;
    event.preventDefault();
    step(by[event.key], listedRows(), current());
  };
  scroller.onscroll = draw;
  whenResized(scroller, () => requestAnimationFrame(draw));
  on("selected", reveal);
  on("shown", () => {
    scroller.scrollTop = 0;
    draw();
  });
  function remake() {
    [items, drawn] = [new Map(), ""];
    draw();
  }
  on("pins", remake);
  return () => {
    remake();
    reveal();
  };
}
