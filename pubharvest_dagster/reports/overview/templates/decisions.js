// Deciding, undoing, and the bar at the foot, which says what each decision did.
// A change is a new row that replaces those which the reader saw: see decision_rows.py.

const WORDS = { include: "Accepted", exclude: "Rejected" };
const rowsOn = (pmid) => visit.rows.filter((row) => row.pmid === pmid);
const noteOn = (pmid) => rowsOn(pmid).find(({ note }) => note)?.note ?? null;
const isKnown = (hit) => visit.known.includes(hit.pmid);
/** An included record counts whatever it is, so errata and the like are not accepted. */
const isAcceptable = (hit) => isCounted(hit) || hit.wouldCount;

/** `include`, `exclude`, `done`, `undecided`, or `dispute` where rows disagree. The PMID null stands for the person. */
function decisionOn(pmid) {
  const rows = rowsOn(pmid).filter(({ decision }) => decision !== "undecided");
  const positions = new Set(rows.filter((row) => row.decision === "include" && row.position).map((row) => row.position));
  if (positions.size > 1 || rows.some(({ decision }) => decision !== rows[0].decision)) return "dispute";
  return rows[0]?.decision ?? "undecided";
}

function stateOf(pmid) {
  const decision = decisionOn(pmid);
  const position = rowsOn(pmid).find((row) => row.decision === "include" && row.position)?.position ?? null;
  return decision === "dispute"
    ? { pmid, decision: "undecided", position: null, note: noteOn(pmid) }
    : { pmid, decision, position, note: noteOn(pmid) };
}

// What the reader does is done in order, however quickly the keys come. After a failure, what was waiting is dropped.
const tasks = { last: Promise.resolve(), waiting: 0, failures: 0 };

function inTurn(task) {
  const failures = tasks.failures;
  tasks.waiting++;
  document.body.setAttribute("aria-busy", true);
  tasks.last = tasks.last
    .then(() => failures === tasks.failures && task())
    .catch((error) => {
      tasks.failures++;
      tell(el("p.error", { role: "alert" }, prose(error.message)));
    })
    .finally(() => document.body.setAttribute("aria-busy", --tasks.waiting > 0));
}

/** The same, but only if the person who was shown at the time still is. */
function forThisPerson(task) {
  const own = visit;
  if (own) inTurn(() => visit === own && task());
}

const undoable = new Map(); // for each setnb, the states before each change

async function change(states, { isUndo = false } = {}) {
  const { person } = visit;
  const before = states.map(({ pmid }) => stateOf(pmid));
  const rows = states.map((state) => ({ ...state, replaces: rowsOn(state.pmid).map(({ mark }) => mark) }));
  if (isServed) tell("Saving…");
  const after = await source.save(person, rows).catch(async (error) => {
    await refresh().catch(() => {});
    throw error;
  });
  const earlier = undoable.get(person.setnb) ?? [];
  undoable.set(person.setnb, isUndo ? earlier.slice(0, -1) : [...earlier, before]);
  take(after);
  redraw();
  const lead = isUndo ? "Undone." : isServed ? "Saved." : "Noted.";
  tell(isServed ? effect(lead, after, states) : `${lead} The counts change once the study has your file.`);
}

async function refresh() {
  const own = visit;
  const details = own && (await source.person(own.person.setnb));
  if (!details || visit !== own) return;
  take(details);
  redraw();
}

function effect(lead, { before, hits, person, notice }, states) {
  const [was, now] = [new Set(before), new Set(hits.filter(isCounted).map(({ pmid }) => pmid))];
  const moved = [...now, ...was].filter((pmid) => was.has(pmid) !== now.has(pmid));
  const followed = moved.filter((pmid) => !states.some((state) => state.pmid === pmid));
  const counts = `${number(was.size)} to ${counted(now.size, "paper")}`;
  const came = followed.filter((pmid) => now.has(pmid)).length;
  const ways = came > 0 && came < followed.length ? ` (${number(came)} in, ${number(followed.length - came)} out)` : "";
  // An accepted paper can take the place of a presumed career, if most of that was rejected before.
  const isSurprise = came < followed.length && states.every(({ decision }) => decision === "include");
  const words = !isHarvested(person)
    ? "There are no counts for this person yet."
    : moved.length
      ? [el("b", counts), `: ${number(moved.length - followed.length)} by your decision, ${number(followed.length)} followed${ways}.`]
      : "The count is the same.";
  const item = (pmid) => {
    const { year, title } = visit.seen.get(pmid) ?? {};
    return el("li", now.has(pmid) ? "Now counts: " : "No longer counts: ", pubmedLink(pmid, title), year && ` (${year})`);
  };
  return [
    el("p", `${lead} `, words),
    isHarvested(person) && isSurprise && el("p.error", "Some papers that counted no longer do. If they are this person’s too, accept their group as well."),
    isHarvested(person) && followed.length > 0 && el("details.followed", el("summary", "The papers that followed"), growingList("ul", followed, item, 200)),
    notice && el("p.muted", prose(notice)),
  ];
}

/** A group's button leaves alone the papers that were decided the other way, unless they all were. */
function decide(hits, decision) {
  const having = (...words) => hits.filter(({ pmid }) => words.includes(decisionOn(pmid)));
  const opposite = decision === "include" ? "exclude" : "include";
  const isAllowed = (hit) => decision === "exclude" || isAcceptable(hit);
  const [open, opposed] = [having("undecided", "dispute"), having(opposite)].map((some) => some.filter(isAllowed));
  const isReversal = !open.length && !having(decision).length;
  const chosen = isReversal ? opposed : open;
  const kept = !isReversal && opposed.length > 0 && el("p", `Left as ${WORDS[opposite].toLowerCase()} before: ${counted(opposed.length, "paper")}.`);
  if (!chosen.length) return tell(having(decision).length ? `${WORDS[decision]} already.` : refusal(hits), kept);

  const known = decision === "exclude" && chosen.find(isKnown);
  const warnings = [
    known && `The roster lists PMID ${known.pmid} as this person’s known paper, and the other hits are judged by their likeness to it.`,
    isReversal && hits.length > 1 && `This reverses ${counted(chosen.length, "earlier decision")}.`,
  ].filter(Boolean);
  if (warnings.length && !confirm(`${warnings.join(" ")} Go on?`)) return tell("Nothing was changed.");
  const position = (hit) => (decision === "include" && !hit.position ? (hit.similarPosition ?? null) : null);
  const states = chosen.map((hit) => ({ pmid: hit.pmid, decision, position: position(hit), note: noteOn(hit.pmid) }));
  return change(states).then(() => outcome.append(kept || ""));
}

/** A note stays with its paper. */
function clear(hits) {
  const decided = hits.filter(({ pmid }) => decisionOn(pmid) !== "undecided");
  if (decided.length > 1 && !confirm(`Take back ${counted(decided.length, "decision")}?`)) return;
  return decided.length && change(decided.map(({ pmid }) => ({ ...stateOf(pmid), decision: "undecided", position: null })));
}

function writeNote({ pmid }) {
  if (decisionOn(pmid) === "dispute") return tell("Accept or reject the paper first.");
  const note = prompt(`Your note on PMID ${pmid}:`, noteOn(pmid) ?? "");
  return note !== null && change([{ ...stateOf(pmid), note: note.trim() || null }]);
}

function undo() {
  const states = undoable.get(visit.person.setnb)?.at(-1);
  return states ? change(states, { isUndo: true }) : tell("Nothing to undo here. Clear takes back an older decision.");
}

async function markDone(isDone) {
  if (isDone && isServed && !isHarvested(visit.person)) return tell("This person has no counts yet, and so stays in the queue.");
  if (isDone !== (decisionOn(null) === "done")) await change([{ ...stateOf(null), decision: isDone ? "done" : "undecided" }]);
  if (isDone) await goToNext();
}

function refusal(hits) {
  return hits.every((hit) => !hit.position && !hit.similarPosition)
    ? "No author has this name. To count it, give its position in decisions.csv."
    : "Even as this person’s, it would not count. To overrule that, use decisions.csv.";
}

/** For a paper or a group. `key` is that of its item. */
function decisionButtons(shown, what, key) {
  const words = shown.map(({ pmid }) => decisionOn(pmid));
  const acceptable = shown.filter(isAcceptable);
  const control = (label, task, attributes = {}) => {
    // The hits are looked up when the task has its turn, since one before it may have changed them.
    const current = () => shown.map((hit) => (visit.hits.length && visit.seen.get(hit.pmid)) || hit);
    const onclick = ({ detail, currentTarget }) => {
      currentTarget.focus({ preventScroll: true }); // which Safari does not do
      if (detail < 2) forThisPerson(() => task(current()));
    };
    const options = { type: "button", "aria-label": `${label} ${what}`, "data-key": `${label} ${key}`, onclick, ...attributes };
    return el(`button.${label.toLowerCase()}`, options, label);
  };
  const isAccepted = acceptable.length > 0 && acceptable.every(({ pmid }) => decisionOn(pmid) === "include");
  return el(
    "div.decide",
    control("Accept", (hits) => decide(hits, "include"), { "aria-pressed": isAccepted, "aria-disabled": !acceptable.length }),
    control("Reject", (hits) => decide(hits, "exclude"), { "aria-pressed": words.every((word) => word === "exclude") }),
    words.some((word) => word !== "undecided") && control("Clear", clear),
    what.startsWith("PMID") && control("Note", ([hit]) => writeNote(hit)),
    what.startsWith("PMID") && !acceptable.length && el("p.muted.reason", refusal(shown)),
  );
}

const signature = ({ by, at, file, isDraft }) =>
  isDraft ? "in your draft" : [by && `by ${by}`, at && `on ${at.slice(0, 10)}`, `in ${file}`].filter(Boolean).join(" ");

/** Who decided a paper, and their note. */
function decisionLines(pmid) {
  const line = (row) =>
    el(
      "p.ruling",
      WORDS[row.decision] ? el(`span.badge.${WORDS[row.decision].toLowerCase()}`, WORDS[row.decision]) : el("span.badge", "Note"),
      " ",
      row.note && `${row.note} `,
      el("span.muted", row.decision === "include" && row.position && `at position ${row.position}, `, signature(row)),
    );
  // A row may be in several saved files.
  const rows = new Map(rowsOn(pmid).map((row) => [row.mark, row]));
  return [...rows.values()].filter((row) => WORDS[row.decision] || row.note).map(line);
}

function doneBadge() {
  const row = rowsOn(null).find(({ decision }) => decision === "done");
  return row && [" ", el("span.badge.done", "Done"), ` ${signature(row)}`];
}

/** Those in dispute, and those on papers that are no hits. Someone who is stopped has no hits, but can mend these. */
function otherDecisions() {
  const listed = new Set(visit.hits.map(({ pmid }) => pmid));
  const rows = visit.rows.filter(({ pmid, decision }) => WORDS[decision] && !listed.has(pmid));
  const isDisputed = ({ pmid }) => decisionOn(pmid) === "dispute";
  const papers = [...new Map(rows.map((row) => [row.pmid, row])).values()].sort((a, b) => isDisputed(b) - isDisputed(a));
  const item = ({ pmid, title }) => {
    const similarPosition = rowsOn(pmid).find((row) => row.decision === "include")?.position;
    return el(
      "li.item",
      { tabindex: -1, "data-key": `other ${pmid}` },
      el("span"),
      el("div", pubmedLink(pmid, title), title && el("p.muted", `PMID ${pmid}`), decisionLines(pmid)),
      el("div.place", decisionButtons([{ pmid, similarPosition, wouldCount: true }], `PMID ${pmid}`, `other ${pmid}`)),
    );
  };
  const heading = visit.hits.length ? "Decisions on papers that are no hits" : "Decisions";
  return papers.length > 0 && el("section.card.others", el("h2", heading), growingList("ol.hits", papers, item, 50));
}

const outcome = el("div.outcome", { "aria-live": "polite" });
const controls = el("div");
document.querySelector("main").after(el("aside", el("div", outcome, controls)));

/** Says something in the bar, and brings the rest of it up to date. */
function tell(...content) {
  outcome.replaceChildren(...el("div", content).childNodes);
  outcome.hidden = !outcome.hasChildNodes();
  const focused = controls.contains(document.activeElement) && document.activeElement.className;
  controls.replaceChildren(el("div", controlLine(), !isServed && draftLine()));
  if (focused) controls.getElementsByClassName(focused)[0]?.focus();
}

function controlLine() {
  const action = (selector, label, key) => button(selector, ({ detail }) => detail < 2 && KEYS[key].act(), `${label} `, el("kbd", key.toUpperCase()));
  const { person, range } = visit ?? {};
  const isDone = visit && decisionOn(null) === "done";
  const count = visit && isHarvested(person) && [el("b", counted(person.papers, "paper")), rangeText(range) && `, likely ${rangeText(range)}`];
  return el(
    "div.bar",
    el("p.count", count),
    el(
      "div.pager",
      action(".help", "Keys", "?"),
      visit && action(".undo", "Undo", "u"),
      visit && (isDone ? button(".finish", () => forThisPerson(() => markDone(false)), "Not done") : action(".finish", "Done", "d")),
      action(".next", "Next in doubt", "n"),
    ),
  );
}

addEventListener("beforeunload", (event) => (tasks.waiting || draft.isAtRisk()) && event.preventDefault());
// Another tab may have decided something.
addEventListener("storage", () => inTurn(() => refresh().then(() => tell())));
