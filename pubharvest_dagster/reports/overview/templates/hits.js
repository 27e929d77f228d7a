// A person's hits as lists: those that count, those that are flagged, and why the others do not count.

const HITS_AT_FIRST = 50; // they are drawn again at each decision
const isCounted = (hit) => hit.verdict === "counted";
const HIT_LISTS = [
  { key: "counted", label: "Counted", has: isCounted, none: "No paper counts." },
  { key: "flagged", label: "Flagged", has: (hit) => hit.flagged, none: "No paper is flagged." },
  { key: "uncounted", label: "Not counted", has: (hit) => !isCounted(hit), none: "No hit was left out." },
];

function likelihood(probability) {
  const percent = probability > 0.99 ? "over 99" : probability < 0.01 ? "under 1" : Math.round(probability * 100);
  return `${percent}% likely this person`;
}

/** Goes to one of the lists, or to one year of it. */
function showList(key, year) {
  visit.list = { key, year, pmids: new Set() };
  replaceAddress({ person: visit.person.setnb, show: key, year });
  redraw();
}

function goToList(key, year) {
  showList(key, year);
  const section = main.querySelector(".lists");
  (section.querySelector(".hits > li") ?? section.querySelector("[aria-pressed=true]")).focus({ preventScroll: true });
  section.scrollIntoView();
}

function hitLists({ person, hits, list: chosen }) {
  const ofYear = hits.filter((hit) => !chosen.year || hit.year === chosen.year);
  const list = HIT_LISTS.find(({ key }) => key === chosen.key) ?? HIT_LISTS.find(({ has }) => ofYear.some(has)) ?? HIT_LISTS[0];
  chosen.key = list.key;
  // A paper stays where it was decided, though it now belongs to another list.
  for (const hit of ofYear.filter(list.has)) chosen.pmids.add(hit.pmid);
  const shown = [...chosen.pmids].map((pmid) => visit.seen.get(pmid)).sort(newestFirst);

  const listButton = ({ key, label, has }) =>
    el(
      "button",
      { type: "button", "data-key": `list ${key}`, "aria-pressed": key === list.key, onclick: () => showList(key, chosen.year) },
      `${label} `,
      el("b", number(ofYear.filter(has).length)),
    );
  const years = [...new Set([...hits.map((hit) => hit.year), chosen.year])].filter(Boolean);
  const yearChoice = el(
    "select",
    { "aria-label": "Year", "data-key": "year", onchange: ({ target }) => showList(list.key, Number(target.value)) },
    el("option", { value: "" }, "All years"),
    years.map((year) => el("option", { selected: year === chosen.year ? "" : null }, String(year))),
  );
  const unlisted = list.key === "uncounted" && isHarvested(person) ? person.papers + person.uncounted - hits.length : 0;
  const note = [
    !shown.length && !unlisted && list.none,
    unlisted > 0 && `Not listed: ${counted(unlisted, "hit")} by namesakes, under 1% likely.`,
    "To add a paper that is not here, give it a row in decisions.csv.",
  ];
  return el(
    "section.card.lists",
    el("div.bar", el("h2", "Hits, newest first"), el("div.pager", yearChoice, el("div.choices", HIT_LISTS.map(listButton)))),
    growingList("ol.hits", shown, (hit) => hitItem(hit, "list"), HITS_AT_FIRST, chosen),
    el("p.muted.key", note.filter(Boolean).join(" ")),
  );
}

/** `where` tells apart the places in which one hit is shown. */
function hitItem(hit, where) {
  const origin = [hit.journal, `PMID ${hit.pmid}`, hit.type && `${hit.type} (bin\u00a0${hit.bin})`];
  const [label, remarks] = remark(hit);
  const words = remarks.filter((text) => text !== noteOn(hit.pmid)).join("; ");
  const key = `${where} ${hit.pmid}`;
  return el(
    "li.item",
    { tabindex: -1, "data-key": key },
    el("span.muted.when", String(hit.year ?? "–")),
    el(
      "div",
      pubmedLink(hit.pmid, hit.title),
      isKnown(hit) && [" ", el("span.badge.known", "Known paper")],
      el("p.muted", origin.filter(Boolean).join(" · ")),
      label && el("p", el(hit.flagged ? "span.badge.flag" : "span.badge", label), " ", words),
      decisionLines(hit.pmid),
    ),
    el("div.place", hit.positionType && place(hit), decisionButtons([hit], `PMID ${hit.pmid}`, key)),
  );
}

/** A label, and the words that go with it. */
function remark({ verdict, flagged, remarks, author, position, languages, probability }) {
  if (verdict === "counted") return [flagged && "Flagged", remarks];
  const label = capitalized(VERDICTS[verdict]);
  if (verdict === "namesake") return [label, [likelihood(probability), ...remarks]];
  if (verdict === "language") return [label, languages];
  if (verdict === "bin_0") return [label, ["publications of this type do not count"]];
  if (verdict === "unlisted_type") return [label, ["the table of publication types lists none of this record’s"]];
  return [label, author && !position ? [`the author ${author} is similar`, ...remarks] : remarks];
}

function place(hit) {
  const position = POSITIONS[positionIndex(hit)];
  const where = hit.position > 0 ? `${hit.author}, ${hit.position} of ${number(hit.authorCount)}` : "not in the author list";
  return [el("span", swatch(position), position.label), " ", el("span.muted", where)];
}
