// The whole review by keyboard. An item is a group or a paper.

const currentItem = () => document.activeElement.closest(".item");
const pressInItem = (selector) => () => {
  if (!currentItem()) return visit && tell("Press J to go to a group or a paper first.");
  currentItem().querySelector(`:scope > div > .decide > ${selector}`)?.click();
};

function step(by) {
  const stops = [...main.querySelectorAll(".item, ol + .more, .queue a, .roster a")].filter((stop) => stop.checkVisibility());
  const here = stops.includes(document.activeElement) ? document.activeElement : (currentItem() ?? document.activeElement);
  const isLater = (stop) => here.compareDocumentPosition(stop) & Node.DOCUMENT_POSITION_FOLLOWING;
  const next = !main.contains(here)
    ? stops[0]
    : by > 0
      ? stops.find(isLater)
      : stops.findLast((stop) => stop !== here && !isLater(stop));
  next?.focus({ preventScroll: true });
  (next?.querySelector(":scope > div") ?? next)?.scrollIntoView({ block: "center" });
}

function openGroup() {
  const group = document.activeElement.closest(".groups > li");
  group?.focus({ preventScroll: true });
  group?.querySelector("summary").click();
}

function showKeys() {
  const isShown = outcome.querySelector(".keys");
  tell(!isShown && el("ul.keys", Object.entries(KEYS).map(([key, { does }]) => does && el("li", el("kbd", key.toUpperCase()), ` ${does}`))));
}

const KEYS = {
  j: { does: "next group or paper", act: () => step(1) },
  k: { does: "the one before", act: () => step(-1) },
  o: { does: "open a group’s papers", act: openGroup },
  a: { does: "accept", act: pressInItem(".accept") },
  r: { does: "reject", act: pressInItem(".reject") },
  c: { does: "clear the decision", act: pressInItem(".clear") },
  e: { does: "write a note on a paper", act: pressInItem(".note") },
  u: { does: "undo", act: () => forThisPerson(undo) },
  f: { does: isServed && "the papers that followed", act: () => inTurn(() => outcome.querySelector(".followed summary")?.click()) },
  y: { does: "choose a year", act: () => main.querySelector("select")?.focus() },
  d: { does: "done, and go on", act: () => forThisPerson(() => markDone(true)) },
  n: { does: "next person in doubt", act: () => inTurn(goToNext) },
  q: { does: "the queue", act: () => inTurn(() => goTo({ review: 1 })) },
  s: { does: !isServed && "save as a file", act: () => inTurn(() => controls.querySelector(".save")?.click()) },
  "?": { act: showKeys },
};

addEventListener("keydown", (event) => {
  const key = event.key?.toLowerCase();
  if (!Object.hasOwn(KEYS, key) || event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input")) return;
  event.preventDefault();
  // A key that is held down must not decide one thing after another.
  if (!event.repeat || "jk".includes(key)) KEYS[key].act();
});
