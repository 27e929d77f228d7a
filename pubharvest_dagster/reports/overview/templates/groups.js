// A person's hits in groups that each seem to be one author's, to accept or reject.

const GROUPS_AT_FIRST = 8;

/** A decision regroups the hits. The groups that are shown stay as they are, and only new hits make new ones. */
function addGroups({ groups, hits, shownGroups }) {
  const shown = new Set(shownGroups.flatMap(({ pmids }) => pmids));
  const members = new Map(groups.map(({ id }) => [id, []]));
  for (const hit of hits) if (!shown.has(hit.pmid)) members.get(hit.group)?.push(hit);
  const added = groups.filter(({ id }) => members.get(id).length);
  // The bulk of the person's papers stands first, to compare the others with. Then come the review's questions.
  const weight = ({ id, probability }) => members.get(id).filter(isCounted).length * probability;
  const bulk = added.reduce((best, group) => (weight(group) > weight(best) ? group : best), added[0]);
  const question = ({ id }) => members.get(id).reduce((least, hit) => Math.min(least, hit.question ?? least), 1e9);
  const rank = (group) => (group === bulk && weight(bulk) ? 0 : question(group));
  added.sort((a, b) => rank(a) - rank(b) || b.probability - a.probability || members.get(b.id).length - members.get(a.id).length);
  for (const group of added) {
    shownGroups.push({ ...group, key: `group ${shownGroups.length}`, pmids: members.get(group.id).map(({ pmid }) => pmid) });
  }
}

function hitGroups({ shownGroups, groupList }) {
  return el(
    "section.card",
    el("h2", "Whose papers are these?"),
    el(
      "p.muted",
      `${counted(shownGroups.length, "group")} of hits, each apparently by one author. `,
      "A decision is evidence too, so similar papers may follow it, in or out.",
    ),
    growingList("ol.groups", shownGroups, groupItem, GROUPS_AT_FIRST, groupList),
  );
}

function groupItem(group) {
  const { key, years, forenames, affiliations, coauthors, subjects, journals } = group;
  const hits = group.pmids.map((pmid) => visit.seen.get(pmid));
  const papers = hits.filter(isCounted).length;
  const probability = sum(hits.map((hit) => hit.probability)) / hits.length;
  const title = [forenames.join(", ") || "No forename", years[0] && yearSpan(years), counted(hits.length, "hit")];
  const heading = title.filter(Boolean).join(" · ");
  const isDoubtful = hits.some((hit) => isAcceptable(hit) && hit.probability >= 0.05 && hit.probability <= 0.95);
  const decided = Object.entries(WORDS).map(([decision, word]) => {
    const count = hits.filter(({ pmid }) => decisionOn(pmid) === decision).length;
    return count > 0 && el(`span.badge.${word.toLowerCase()}`, `${number(count)} ${word.toLowerCase()}`);
  });
  const facts = [
    ["Affiliations", affiliations.length ? affiliations.map((address) => el("p", address)) : el("span.muted", "none on the records")],
    ["Co-authors", coauthors.join(", ")],
    ["Subjects", subjects.join("; ")],
    ["Journals", journals.join("; ")],
  ];
  const list = () => growingList("ol.hits", hits, (hit) => hitItem(hit, key), HITS_AT_FIRST, group);
  const ontoggle = ({ target }) => {
    if (!target.isConnected) return;
    group.isOpen = target.open;
    if (target.childElementCount === 1) target.append(...list());
  };
  return el(
    "li.item",
    { tabindex: -1, "data-key": key },
    el(
      "div.bar",
      el(
        "div",
        el("h3", heading),
        el(
          "div.badges",
          el(papers ? "span.badge.counts" : "span.badge", papers ? `${number(papers)} counted` : "None counted"),
          hits.some(isKnown) && el("span.badge.known", "Has the known paper"),
          decided,
          el(isDoubtful ? "span.badge.flag" : "span.muted", likelihood(probability)),
        ),
        !hits.some(isAcceptable) && el("p.muted", "Even as this person’s, none of these would count."),
      ),
      decisionButtons(hits, `the group ${heading}`, key),
    ),
    el("dl.traits", facts.map(([label, value]) => value && [el("dt", label), el("dd", value)])),
    el(
      "details",
      { ontoggle, open: group.isOpen ? "" : null },
      el("summary", { "data-key": `papers ${key}` }, hits.length === 1 ? "The paper" : "The papers"),
      group.isOpen && list(),
    ),
  );
}
