// The fragment says what is shown: `#person=ID&show=flagged&year=2001`, a page of the queue with `#review=1`, or the
// front page with `#q=...&sort=-papers&page=2`.

const main = document.querySelector("main");
const source = isServed ? servedSource() : fileSource();
// Where the reader left the front page, to come back to.
const front = { address: "#", scroll: 0, isShown: false };

/** Notes a change within a view, which Back need not undo. */
function replaceAddress(view) {
  if (!view.person) front.address = address(view);
  history.replaceState(null, "", address(view));
}

function goTo(view) {
  history.pushState(null, "", address(view));
  return show(true);
}

async function show(hasMoved) {
  const fragment = location.hash;
  const view = new URLSearchParams(fragment.slice(1));
  const isFront = !view.has("person") && !view.has("review");
  const content = await (isFront ? frontPage(view) : view.has("person") ? personPage(view, front.address) : queuePage(view));
  if (fragment !== location.hash) return;

  const cameFrom = visit && address({ person: visit.person.setnb });
  if (front.isShown) front.scroll = scrollY;
  if (isFront) front.address = fragment || "#";
  front.isShown = isFront;
  visit = null;
  main.replaceChildren(el("div", typeof content === "function" ? content() : content));
  tell();
  document.title = `${main.querySelector("h1").textContent} · pubharvest`;
  if (hasMoved) {
    const row = [...main.querySelectorAll(".roster a")].find((link) => link.getAttribute("href") === cameFrom);
    (row ?? main.querySelector("h1")).focus({ preventScroll: true });
    scrollTo(0, isFront && cameFrom ? front.scroll : 0);
  }
}

/** In turn, so that decisions which are still on their way are saved first. */
function showOrExplain(event) {
  const explain = (error) => {
    const advice = "Open it in a current browser, or write it again with `pubharvest report`.";
    const words = isServed ? `${error.message} Then reload this page.` : `This page cannot be shown (${error.message}). ${advice}`;
    visit = null;
    main.replaceChildren(el("p.card", { role: "alert" }, prose(words)));
    tell();
  };
  inTurn(() => show(Boolean(event)).catch(explain));
}

history.scrollRestoration = "manual";
addEventListener("hashchange", showOrExplain);
showOrExplain();
