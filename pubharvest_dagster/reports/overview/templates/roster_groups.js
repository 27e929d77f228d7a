// The roster's groups, such as departments: the totals of each, and one group's papers by year.

// A year's row is `[year, papers, shared within, shared between, members]`.
const GROUP_TOTALS = ["Papers", "Shared within", "With another group"];
const GROUP_PARTS = [
  { label: "Without another group", style: "first" },
  { label: "With another group", style: "last" },
];

function rosterGroups({ rosterGroups: groups, isBehind }) {
  const { compare } = new Intl.Collator("en", { numeric: true });
  groups.sort((a, b) => compare(a.name, b.name));
  const chart = el("div");
  const buttons = groups.map((group) => button(".more", () => choose(group), group.name));
  function row(group, index) {
    const total = (column) => number(sum(group.years.map((year) => year[column + 1])));
    const missing = group.unharvested > 0 && el("span.badge.stale", `${number(group.unharvested)} not harvested`);
    return el(
      "tr",
      el("th", { scope: "row" }, buttons[index], " ", missing),
      el("td.number.optional", number(group.people)),
      GROUP_TOTALS.map((_, column) => el("td.number", group.unharvested === group.people ? "–" : total(column))),
    );
  }
  function choose(chosen) {
    groups.forEach((group, index) => buttons[index].setAttribute("aria-pressed", group === chosen));
    chart.replaceChildren(el("div", groupPlot(chosen)));
  }
  choose(groups[0]);
  const years = groups.flatMap((group) => group.years.map(([year]) => year)).sort((a, b) => a - b);
  const headings = [el("th", "Group"), el("th.number.optional", "People"), GROUP_TOTALS.map((text) => el("th.number", text))];
  return el(
    "section.card.roster-groups",
    el("h2", counted(groups.length, "group"), years.length > 0 && `, ${yearSpan([years[0], years.at(-1)])}`),
    isBehind && el("p.muted", "These figures do not have your latest decisions yet."),
    el("div.scrolls.totals", el("table", el("thead", el("tr", headings)), el("tbody", groups.map(row)))),
    chart,
    el(
      "p.muted.key",
      "A paper counts once for each group that had a member on it at the time. Click a group for its plot. " +
        "People are all who were ever members.",
    ),
  );
}

function groupPlot({ name, years }) {
  if (!years.some(([, papers]) => papers)) return [el("h3", name), el("p.muted", "No papers are credited to it.")];
  const counts = years.map(([year, papers, , between]) => [year, [papers - between, between ?? 0]]);
  const row = ([year, ...values]) =>
    el("tr", el("th", { scope: "row" }, String(year)), values.map((n) => el("td.number", n === null ? "–" : number(n))));
  const headings = [el("th", "Year"), [...GROUP_TOTALS, "Members"].map((text) => el("th.number", text))];
  return [
    el("h3", `${name}: papers by year`),
    el("ul.legend", GROUP_PARTS.map((part) => el("li", swatch(part), part.label))),
    yearBars(counts, GROUP_PARTS),
    el(
      "details",
      el("summary", "As a table"),
      el("div.scrolls", el("table.years", el("thead", el("tr", headings)), el("tbody", years.map(row)))),
    ),
  ];
}
