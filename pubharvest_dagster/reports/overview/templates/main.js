// The fragment says what is shown: `#person=ID&show=flagged`, or the front page with `#q=...&sort=-papers&page=2`.

const main = document.querySelector("main");
const studyIsLoaded = loadStudy();
// Where the reader left the front page, to come back to.
const front = { address: "#", scroll: 0 };
let shownSetnb;

/** Notes a change within a view, which Back need not undo. */
function replaceAddress(view) {
  if (!view.person) front.address = address(view);
  history.replaceState(null, "", address(view));
}

async function show(event) {
  const fragment = location.hash;
  const view = new URLSearchParams(fragment.slice(1));
  const setnb = view.get("person");
  const study = await studyIsLoaded;
  const content = setnb === null ? frontPage(study, view) : await personPage(study, view, front.address);
  if (fragment !== location.hash) return;

  if (shownSetnb === null) front.scroll = scrollY;
  if (setnb === null) front.address = fragment || "#";
  main.replaceChildren(el("div", content));
  document.title = `${main.querySelector("h1").textContent} · pubharvest`;
  if (event) {
    const cameFrom = address({ person: shownSetnb });
    const row = [...main.querySelectorAll(".roster a")].find((link) => link.getAttribute("href") === cameFrom);
    (row ?? main.querySelector("h1")).focus({ preventScroll: true });
    scrollTo(0, setnb === null && shownSetnb ? front.scroll : 0);
  }
  shownSetnb = setnb;
}

function showOrExplain(event) {
  show(event).catch((error) => {
    const advice = "Open it in a current browser, or write it again with `pubharvest report`.";
    main.replaceChildren(el("p.card", `This page cannot be shown (${error.message}). `, prose(advice)));
  });
}

history.scrollRestoration = "manual";
addEventListener("hashchange", showOrExplain);
showOrExplain();
