// The front page: what needs attention, then the roster.

const PAGE_SIZE = 50;
const UNHARVESTED = "everyone_is_harvested";
const STATE_LABELS = {
  pending: "Not harvested yet",
  failed: "Not harvested: failed",
  stale: "Out of date",
  choice: "Needs a choice",
  dispute: "Decisions disagree",
};
// `optional` columns give way on a phone.
const COLUMNS = [
  { key: "setnb", label: "Id", style: ".optional", isText: true, value: (person) => person.setnb },
  { key: "name", label: "Name", style: "", isText: true, value: (person) => person.name },
  { key: "papers", label: "Papers", style: ".number", value: (person) => person.papers },
  { key: "first", label: "First author", style: ".number.optional", value: (person) => person.positions?.[0] },
  { key: "last", label: "Last author", style: ".number.optional", value: (person) => person.positions?.[4] },
  { key: "flagged", label: "Flagged", style: ".number", value: (person) => person.flagged },
  { key: "uncounted", label: "Not counted", style: ".number", value: (person) => person.uncounted },
  { key: "years", label: "Years", style: ".optional.span", value: (person) => person.years?.[0] },
];
const COUNT_COLUMNS = COLUMNS.slice(2, -1);

const isHarvested = (person) => person.papers !== null;
const stateBadge = (person) => STATE_LABELS[person.state] && el(`span.badge.${person.state}`, STATE_LABELS[person.state]);
const folded = (text) => text.normalize("NFKD").replace(/[\p{M}'’]/gu, "").toLowerCase();

async function frontPage(view) {
  const [study, queue] = await Promise.all([source.study(), source.queue(0)]);
  const harvested = study.people.filter(isHarvested);
  const waiting = study.people.length - harvested.length;
  const total = (value) => (harvested.length ? number(value) : "–");
  const [first, last] = study.searched;
  const origin = [
    `From ${study.source === "mirror" ? "a mirror of PubMed" : "PubMed"}`,
    first && (first === last ? `searched on ${first}` : `searched from ${first} to ${last}`),
    study.languages.length ? `languages: ${study.languages.join(", ")}` : "all languages",
  ];
  return [
    el("h1", { tabindex: -1 }, "Publication counts"),
    el("p.muted.origin", origin.filter(Boolean).map((part, index) => [index > 0 && " · ", el("span", part)])),
    figures([
      [waiting ? `people harvested, of ${number(study.people.length)}` : "people, all harvested", number(harvested.length)],
      ["distinct papers", total(study.publications)],
      ["flagged", total(sum(harvested.map((person) => person.flagged)))],
      ["hits not counted", total(sum(harvested.map((person) => person.uncounted)))],
    ]),
    queue.total > 0 && queueCard(queue),
    study.findings && attention(study),
    study.rosterGroups?.length > 0 && rosterGroups(study),
    roster(study, view),
  ];
}

function attention(study) {
  const behind = study.isBehind && el("p.muted", "The reports are catching up with your decisions. Until they have, these checks may be out of date.");
  // The queue has these people, and says what to do.
  const isQueued = (setnb) => ["choice", "dispute"].includes(study.bySetnb.get(setnb)?.state);
  const withoutQueued = (finding) =>
    finding.name === UNHARVESTED ? { ...finding, offenders: finding.offenders.filter(([setnb]) => !isQueued(setnb)) } : finding;
  const findings = study.findings.map(withoutQueued).filter(({ offenders }) => offenders.length);
  if (!findings.length && !behind) {
    return !study.findings.length && el("p.card.clear", "✓ The checks found nothing that needs attention.");
  }
  const findingItem = ({ problem, isError, aboutPeople, offenders }) => {
    const offenderItem = ([subject, detail]) => {
      const person = aboutPeople && study.bySetnb.get(subject);
      const who = person ? personLink(person, `${person.name} (${subject})`) : prose(subject);
      return el("li", who, detail && [" ", el("span.muted", prose(detail))]);
    };
    return el(
      isError ? "div.finding.error" : "div.finding",
      el("h3", isError && "Error: ", prose(problem), " ", el("span.badge", number(offenders.length))),
      growingList("ul", offenders, offenderItem, 3),
    );
  };
  return el("section.card.attention", el("h2", "Needs attention"), behind, findings.map(findingItem));
}

/** `sort` is a column's key, after `-` for descending. Whoever has no value comes last either way. */
function chosenPeople(people, { q, sort }) {
  const words = folded(q).split(/[\s,]+/).filter(Boolean);
  const matches = (person) => {
    person.searchText ??= folded(`${person.setnb} ${person.name} ${STATE_LABELS[person.state] ?? ""}`);
    return words.every((word) => person.searchText.includes(word));
  };
  const found = words.length ? people.filter(matches) : [...people];
  const column = COLUMNS.find(({ key }) => key === sort.replace(/^-/, ""));
  if (!column) return found;
  const direction = sort.startsWith("-") ? -1 : 1;
  const compare = column.isText ? new Intl.Collator("en", { numeric: true }).compare : (a, b) => a - b;
  const hasValue = (person) => (column.value(person) ?? null) !== null;
  const sorted = found.filter(hasValue).sort((a, b) => direction * compare(column.value(a), column.value(b)));
  return sorted.concat(found.filter((person) => !hasValue(person)));
}

function rosterRow(person, mostPapers) {
  const countCell = ({ key, style, value }) =>
    el(`td${style}.${value(person) ? key : "muted"}`, number(value(person)));
  // A cell for each column, since a span cannot follow the columns that a phone hides.
  const emptyCell = ({ style }) => el(`td${style}.muted`, { "aria-label": "not harvested" }, "–");
  return el(
    "tr",
    el("td.optional.muted.id", person.setnb),
    el("th", { scope: "row" }, personLink(person, person.name), " ", stateBadge(person), el("small.muted", person.setnb)),
    COUNT_COLUMNS.map(isHarvested(person) ? countCell : emptyCell),
    el("td.optional.span", person.years && yearSpan(person.years)),
    el(
      "td.optional.shares",
      person.papers > 0 && stack(person.positions, { width: `${(100 * person.papers) / mostPapers}%` }, "Positions"),
    ),
  );
}

function roster(study, view) {
  if (!study.people.length) {
    return el("p.card", prose("The roster is empty. Add people to the people file, and run `pubharvest harvest`."));
  }
  const state = { q: view.get("q") ?? "", sort: view.get("sort") ?? "", page: parseInt(view.get("page")) || 1 };
  const body = el("tbody");
  const status = el("span.muted", { role: "status" });
  const turnButton = (label, by) => el("button", { type: "button", onclick: () => turn(by) }, label);
  const [previous, next] = [turnButton("← Previous", -1), turnButton("Next →", 1)];
  const headings = COLUMNS.map((column) =>
    el(`th${column.style}`, { scope: "col" }, el("button", { type: "button", onclick: () => sortBy(column) }, column.label)),
  );
  const search = el("input", {
    type: "search",
    value: state.q,
    placeholder: "Find a name or id",
    "aria-label": "Find a name or id",
    oninput: () => change({ q: search.value, page: 1 }),
  });
  const section = el(
    "section.card",
    el("div.bar", el("h2", "Roster"), search),
    el("div.scrolls", el("table.roster", el("thead", el("tr", headings, el("th.optional.shares", "By position"))), body)),
    el("div.bar", el("div.pager", previous, status, next), el("div.optional", legend())),
    el(
      "p.muted.key",
      "A hit is a record that the person’s search found. Papers are the hits that count. " +
        "A flagged paper counts, but deserves a look.",
    ),
  );

  function sortBy({ key, isText }) {
    const [usual, reversed] = isText ? [key, `-${key}`] : [`-${key}`, key];
    change({ sort: state.sort === usual ? reversed : usual, page: 1 });
  }
  function turn(by) {
    change({ page: state.page + by });
    section.scrollIntoView();
    body.querySelector("a").focus({ preventScroll: true });
  }
  function change(changes) {
    Object.assign(state, changes);
    draw();
    replaceAddress({ ...state, page: state.page > 1 && state.page });
  }
  function draw() {
    const people = chosenPeople(study.people, state);
    const pages = Math.max(1, Math.ceil(people.length / PAGE_SIZE));
    state.page = Math.min(Math.max(state.page, 1), pages);
    const start = (state.page - 1) * PAGE_SIZE;
    const shown = people.slice(start, start + PAGE_SIZE);
    const mostPapers = Math.max(...shown.map((person) => person.papers));
    body.replaceChildren(...shown.map((person) => rosterRow(person, mostPapers)));

    const all = people.length ? counted(people.length, "person", "people") : "Nobody matches.";
    status.textContent = pages > 1 ? `${number(start + 1)}–${number(start + shown.length)} of ${all}` : all;
    previous.hidden = next.hidden = pages === 1;
    previous.disabled = state.page === 1;
    next.disabled = state.page === pages;
    COLUMNS.forEach(({ key }, index) => {
      const order = state.sort === key ? "ascending" : state.sort === `-${key}` ? "descending" : "none";
      headings[index].setAttribute("aria-sort", order);
    });
  }
  draw();
  return section;
}
