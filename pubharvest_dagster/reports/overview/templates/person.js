// One person's page. It is drawn again after each decision, and nothing on it moves from under the reader's hand.

/** The person who is shown: what `source.person` gave, and how the reader has arranged it. Null in the other views. */
let visit = null;

async function personPage(view, rosterAddress) {
  const details = await source.person(view.get("person"));
  if (!details) return [el("h1", { tabindex: -1 }, `${view.get("person")} is not on the roster`)];
  const list = { key: view.get("show"), year: Number(view.get("year")), pmids: new Set() };
  return () => {
    visit = { rosterAddress, list, seen: new Map(), shownGroups: [], groupList: {} };
    take(details);
    return personContent();
  };
}

/** `seen` also keeps the hits that a decision has made so unlikely that they are no longer listed. */
function take(details) {
  if (!details.hits.length) {
    visit.shownGroups = [];
    visit.list.pmids.clear();
  }
  for (const [pmid, hit] of visit.seen) {
    const dropped = { verdict: "namesake", probability: 0, flagged: false, decided: false, remarks: [] };
    visit.seen.set(pmid, { ...hit, ...dropped, wouldCount: isAcceptable(hit) });
  }
  for (const hit of details.hits) visit.seen.set(hit.pmid, hit);
  Object.assign(visit, details);
  addGroups(visit);
}

/** Keeps the focus, and keeps what has it at the same height in the window. */
function redraw() {
  const find = (key) => [...main.querySelectorAll("[data-key]")].find((element) => element.dataset.key === key);
  const [focused, item] = ["main [data-key]", ".item"].map((selector) => document.activeElement.closest(selector));
  const top = (item ?? focused)?.getBoundingClientRect().top;
  main.replaceChildren(el("div", personContent()));
  const [focusedNow, itemNow] = [focused, item].map((element) => element && find(element.dataset.key));
  (focusedNow ?? itemNow)?.focus({ preventScroll: true });
  if (itemNow ?? focusedNow) scrollBy(0, (itemNow ?? focusedNow).getBoundingClientRect().top - top);
}

const rangeText = ([low, high]) => low < high && `${number(low)} to ${number(high)}`;

function personContent() {
  const { person, hits, range, neighbours, coauthors, shownGroups } = visit;
  const [previous, next] = ["Previous person", "Next person"].map(
    (label, index) => neighbours[index] && personLink({ setnb: neighbours[index] }, label),
  );
  const opener = (key, count) => (count ? button("", () => goToList(key), number(count)) : "0");
  return [
    el("nav.bar", el("a", { href: visit.rosterAddress }, "← Roster"), el("div.pager", previous, next)),
    el("h1", { tabindex: -1, "data-key": "name" }, person.name),
    el("p.muted", person.setnb, person.years && ` · papers of ${yearSpan(person.years)}`, " ", stateBadge(person), doneBadge()),
    isHarvested(person) &&
      figures([
        ["hits", number(person.papers + person.uncounted)],
        [rangeText(range) ? `papers counted, likely ${rangeText(range)}` : "papers counted", opener("counted", person.papers)],
        ["of them flagged", opener("flagged", person.flagged)],
        ["hits not counted", opener("uncounted", person.uncounted)],
      ]),
    personAttention(visit),
    otherDecisions(),
    person.papers > 0 && plot(person, hits.filter(isCounted), (year) => goToList("counted", year)),
    shownGroups.length > 0 && hitGroups(visit),
    coauthors && closestCoauthors(coauthors),
    searchFacts(visit),
    hits.length > 0 && hitLists(visit),
  ];
}

function personAttention({ person, suggestions, error, warnings }) {
  const item = (heading, detail, isError) =>
    el(isError ? "div.finding.error" : "div.finding", el("h3", heading), detail && el("p.muted", prose(capitalized(detail))));
  // Some problems are worded to run on into a list of people.
  const findingItem = ({ problem, isError, detail }) =>
    item([isError && "Error: ", prose(problem), / (of|for)$/.test(problem) && " this person"], detail, isError);
  const suggestionItem = ([name, likeness, hits, wouldAdd]) =>
    el(
      "li",
      el("b", name),
      ` would add ${counted(wouldAdd, "paper")} `,
      el("span.muted", `${likeness}; on ${counted(hits, "hit")}`),
    );
  const stateItems = {
    choice: () =>
      item(
        "Which of these careers is this person’s?",
        "The name alone does not say. Accept their group of papers below. Until then there are no counts for this person.",
      ),
    dispute: () => item("Decisions disagree", "Accept or reject each paper below. Until then there are no counts for this person."),
    pending: () => item(prose("There are no counts for this person until `pubharvest harvest` has run.")),
    failed: () => item("There are no counts for this person until this is mended", error),
    stale: () => item("These counts are from an earlier search, since the last one failed", error),
  };
  // What these audits say is shown in its own place.
  const shownElsewhere = [UNHARVESTED, "searches_ran_as_written", "evidence_is_clear", "no_likely_variants"];
  const items = [
    stateItems[person.state]?.(),
    warnings.length > 0 && item("The search had a warning", warnings.join(" ")),
    ...(person.findings ?? []).filter(({ name }) => !shownElsewhere.includes(name)).map(findingItem),
    suggestions.length > 0 &&
      el(
        "div.finding.suggestions",
        el("h3", "Suggested names"),
        growingList("ul", suggestions, suggestionItem, 6),
        el("p.muted", prose("If a name is this person’s, add it to their row of the people file, and run `pubharvest report`.")),
      ),
  ].filter(Boolean);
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
