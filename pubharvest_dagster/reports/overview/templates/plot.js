// Papers by year and position. `POSITIONS`, in the order of an author list, is put before this script by page.py.

const positionIndex = (hit) => POSITIONS.findIndex(({ types }) => types.includes(hit.positionType));
const swatch = (position) => el(`span.swatch.${position.style}`);

function legend(counts) {
  const entry = (position, index) =>
    el("li", swatch(position), position.label, counts && [" ", el("b", number(counts[index]))]);
  return el("ul.legend", POSITIONS.map(entry));
}

/** One bar, with a segment for each position, or for each of other `kinds`. */
function stack(counts, style, caption, kinds = POSITIONS) {
  const parts = kinds.map((kind, index) => ({ ...kind, count: counts[index] })).filter(({ count }) => count);
  const words = `${caption}: ${parts.map(({ label, count }) => `${count} ${label.toLowerCase()}`).join(", ") || "none"}`;
  const segments = parts.map((part) => el(`span.${part.style}`, { style: { flexGrow: part.count } }));
  return el("div.stack", { style, title: words, role: "img", "aria-label": words }, segments);
}

/** The least of 1, 2, 5, 10, 20 and so on that covers `span` in `most` steps. */
function roundStep(span, most) {
  for (let power = 1; ; power *= 10) {
    const factor = [1, 2, 5].find((factor) => factor * power * most >= span);
    if (factor) return factor * power;
  }
}

/** From `[year, counts]` pairs, with a count for each of the `kinds`. */
function yearBars(years, kinds, showYear) {
  const highest = Math.max(...years.map(([, counts]) => sum(counts)));
  const step = roundStep(highest, 5);
  const top = Math.ceil(highest / step) * step;
  const height = (count) => `${(100 * count) / top}%`;
  const rules = Array.from({ length: top / step + 1 }, (_, index) =>
    el("div.rule", { style: { bottom: height(index * step) } }, el("span", number(index * step))),
  );
  const labelEvery = roundStep(years.length, innerWidth < 800 ? 7 : 20);
  const bars = years.map(([year, counts]) =>
    el(
      "div.year",
      { onclick: () => sum(counts) && showYear?.(year) },
      stack(counts, { height: height(sum(counts)) }, year, kinds),
      year % labelEvery === 0 && el("span.tick", String(year)),
    ),
  );
  return el("div.plot", { "aria-hidden": true }, rules, bars);
}

/** `showYear` lists a year's papers. */
function plot(person, papers, showYear) {
  const [first, last] = person.years;
  const years = Array.from({ length: last - first + 1 }, (_, index) => [first + index, POSITIONS.map(() => 0)]);
  for (const paper of papers) years[paper.year - first][1][positionIndex(paper)]++;

  return el(
    "section.card",
    el("h2", "Papers by year and position"),
    legend(person.positions),
    yearBars(years, POSITIONS, showYear),
    el("p.muted.key", "Click a year for its papers."),
    el("details", el("summary", "As a table"), el("div.scrolls", yearTable(years, showYear))),
  );
}

function yearTable(years, showYear) {
  const headings = ["Papers", ...POSITIONS.map(({ label }) => label)];
  const row = ([year, counts]) =>
    el(
      "tr",
      el("th", { scope: "row" }, sum(counts) ? button(".more", () => showYear(year), String(year)) : String(year)),
      [sum(counts), ...counts].map((n) => el("td.number", number(n))),
    );
  return el(
    "table.years",
    el("thead", el("tr", el("th", "Year"), headings.map((text) => el("th.number", text)))),
    el("tbody", years.map(row)),
  );
}
