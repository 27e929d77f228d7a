// Without a server, decisions are a draft in the browser, which is saved as a file for the study's folder decisions/.
// Each saved file has the whole draft, so any one may be lost, and all may be in the folder together.

const draft = (() => {
  // Kept by person, so that a draft outlives the page when the reports are written again.
  const PREFIX = "pubharvest draft ";
  const keyOf = ({ setnb, name }) => PREFIX + JSON.stringify([setnb, name]);
  const unstored = new Map(); // where the browser refuses to keep anything
  let study, arrived;

  function read(key) {
    try {
      return unstored.get(key) ?? localStorage.getItem(key);
    } catch {
      return null;
    }
  }
  function write(key, text) {
    try {
      text ? localStorage.setItem(key, text) : localStorage.removeItem(key);
      unstored.delete(key);
    } catch {
      text ? unstored.set(key, text) : unstored.delete(key);
    }
  }
  function storedKeys() {
    try {
      return Object.keys(localStorage);
    } catch {
      return [];
    }
  }

  // Read anew each time, since another tab may have added to it.
  const rowsOf = (person) => JSON.parse(read(keyOf(person)) ?? "[]").filter(({ at }) => !arrived.has(at));
  const keep = (person, rows) => write(keyOf(person), rows.length ? JSON.stringify(rows) : "");
  function people() {
    const keys = [...new Set([...storedKeys(), ...unstored.keys()])].filter((key) => key.startsWith(PREFIX));
    const own = (key) => {
      const person = study.bySetnb.get(JSON.parse(key.slice(PREFIX.length))[0]);
      return person && keyOf(person) === key ? [person] : [];
    };
    return keys.flatMap(own);
  }

  function over(person, stored) {
    const own = rowsOf(person).map((row) => ({ ...row, mark: `${row.decision} ${row.at}`, isDraft: true }));
    const replaced = new Set(own.flatMap(({ pmid, replaces }) => replaces.map((mark) => `${pmid} ${mark}`)));
    return [...stored, ...own].filter(({ pmid, mark }) => !replaced.has(`${pmid} ${mark}`));
  }

  function overQueue(queue) {
    const drafted = new Map(people().map((person) => [person.setnb, rowsOf(person)]));
    const entries = queue.people.map((entry) => {
      const rows = drafted.get(entry.setnb) ?? [];
      const mark = rows.findLast(({ pmid }) => pmid === null);
      const isMarked = mark ? mark.decision === "done" : entry.isMarked;
      const isOpen = mark ? !isMarked && (entry.isStopped || entry.isDoubtful) : entry.isOpen;
      return { ...entry, isMarked, isOpen, decidedAt: rows.at(-1)?.at ?? entry.decidedAt ?? "" };
    });
    const last = entries.reduce((latest, entry) => (entry.decidedAt > (latest?.decidedAt ?? "") ? entry : latest), null);
    const sorted = entries.sort((a, b) => b.isOpen - a.isOpen);
    return { total: queue.total, open: entries.filter(({ isOpen }) => isOpen).length, last, people: sorted };
  }

  function file(by) {
    // As in the reports, an apostrophe keeps a spreadsheet from running text that starts like a formula.
    const text = (value) => `"${(value ?? "").replace(/\s/g, " ").replace(/^[-=+@#]/, "'$&").replaceAll('"', '""')}"`;
    const line = (setnb, { pmid, decision, position, note, at, replaces }) =>
      [text(setnb), pmid, decision, position, text(note), text(by), at, text(replaces.join(MARK_SEPARATOR))].join(",");
    const lines = people().flatMap((person) => rowsOf(person).map((row) => line(person.setnb, row)));
    return [`\ufeff${DECISION_COLUMNS}`, ...lines, ""].join("\r\n");
  }

  return {
    ...{ over, overQueue, file },
    open(summary) {
      [study, arrived] = [summary, new Set(summary.decidedAt)];
      for (const person of people()) keep(person, rowsOf(person));
    },
    add(person, rows) {
      const earlier = rowsOf(person);
      const at = new Date(Math.max(Date.now(), Date.parse(earlier.at(-1)?.at ?? 0) + 1)).toISOString();
      keep(person, [...earlier, ...rows.map((row) => ({ ...row, at }))]);
    },
    size: () => (study ? sum(people().map((person) => new Set(rowsOf(person).map(({ pmid }) => pmid)).size)) : 0),
    discard: () => people().forEach((person) => keep(person, [])),
    isAtRisk: () => [...unstored.keys()].some((key) => key.startsWith(PREFIX)),
    reviewer: () => read("pubharvest reviewer") ?? "",
    setReviewer: (name) => write("pubharvest reviewer", name),
  };
})();

function saveDraft() {
  const by = prompt("Your name, to go with your decisions:", draft.reviewer())?.trim();
  if (!by) return tell("No file was made. It needs your name.");
  draft.setReviewer(by);
  const time = new Date().toISOString().replace(/\D/g, "");
  const name = `decisions-by-${by.replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 40)}-${time.slice(0, 8)}-${time.slice(8)}.csv`;
  el("a", { href: URL.createObjectURL(new Blob([draft.file(by)], { type: "text/csv" })), download: name }).click();
  // A page cannot know whether a download succeeded.
  tell(
    ["Look for ", el("code", name), " among your downloads. If it is not there, save again. "],
    prose("It goes into the study’s folder `decisions`, beside any other files there; then run `pubharvest report`."),
  );
}

function draftLine() {
  const size = draft.size();
  const discard = () => {
    if (!confirm(`Discard ${counted(size, "change")}? Files that you have saved stay as they are.`)) return;
    draft.discard();
    showOrExplain();
  };
  const where = draft.isAtRisk() ? "This browser keeps no draft, so save before you leave." : "The draft is kept in this browser.";
  return (
    size > 0 &&
    el(
      "div.bar.draft",
      el("p", el("b", counted(size, "change")), ` that the study does not have yet. ${where}`),
      el("div.pager", button("", discard, "Discard"), button(".primary.save", saveDraft, "Save as a file ", el("kbd", "S"))),
    )
  );
}
