// Where the data comes from, and where decisions go. As a file, the page has the blocks of data.py and keeps a draft.
// Served by `pubharvest review`, it asks the server. Both sources have the same methods.

const SERVER_KEY = document.body.dataset.key;
const isServed = Boolean(SERVER_KEY);
const pageIsRead = new Promise((resolve) => addEventListener("DOMContentLoaded", resolve));

function fileSource() {
  const study = unpack("summary").then(indexed);
  const draftIsRead = study.then(draft.open);
  return {
    study: () => study,
    async queue(start) {
      await draftIsRead;
      const queue = draft.overQueue((await study).queue);
      return { ...queue, people: queue.people.slice(start, start + PAGE_SIZE) };
    },
    async person(setnb) {
      const [{ people, bySetnb }] = await Promise.all([study, draftIsRead, pageIsRead]);
      const person = bySetnb.get(setnb);
      if (!person) return null;
      const found = await details(person, (number) => unpack(`chunk-${number}`));
      const neighbours = [-1, 1].map((by) => people[people.indexOf(person) + by]?.setnb);
      return { ...found, neighbours, rows: draft.over(person, found.rows) };
    },
    async save(person, rows) {
      draft.add(person, rows);
      return this.person(person.setnb);
    },
  };
}

function servedSource() {
  async function ask(path, body) {
    const options = body ? { method: "POST", body: JSON.stringify(body) } : {};
    const headers = { "Content-Type": "application/json", "X-Study": SERVER_KEY };
    const response = await fetch(`/api/${path}`, { ...options, headers }).catch(() => {
      const advice = body ? "Start it again, reload this page, and see whether your last decision is there." : "Start it again.";
      throw new Error(`\`pubharvest review\` does not answer. ${advice}`);
    });
    if (!response.ok) throw new Error(await response.text());
    return response.json();
  }
  const personOf = async (reply) =>
    reply && { ...(await details(reply.person, () => reply.chunk)), neighbours: reply.neighbours };
  return {
    study: async () => indexed(await ask("summary")),
    queue: (start) => ask(`queue?start=${start}&size=${PAGE_SIZE}`),
    person: async (setnb) => personOf(await ask(`person?${new URLSearchParams({ setnb })}`)),
    async save({ setnb }, rows) {
      const { before, after, notice } = await ask("decisions", { setnb, rows });
      return { ...(await personOf(after)), before, notice };
    },
  };
}

async function unpack(name) {
  const block = document.getElementById(name);
  if (!block) throw new Error("the file is cut short");
  const text = atob(block.textContent);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"))).json();
}

function indexed(study) {
  study.bySetnb = new Map(study.people.map((person) => [person.setnb, person]));
  for (const person of study.people) person.findings = [];
  for (const finding of (study.findings ?? []).filter(({ aboutPeople }) => aboutPeople)) {
    for (const [setnb, detail] of finding.offenders) study.bySetnb.get(setnb)?.findings.push({ ...finding, detail });
  }
  return study;
}

const newestFirst = (a, b) => (b.year ?? 0) - (a.year ?? 0) || b.pmid - a.pmid;

/** A person's search, hits, groups, and the `rows` of decisions that stand. The entries are those of chunks.sql. */
async function details(person, loadChunk) {
  const chunk = await loadChunk(person.chunk);
  const own = (wanted, ...fields) =>
    chunk
      .filter(([kind, place]) => kind === wanted && place === person.place)
      .map((entry) => Object.fromEntries(fields.map((field, index) => [field, entry[index + 2]])));
  const [search] = own("person", "names", "term", "translation", "searched", "suggestions", "range", "error", "warnings", "known");
  for (const list of ["suggestions", "warnings", "known"]) search[list] ??= [];
  const hits = own(
    ...["hit", "pmid", "home", "verdict", "position", "positionType", "author", "bin", "type", "decided", "flagged"],
    ...["remarks", "wouldCount", "similarPosition", "probability", "group", "question"],
  );
  const byPmid = new Map(hits.map((hit) => [hit.pmid, hit]));
  for (const home of new Set(hits.map((hit) => hit.home))) {
    for (const entry of home === person.chunk ? chunk : await loadChunk(home)) {
      if (entry[0] !== "record" || !byPmid.has(entry[1])) continue;
      const [, pmid, year, title, journal, authorCount, languages] = entry;
      Object.assign(byPmid.get(pmid), { year, title, journal, authorCount, languages });
    }
  }
  return {
    ...search,
    person,
    hits: hits.sort(newestFirst),
    groups: own("group", "id", "probability", "years", "forenames", "affiliations", "coauthors", "subjects", "journals"),
    rows: own("row", "pmid", "decision", "position", "note", "by", "at", "file", "mark", "title"),
    coauthors: own("coauthors", "count", "closest")[0],
  };
}
