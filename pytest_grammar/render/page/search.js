// Search covers all that the page holds, in every grammar, whichever view it was started from.

const RESULTS_SHOWN = 20;
// Letters on each side of a match that is quoted from inside a test.
const HINT_CONTEXT = 50;

function fold(text) {
  return text.normalize("NFC").toLowerCase().replace(/\s+/g, " ").trim();
}

function rowTexts(rows = []) {
  return rows.map(([, spans]) => spans.map(([text]) => text).join("").replaceAll("␣", " "));
}

function anyOutcome(item) {
  return !state.has("outcome") || item.tests.some((test) => hasOutcome(test.outcome));
}

const unfiltered = () => !state.has("outcome");
const asCards = (draw) => (key, items, noun) => paged(key, items, (item) => draw(item, 1), { noun, first: 5, step: 20 });
const asRows = (draw) => (key, items, noun) => panel(paged(key, items, draw, { noun, first: RESULTS_SHOWN }));

// What can be found. `names` are what an exact match is held against, and `texts` all the rest.
const SEARCHED = [
  {
    title: "Edits", noun: "edit", items: (grammar) => grammar.edits,
    names: (edit) => [edit.name],
    texts: (edit) => [edit.title, edit.kind, edit.change, edit.effect, editEffect(edit), editVerdict(edit),
      placeText(edit), rowTexts(edit.rows), edit.reasons],
    passes: (edit) => hasOutcome(editOutcome(edit)) && inLanguage(edit), draw: asCards(editCard),
  },
  {
    title: "Mistakes that fail tests", noun: "mistake", items: (grammar) => grammar.faults,
    texts: (fault) => [fault.message], passes: anyOutcome, draw: asCards(faultCard),
  },
  {
    title: "Tests", noun: "test", items: (grammar) => sortedTests(grammar.tests),
    // In `rule[late]` the brackets hold the name, and in `UseN[LangEng]` only the language.
    names: (test) => [test.name, test.details.function ?? test.name.match(/\[(.*)\]$/)?.[1], testTitle(test),
      test.line && placeText(test)],
    texts: (test) => [verdictWord(test), test.outcome, test.message, test.example, test.awaited,
      Object.values(test.details).flat().filter((value) => typeof value === "string")],
    passes: (test) => hasOutcome(test.outcome) && inLanguage(test),
    draw: asRows((test) => testEntry(test, { hint: hintFor(test) })),
  },
  {
    title: "Causes", noun: "cause", items: (grammar) => grammar.causes,
    names: (cause) => [cause.name], texts: (cause) => [causeTitle(cause)],
    passes: (cause) => hasOutcome(cause.fails ? "failed" : "passed") && inLanguage(cause), draw: asCards(causeCard),
  },
  {
    title: "Changes", noun: "sentence", items: (grammar) => grammar.changes,
    texts: (change) => [change.shown?.replace(/[[\]]/g, ""), change.shown, change.subject, change.explanation,
      change.note, rowTexts(change.rows)],
    passes: (change) => anyOutcome(change) && inLanguage(change), draw: asRows((change) => changeItem(change)),
  },
  {
    title: "Findings", noun: "finding", items: (grammar) => grammar.findings,
    names: (finding) => [finding.name], texts: (finding) => [finding.message, placeText(finding), finding.age && `${finding.age} finding`],
    passes: unfiltered, draw: asRows(findingEntry),
  },
  {
    title: "Sentences", noun: "tree",
    items: (grammar) => [...grammar.translations].map(([tree, sentences]) => ({ grammar, tree, sentences })),
    texts: ({ tree, sentences }) => [tree, Object.values(sentences)], passes: unfiltered,
    draw: (key, items) => [...Map.groupBy(items, (item) => item.grammar)].map(([grammar, own]) =>
      panel(translationTable(`${key}.${grammar.id}`, grammar, own.map((item) => item.tree), RESULTS_SHOWN))),
  },
  {
    title: "Source", noun: "line",
    items: (grammar) => [...grammar.lines].flatMap(([file, lines]) =>
      lines.map((text, index) => ({ grammar, file, line: index + 1, text }))),
    texts: (item) => [item.text], passes: unfiltered,
    draw: asRows((item) => el("div", { class: "entry plain", "data-key": `${item.grammar.id}.${placeText(item)}` },
      placeLink(item.grammar, item), " ", code(item.text.trim()))),
  },
  {
    title: "Notes", noun: "note",
    items: (grammar) => [
      `${grammar.file}: ${grammar.formalism ?? ""}`, ...grammar.notes, ...figureLines(grammar),
      ...grammar.obsolete.map((name) => `obsolete golden entry: ${name}`),
    ].map((text) => ({ grammar, text })),
    texts: (item) => [item.text], passes: unfiltered,
    draw: asRows(({ grammar, text }) => el("div", { class: "entry plain" },
      el("a", { href: address(grammar) }, baseName(grammar.file)), " ", prose(text))),
  },
];

/** Each item of a kind with its folded text. It is made at the first search, so that the page opens quickly. */
function indexOf(kind) {
  const folded = (texts) => texts.flat(Infinity).filter(Boolean).map(fold);
  kind.index ??= report.grammars.flatMap(kind.items).map((item) => {
    const names = folded(kind.names?.(item) ?? []);
    return { item, names, text: [...names, ...folded(kind.texts(item))].join("\n") };
  });
  return kind.index;
}

/** Where the query stands in a test whose title does not have it. */
function hintFor(test) {
  const query = fold(state.get("q"));
  if (fold(`${testTitle(test)} ${verdictWord(test)} ${gist(test) ?? ""}`).includes(query)) return undefined;
  const texts = [test.message, test.example, Object.values(test.details)].flat(2).filter((each) => typeof each === "string");
  const text = texts.find((each) => fold(each).includes(query))?.replace(/\s+/g, " ");
  const at = text ? fold(text).indexOf(query) : 0;
  return text && `… ${text.slice(Math.max(0, at - HINT_CONTEXT), at + query.length + HINT_CONTEXT)} …`;
}

function matches(query, terms) {
  const whole = new RegExp(`(?<![\\p{L}\\p{N}_])${query.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&")}(?![\\p{L}\\p{N}_])`, "u");
  const rank = ({ names, text }) => [
    names.includes(query), names.some((name) => whole.test(name)), names.some((name) => name.includes(query)),
    whole.test(text), true,
  ].indexOf(true);
  const found = SEARCHED.map((kind) => {
    const hits = indexOf(kind).filter(({ item, text }) => terms.every((term) => text.includes(term)) && kind.passes(item));
    return { kind, hits: ranked(hits, rank) };
  });
  return ranked(found.filter(({ hits }) => hits.length), ({ hits }) => Math.min(rank(hits[0]), 2));
}

/** Marks the terms in the results without touching their elements. A browser that cannot does without. */
function highlight(root, terms) {
  const ranges = [];
  const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
  while (terms.length && walker.nextNode()) {
    const node = walker.currentNode;
    const text = node.data.toLowerCase();
    for (const term of text.length === node.length ? terms : []) {
      for (let at = text.indexOf(term); at >= 0; at = text.indexOf(term, at + term.length)) {
        ranges.push(new StaticRange({ startContainer: node, startOffset: at, endContainer: node, endOffset: at + term.length }));
      }
    }
  }
  CSS.highlights?.set("found", ranges.reduce((all, range) => all.add(range), new Highlight()));
}

/** The phrase is looked for first, and failing that its words in any order. */
function searchView() {
  const query = fold(state.get("q"));
  const asPhrase = matches(query, [query]);
  const terms = asPhrase.length ? [query] : query.split(" ");
  const found = asPhrase.length ? asPhrase : matches(query, terms);
  const total = found.reduce((sum, { hits }) => sum + hits.length, 0);
  const title = total ? counted(total, "match", "matches") : "Nothing matches";
  const cut = report.grammars.filter((grammar) => grammar.changeCount > grammar.changes.length);
  return {
    title, terms,
    body: [
      el("h1", {}, title),
      total > 0 && terms.length > 1 && faint("Nothing has the whole phrase. These have all of its words."),
      (state.has("outcome") || state.has("language")) && faint("A filter is set, beside the search box."),
      cut.map((grammar) => el("p", { class: "notice" },
        `This page holds ${figure(grammar.changes.length)} of the ${figure(grammar.changeCount)} changes in ${
          grammar.file}, so the rest were not searched. The JSON report has them all.`)),
      found.map(({ kind, hits }) => el("section", { class: "results" },
        el("h2", {}, kind.title, " ", el("span", { class: "faint" }, figure(hits.length))),
        kind.draw(kind.noun + SEARCHED.indexOf(kind), hits.map(({ item }) => item), kind.noun))),
    ],
  };
}
