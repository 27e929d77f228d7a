// The queue: who is to be reviewed, in the order of queue.sql, and how far the review has come.

const passed = new Set(); // whom Next has led to, or on from

function progress({ total, open }) {
  const words = `${number(total - open)} of ${counted(total, "person", "people")} done`;
  return [el("p.muted.progress", words), el("progress", { max: total, value: total - open, "aria-label": words })];
}

function queueCard(queue) {
  const stopped = queue.people.filter(({ isStopped, isOpen }) => isStopped && isOpen).length;
  return el(
    "section.card",
    el("div.bar", el("h2", "Review"), el("a.primary", { href: "#review=1" }, "Open the queue")),
    stopped > 0 && el("p", `${stopped === PAGE_SIZE ? "At least " : ""}${counted(stopped, "person has", "people have")} no counts until they are reviewed.`),
    progress(queue),
  );
}

async function queuePage(view) {
  const page = Math.max(parseInt(view.get("review")) || 1, 1);
  const queue = await source.queue((page - 1) * PAGE_SIZE);
  const heading = el("h1", { tabindex: -1 }, "Review");
  if (!queue.total) return [heading, el("p.card", "Nobody is in doubt. You can still look at anyone on the ", el("a", { href: "#" }, "roster"), ".")];

  const status = (entry) =>
    entry.isOpen ? stateBadge(entry) : el("span.badge.done", entry.isMarked ? "Done" : "No doubt left");
  const row = (entry) =>
    el(
      "tr",
      el("th", { scope: "row" }, personLink(entry, entry.name), " ", el("span.muted", entry.setnb), " ", status(entry)),
      el("td.number", entry.papers === null ? "–" : number(entry.papers)),
      el("td.number", rangeText(entry.range) || (entry.range[0] === null ? "–" : number(entry.range[0]))),
    );
  const pageLink = (to, label) => el("a", { href: address({ review: to }) }, label);
  const headings = el("tr", el("th", "Person"), el("th.number", "Papers"), el("th.number", "Likely count"));
  return [
    heading,
    el("p.muted", isServed ? "Each decision is saved at once, in the study’s folder decisions." : "Your decisions are kept in this browser, until you save them as a file."),
    el(
      "section.card",
      el(
        "div.bar",
        el("h2", queue.open ? `${counted(queue.open, "person", "people")} to go` : "Everyone is done"),
        queue.last?.isOpen && el("p", "You stopped at ", personLink(queue.last, queue.last.name), "."),
      ),
      progress(queue),
      el("div.scrolls", el("table.queue", el("thead", headings), el("tbody", queue.people.map(row)))),
      el("div.pager", page > 1 && pageLink(page - 1, "← Previous"), page * PAGE_SIZE < queue.total && pageLink(page + 1, "Next →")),
      el("p.muted.key", "First come those who have no counts until you choose, then those whose count is least sure."),
    ),
  ];
}

/** To the first open person who has not been passed. At the end, back to the queue, from where a new round starts. */
async function goToNext() {
  if (visit) passed.add(visit.person.setnb);
  else passed.clear();
  for (let start = 0; ; start += PAGE_SIZE) {
    const { people, open, last } = await source.queue(start);
    const next = !visit && last?.isOpen ? last : people.find(({ setnb, isOpen }) => isOpen && !passed.has(setnb));
    if (next || start + PAGE_SIZE >= open) return goTo(next ? { person: next.setnb } : { review: 1 });
  }
}
