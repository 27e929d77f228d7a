// Small pieces that every view is built from.

/** `el("p.note", {title: "x"}, ...children)`. A string child is always text, never markup; false and null are left out. */
function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  const options = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(options)) {
    if (name === "style") Object.assign(element.style, value);
    else if (name.startsWith("on")) element[name] = value;
    else if (value !== null) element.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) if (child) element.append(child);
  return element;
}

const number = new Intl.NumberFormat("en").format;
const counted = (count, one, many = `${one}s`) => `${number(count)} ${count === 1 ? one : many}`;
const capitalized = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const yearSpan = (years) => [...new Set(years)].join("–");

/** One of pubharvest's own sentences, in which backticks mark a command. */
const prose = (text) => text.split("`").map((part, index) => (index % 2 ? el("code", part) : part));

/** The fragment for a view, without what is empty. */
const address = (view) => `#${new URLSearchParams(Object.entries(view).filter(([, value]) => value))}`;
const personLink = (person, ...content) => el("a", { href: address({ person: person.setnb }) }, content);

/** Big numbers, from `[label, value]` pairs. */
function figures(pairs) {
  return el("dl.figures", pairs.map(([label, value]) => el("div", el("dt", label), el("dd", value))));
}

const button = (selector, onclick, ...content) => el(`button${selector}`, { type: "button", onclick }, content);
const pubmedLink = (pmid, title) =>
  el("a", { href: `https://pubmed.ncbi.nlm.nih.gov/${pmid}/`, target: "_blank", rel: "noreferrer" }, title || `PMID ${pmid}`);

/** A list of the first items, with a button that adds more. `memory` keeps their number for when it is drawn again. */
function growingList(selector, items, render, first, memory = {}) {
  const step = 500;
  const list = el(selector, items.slice(0, memory.shown ?? first).map(render));
  const more = button(".more", grow);
  function label() {
    const left = items.length - list.childElementCount;
    more.hidden = !left;
    more.textContent = left > step ? `Show ${step} more of ${number(left)}` : `Show ${left} more`;
  }
  function grow() {
    const added = items.slice(list.childElementCount, list.childElementCount + step).map(render);
    list.append(...added);
    memory.shown = list.childElementCount;
    added[0].tabIndex = -1;
    added[0].focus({ preventScroll: true });
    label();
  }
  label();
  return [list, more];
}
