// One person: the plot, the papers, and why the other hits do not count.

const isCounted = (hit) => hit.verdict === "counted";
const HIT_LISTS = [
  { key: "counted", label: "Counted", has: isCounted, none: "No paper counts." },
  { key: "flagged", label: "Flagged", has: (hit) => hit.flagged, none: "No paper is flagged." },
  { key: "uncounted", label: "Not counted", has: (hit) => !isCounted(hit), none: "No hit was left out." },
];

async function personPage(study, view, rosterAddress) {
  const person = study.bySetnb.get(view.get("person"));
  const back = el("a", { href: rosterAddress }, "← Roster");
  if (!person) return [el("nav.bar", back), el("h1", { tabindex: -1 }, `${view.get("person")} is not on the roster`)];

  const [details] = await Promise.all([loadDetails(person), loadDecisions()]);
  const index = study.people.indexOf(person);
  const neighbour = (by, label) => study.people[index + by] && personLink(study.people[index + by], label);
  const lists = hitLists(study, person, details.hits, view.get("show"));
  const opener = (key, count) =>
    count ? el("button", { type: "button", title: "List them", onclick: () => lists.open(key) }, number(count)) : "0";
  return [
    el("nav.bar", back, el("div.pager", neighbour(-1, "Previous person"), neighbour(1, "Next person"))),
    el("h1", { tabindex: -1 }, person.name),
    el("p.muted", person.setnb, person.years && ` · papers of ${yearSpan(person.years)}`, " ", stateBadge(person)),
    isHarvested(person) &&
      figures([
        ["hits", number(person.papers + person.uncounted)],
        ["papers counted", opener("counted", person.papers)],
        ["of them flagged", opener("flagged", person.flagged)],
        ["hits not counted", opener("uncounted", person.uncounted)],
      ]),
    personAttention(person, details),
    person.papers > 0 && plot(person, details.hits.filter(isCounted)),
    details.groups.length > 0 && hitGroups(study, person, details),
    details.coauthors && closestCoauthors(study, details.coauthors),
    searchFacts(details),
    details.hits.length > 0 && lists.section,
  ];
}

function personAttention(person, { suggestions }) {
  const findingItem = ({ problem, isError, detail }) =>
    el(
      isError ? "div.finding.error" : "div.finding",
      // Some problems are worded to run on into a list of people.
      el("h3", isError && "Error: ", prose(problem), / (of|for)$/.test(problem) && " this person"),
      detail && el("p.muted", capitalized(detail)),
    );
  const suggestionItem = ([name, likeness, hits, wouldAdd]) =>
    el(
      "li",
      el("b", name),
      ` would add ${counted(wouldAdd, "paper")} `,
      el("span.muted", `${likeness}; on ${counted(hits, "hit")}`),
    );
  // The suggested names say what that audit says, and more.
  const items = person.findings.filter(({ name }) => name !== "no_likely_variants").map(findingItem);
  if (suggestions.length) {
    const advice = "If a name is this person’s, add it to their row of the people file, and run `pubharvest report`.";
    items.push(
      el(
        "div.finding.suggestions",
        el("h3", "Suggested names"),
        growingList("ul", suggestions, suggestionItem, 6),
        el("p.muted", prose(advice)),
      ),
    );
  }
  if (!isHarvested(person)) {
    items.push(el("p", prose("There are no counts for this person until `pubharvest harvest` succeeds.")));
  }
  return items.length > 0 && el("section.card.attention", el("h2", "Needs attention"), items);
}

function searchFacts({ names, term, translation, searched }) {
  const facts = [
    ["Names", names.join("; ")],
    ["Search", el("code", term)],
    ["Read as", translation && el("code", translation)],
    ["Searched on", searched],
  ];
  return el("dl.card.facts", facts.map(([label, value]) => value && [el("dt", label), el("dd", value)]));
}

/** The section, and a function that goes to one of its lists. */
function hitLists(study, person, hits, wanted) {
  const panel = el("div");
  const lists = HIT_LISTS.map((list) => ({ ...list, hits: hits.filter(list.has) }));
  const buttons = lists.map((list) => {
    const onclick = () => {
      draw(list);
      replaceAddress({ person: person.setnb, show: list.key });
    };
    return el("button", { type: "button", onclick }, `${list.label} `, el("b", number(list.hits.length)));
  });
  function draw(list) {
    buttons.forEach((button, index) => button.setAttribute("aria-pressed", lists[index] === list));
    const unlisted = list.key === "uncounted" && isHarvested(person) ? person.uncounted - list.hits.length : 0;
    const note = unlisted
      ? `Not listed: ${counted(unlisted, "hit")} by namesakes, under 1% likely. To add any paper, give it a row in decisions.csv.`
      : list.hits.length
        ? "To add a paper that is no hit, give it a row in decisions.csv."
        : list.none;
    panel.replaceChildren(...growingList("ol.hits", list.hits, (hit) => hitItem(study, person, hit), 200), el("p.muted.key", note));
  }
  draw(lists.find(({ key }) => key === wanted) ?? lists.find((list) => list.hits.length) ?? lists[0]);
  const section = el("section.card", el("div.bar", el("h2", "Hits, newest first"), el("div.choices", buttons)), panel);
  function open(wantedKey) {
    const button = buttons[lists.findIndex(({ key }) => key === wantedKey)];
    button.click();
    button.focus({ preventScroll: true });
    section.scrollIntoView();
  }
  return { section, open };
}

function hitItem(study, person, hit) {
  const link = { href: `https://pubmed.ncbi.nlm.nih.gov/${hit.pmid}/`, target: "_blank", rel: "noreferrer" };
  const source = [hit.journal, `PMID ${hit.pmid}`, hit.type && `${hit.type} (bin\u00a0${hit.bin})`];
  const [label, words] = remark(study, hit);
  return el(
    "li",
    el("span.muted.when", String(hit.year ?? "–")),
    el(
      "div",
      el("a", link, hit.title || `PMID ${hit.pmid}`),
      el("p.muted", source.filter(Boolean).join(" · ")),
      label && el("p", el(hit.flagged ? "span.badge.flag" : "span.badge", label), " ", words.join("; ")),
    ),
    el("div.place", hit.positionType && place(hit), decisionButtons(person.setnb, [hit], `PMID ${hit.pmid}`)),
  );
}

/** A label, and the words that go with it. */
function remark(study, { verdict, flagged, decided, remarks, author, position, languages, probability }) {
  if (verdict === "counted") {
    return [[flagged && "Flagged", decided && "Included by decision"].filter(Boolean).join(" · "), remarks];
  }
  const label = capitalized(study.verdicts[verdict]);
  if (verdict === "namesake") return [label, [`probability ${probability} of being this person’s`, ...remarks]];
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
