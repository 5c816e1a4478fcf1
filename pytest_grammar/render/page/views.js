// The overview, a grammar's lists, and the page of one item. Each is a title and a body.

// What the overview shows of each grammar before "and N more".
const OVERVIEW = { edits: 20, causes: 5, tests: 5, findings: 3, notes: 5 };

function orNothing(items, elements) {
  return items.length ? elements : faint("Nothing matches.");
}

function sortedTests(tests) {
  const order = Object.keys(OUTCOMES);
  return ranked(tests, (test) => order.indexOf(test.outcome));
}

function figureLines(grammar) {
  return Object.entries(grammar.figures).flatMap(([name, value]) => (value?.constructor === Object
    ? Object.entries(value).map(([part, each]) => `${name} of ${part}: ${figureText(each)}`)
    : [figureText({ [name]: value })]));
}

function headline(grammars) {
  const edits = grammars.flatMap((grammar) => grammar.edits);
  const [failing, failed, fresh] = [edits.filter((edit) => edit.fails).length, tally(grammars, "failed"), tally(grammars, "new")];
  if (failing && report.approve) return counted(failing, "edit is not approved yet", "edits are not approved yet");
  if (failed) return counted(failed, "test fails", "tests fail");
  if (fresh && grammars.every((grammar) => grammar.isFirstRun || !tally([grammar], "new"))) {
    const first = grammars.filter((grammar) => grammar.isFirstRun);
    const which = first.length > 1 ? counted(first.length, "grammar") : baseName(first[0].file);
    return first.length === grammars.length ? "Nothing is approved yet" : `Nothing is approved yet for ${which}`;
  }
  if (fresh) return counted(fresh, "new test is not approved yet", "new tests are not approved yet");
  if (worstOutcome(grammars) === "skipped") return "Nothing was checked";
  if (report.base) return `Nothing that was tested broke since ${report.base}`;
  if (grammars.some((grammar) => grammar.unchecked)) return "No test fails, but edits may be unchecked";
  return tally(grammars, "skipped") || tally(grammars, "xfailed") ? "No test fails" : "All tests pass";
}

function banner(grammars) {
  const sum = (size) => grammars.reduce((total, grammar) => total + size(grammar), 0);
  const [edits, changed] = [sum((grammar) => grammar.edits.length), sum((grammar) => grammar.changedCount)];
  const outcome = worstOutcome(grammars);
  return el("div", { class: `banner is-${outcome}` },
    el("h1", {}, headline(grammars)),
    el("p", {}, joined([
      edits && `${counted(edits, "edit")}${report.base ? ` since ${report.base}` : ""}`,
      changed && counted(changed, "changed sentence"),
      `${counted(sum((grammar) => grammar.tests.length), "test")} in ${counted(grammars.length, "grammar")}`,
      outcome === "failed" && edits && counted(tally(grammars, "failed"), "test fails", "tests fail"),
    ], " · ")),
    report.approve && ["failed", "new"].includes(outcome) &&
      el("p", {}, "To accept all of this: ", el("code", { class: "command" },
        joined(report.approve.split(" ").map((word) => el("span", {}, word)), " "))));
}

function tallies(grammar) {
  const chip = (more, content) => el("a", { href: address(grammar, more) }, content);
  const fresh = newFindings(grammar).length;
  return el("p", { class: "tallies" },
    Object.keys(OUTCOMES).filter((outcome) => grammar.byOutcome.has(outcome)).map((outcome) =>
      chip({ view: "tests", outcome }, badge(outcome, `${figure(tally([grammar], outcome))} ${OUTCOMES[outcome].word}`))),
    grammar.findings.length > 0 && chip({ view: "findings" }, badge("finding",
      counted(grammar.findings.length, "finding") + (fresh ? `, ${figure(fresh)} new` : ""))));
}

function unapprovedNotice(grammar) {
  const fresh = tally([grammar], "new");
  const href = address(grammar, grammar.translations.size && grammar.isFirstRun
    ? { view: "translations" } : { view: "tests", outcome: "new" });
  return fresh > 0 && el("p", { class: "notice" },
    grammar.isFirstRun ? "Nothing is approved yet, so there is nothing to compare with. "
      : `${counted(fresh, "test has", "tests have")} no approved output yet. `,
    el("a", { href }, "Read what the grammar gives"), ", and approve it if it is right.");
}

function notes(grammar) {
  const { id, obsolete } = grammar;
  const figures = grammar.isFirstRun ? [] : figureLines(grammar);
  // Figures, and many notes, measure what is approved, and so would only alarm in a first run.
  const first = grammar.isFirstRun ? 0 : OVERVIEW.notes;
  const note = (text) => el("li", {}, linkedLine(grammar, text));
  return el("div", { class: "notes faint" },
    paged(`${id}.notes`, grammar.notes, note, { noun: "note", first, list: el("ul") }),
    figures.length > 0 && lazy(`${id}.figures`, "Figures", () => el("ul", {}, figures.map(note))),
    obsolete.length > 0 && lazy(`${id}.obsolete`, counted(obsolete.length, "obsolete golden entry", "obsolete golden entries"),
      () => paged(`${id}.obsolete`, obsolete, note, { noun: "item", list: el("ul") })));
}

function contents(grammar, edits) {
  const row = (edit) => el("li", {}, placeLink(grammar, edit), " ", link(edit, "edit", prose(edit.title)), " ",
    edit.kind === "rule" && edit.name.includes(" ") && [code(edit.name), " "], el("span", { class: "faint" }, editEffect(edit)));
  return el("div", { class: "contents" },
    lazy(`${grammar.id}.contents`, `List the ${figure(edits.length)} edits, one on a line`, () => el("ul", {}, edits.map(row))));
}

/** What is to be mended first, then the edits, then whatever no edit explains. */
function grammarSection(grammar) {
  const { id, faults } = grammar;
  const edits = ranked(grammar.edits.filter(inLanguage), (edit) =>
    (editOutcome(edit) === "failed" ? 0 : 3) + ["changed", "unseen", "none"].indexOf(edit.effect));
  const causes = grammar.causes.filter(inLanguage);
  const underEdits = new Set(grammar.edits.flatMap((edit) => edit.tests));
  const alone = grammar.alone.filter((test) => inLanguage(test) && !underEdits.has(test));
  const fresh = newFindings(grammar);
  const caption = (items, text) => items.length > 0 && el("p", { class: "caption" }, text);
  return el("section", { class: "grammar", "data-key": id },
    el("div", { class: "heading" },
      el("h2", {}, el("a", { href: address(grammar) }, grammar.file), " ", el("span", { class: "faint" }, grammar.formalism)),
      tallies(grammar)),
    unapprovedNotice(grammar),
    grammar.unchecked && el("p", { class: "notice" }, `${baseName(grammar.file)}: ${grammar.unchecked}.`),
    caption(faults, "Mend this first"),
    paged(`${id}.faults`, faults, faultCard, { noun: "mistake", first: OVERVIEW.causes }),
    faults.length > 0 && caption(edits, "Edits"),
    edits.length > EXAMPLES_SHOWN && contents(grammar, edits),
    paged(`${id}.edits`, edits, editCard, { noun: "edit", first: OVERVIEW.edits, step: 50 }),
    (edits.length > 0 || faults.length > 0) && caption(causes, "Other changes"),
    paged(`${id}.causes`, causes, causeCard, { noun: "cause", first: OVERVIEW.causes, step: 50 }),
    caption(alone, "Failed tests"),
    alone.length > 0 && panel(paged(`${id}.tests`, alone, (test) => testEntry(test, { open: alone.length === 1 }),
      { noun: "failed test", first: OVERVIEW.tests })),
    caption(fresh, "New findings"),
    fresh.length > 0 && panel(paged(`${id}.findings`, fresh, findingEntry, { noun: "new finding", first: OVERVIEW.findings })),
    notes(grammar));
}

function overview(grammars) {
  return { title: headline(grammars), body: [banner(grammars), grammars.map(grammarSection)] };
}

function testsView(grammar) {
  const tests = sortedTests(grammar.tests.filter((test) => hasOutcome(test.outcome) && inLanguage(test)));
  return [tallies(grammar), orNothing(tests, panel(paged("tests", tests, testEntry, { noun: "test" })))];
}

function translationsView(grammar) {
  return panel(translationTable("trees", grammar, [...grammar.translations.keys()]));
}

function findingsView(grammar) {
  const groups = [...Map.groupBy(ranked(grammar.findings, (finding) => Number(finding.age !== "new")), (finding) => finding.name)];
  return [
    faint("Likely mistakes. They fail only a strict run, and ", code("ignore"), " in grammar.yaml silences them by name."),
    groups.map(([name, findings]) => [
      el("h2", {}, name, " ", el("span", { class: "faint" }, figure(findings.length))),
      panel(paged(name, findings, findingEntry, { noun: "finding", first: 10 })),
    ]),
  ];
}

/** A grammar's lists that have something to show. */
function viewsOf(grammar) {
  const { tests, lines, translations, findings, languages } = grammar;
  return [
    { name: "tests", title: "Tests", size: tests.length, draw: testsView },
    { name: "source", title: "Source", size: lines.size, draw: sourceView, isUncounted: true },
    { name: "translations", title: languages.length > 1 ? "Translations" : "Sentences", size: translations.size, draw: translationsView },
    { name: "findings", title: "Findings", size: findings.length, draw: findingsView },
  ].filter((view) => view.size);
}

function changePage(change) {
  const entry = (test) => testEntry(test, { within: change });
  return [
    panel(changeItem(change, undefined, true)),
    change.edits.map((edit) => editCard(edit, 0)),
    el("p", { class: "caption" }, "Seen by"),
    panel(paged("tests", change.tests, entry, { noun: "test", first: OVERVIEW.tests })),
  ];
}

function testPage(test) {
  const edits = test.grammar.edits.filter((edit) => edit.tests.includes(test));
  return [panel(testEntry(test, { open: true })), edits.map((edit) => editCard(edit))];
}

// The items that have a page, by their parameter in the address.
const PAGES = {
  edit: { title: "Edit", list: "edits", draw: (edit) => editCard(edit, 25) },
  cause: { title: "Cause", list: "causes", draw: (cause) => causeCard(cause, 25) },
  fault: { title: "Mistake", list: "faults", draw: (fault) => faultCard(fault, PAGE_SIZE) },
  change: { title: "Change", list: "changes", draw: changePage },
  finding: { title: "Finding", list: "findings", draw: (finding) => panel(findingEntry(finding)) },
  test: { title: "Test", list: "tests", nameOf: (test) => test.name, draw: testPage },
  function: { title: "Function", list: "tests", nameOf: (test) => test.details.function, draw: testPage },
};

function titled(title, grammar, body) {
  const heading = el("h1", {}, title, " ", el("a", { class: "faint", href: address(grammar) }, grammar.file));
  return { title: `${title}: ${grammar.file}`, body: [heading, body] };
}

/** A link may be to the report of another run. */
function missing(what) {
  const { title, body } = overview(report.grammars);
  return { title, body: [el("p", { class: "notice" }, `This report has no such ${what}. The link may be from another run.`), body] };
}

function currentGrammar() {
  return report.grammars.find((grammar) => grammar.file === state.get("grammar"));
}

/** The view that the address names. `name` is its place in the navigation. */
function currentView() {
  if (fold(state.get("q") ?? "")) return { name: "search", ...searchView() };
  if (!state.has("grammar")) return { name: "overview", ...overview(report.grammars) };
  const grammar = currentGrammar();
  if (!grammar) return missing("grammar");
  const kind = Object.keys(PAGES).find((name) => state.has(name));
  if (kind) {
    const { title, list, draw, nameOf = (item) => item.id } = PAGES[kind];
    const items = grammar[list].filter((item) => nameOf(item) === state.get(kind));
    if (!items.length) return missing(title.toLowerCase());
    return titled(title, grammar, [el("h2", { class: "spoken" }, title), items.map((item) => draw(item))]);
  }
  const view = viewsOf(grammar).find(({ name }) => name === state.get("view"));
  return view ? { name: view.name, ...titled(view.title, grammar, view.draw(grammar)) } : { name: "grammar", ...overview([grammar]) };
}
