// The people of the roster with whom a person shares the most papers.

function closestCoauthors({ count, closest }) {
  const item = ({ setnb, name, papers, years }) =>
    el("li", personLink({ setnb }, name), " ", el("span.muted", `${counted(papers, "paper")}, ${yearSpan(years)}`));
  const note = count > closest.length && el("p.muted", `coauthors.csv has all ${number(count)}.`);
  return el("section.card.coauthors", el("h2", "Closest co-authors on the roster"), el("ol", closest.map(item)), note);
}
