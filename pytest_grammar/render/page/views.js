
// Each view takes a grammar and the filters, and returns elements.

const MARKS = { passed: "✓", failed: "✗", xfailed: "●", skipped: "?" };
const WORDS = { passed: "passed", failed: "failed", xfailed: "known", skipped: "skipped" };
// Lines of source on each side of the one asked for. A grammar of 20,000 lines takes seconds to lay out whole.
const SOURCE_WINDOW = 600;

function address(grammar, view, more = {}) {
  return `#${new URLSearchParams({ grammar: grammar.file, view, ...more })}`;
}

function placeLink(grammar, { file, line }) {
  const text = line ? `${file}:${line}` : file;
  if (!Object.hasOwn(grammar.sources, file)) return text;
  return el("a", { href: address(grammar, "source", { file, line: line ?? 1 }) }, text);
}

function verdictText(test) {
  const word = test.verdict === "dead" && test.outcome === "xfailed" ? "known dead" : test.verdict;
  return `${MARKS[test.outcome]} ${word ?? WORDS[test.outcome]}`;
}

function orNothing(items, elements) {
  return items.length ? elements : el("p", { class: "faint" }, "Nothing matches.");
}

function figureText(value) {
  if (value === null || typeof value !== "object") return value?.toLocaleString("en") ?? "none";
  if (Array.isArray(value)) return value.map(figureText).join(", ");
  return Object.entries(value).map(([name, each]) => `${name.replaceAll("_", " ")}: ${figureText(each)}`).join("; ");
}

function overviewCard(grammar) {
  const outcomes = groupBy(grammar.tests, (test) => test.outcome);
  const tallies = Object.keys(MARKS).filter((outcome) => outcomes.has(outcome)).map((outcome) =>
    el("a", { class: `badge ${outcome}`, href: address(grammar, "tests", { outcome }) },
      `${MARKS[outcome]} ${outcomes.get(outcome).length.toLocaleString("en")} ${WORDS[outcome]}`));
  const causes = grammar.causes.slice(0, 3).map((cause) =>
    el("li", {}, el("a", { href: address(grammar, "changes") }, cause.title)));
  const alone = (outcomes.get("failed") ?? []).filter((test) => !test.changes && !test.language);
  const figures = Object.entries(grammar.figures).map(([name, value]) => figureText({ [name]: value }));
  return el("section", {},
    el("h2", {}, el("a", { href: address(grammar, "") }, grammar.file), " ",
      el("span", { class: "faint" }, grammar.formalism)),
    el("p", {}, tallies, grammar.findings.length > 0 &&
      el("a", { class: "badge finding", href: address(grammar, "findings") },
        `! ${counted(grammar.findings.length, "finding")}`)),
    el("ul", {}, causes,
      alone.slice(0, 3).map((test) => el("li", {},
        el("a", { href: address(grammar, "tests", { outcome: "failed" }) }, (test.message ?? test.name).split("\n")[0]))),
      grammar.notes.map((note) => el("li", { class: "faint" }, note))),
    figures.length > 0 && lazy("Figures", () => el("pre", {}, figures.join("\n"))),
    grammar.obsolete.length > 0 &&
      lazy(`Obsolete golden entries: ${grammar.obsolete.length}`, () => el("pre", {}, grammar.obsolete.join("\n"))));
}

function treeDetails(grammar, tree, cause) {
  const languages = Object.hasOwn(grammar.translations, tree) ? Object.entries(grammar.translations[tree]) : [];
  const rows = languages.map(([language, sentences]) =>
    el("tr", {}, el("th", { scope: "row" }, language), el("td", { dir: "auto" }, sentences.join("\n"))));
  return [drawTree(tree, cause), el("table", {}, rows)];
}

function changesView(grammar, filters) {
  const wording = (change) => change.rows.map(([, spans]) => spans.map(([text]) => text).join("")).join("\n");
  const causes = grammar.causes
    .filter((cause) => cause.source !== undefined || filters.language(cause.language))
    .map((cause) => [cause, cause.changes.filter((each) => filters.text(cause.title, each.subject, wording(each)))])
    .filter(([cause, changes]) => changes.length || filters.text(cause.title, cause.source));
  const drawChange = (cause, change) => el("div", { class: "change" },
    cause.isTree
      ? lazy(el("code", {}, change.subject), () => treeDetails(grammar, change.subject, cause.name))
      : el("pre", { dir: "auto" }, change.shown ?? change.subject),
    change.explanation ? el("pre", {}, change.explanation) : drawRows(change.rows),
    change.note && el("p", { class: "faint" }, change.note));
  return orNothing(causes, paged(el("div"), causes, ([cause, changes]) => el("section", {},
    el("h2", {}, cause.title),
    cause.line && el("p", {}, placeLink(grammar, cause)),
    cause.source && el("pre", {}, cause.source),
    cause.count > cause.changes.length &&
      el("p", { class: "faint" }, `This page holds the ${cause.changes.length} smallest; the JSON report has all.`),
    paged(el("div"), changes, (change) => drawChange(cause, change), 3))));
}

function testDetails(grammar, test) {
  return [
    test.message && el("pre", {}, test.message),
    test.changes && el("p", {}, el("a", { href: address(grammar, "changes") }, counted(test.changes, "change"))),
    test.blame && el("p", {}, "To blame: ", test.blame.map((place) => [placeLink(grammar, place), " "])),
    test.witness && [
      el("p", { class: "faint" }, test.engine ? `An example, checked by ${test.engine}:` : "An example:"),
      drawWitness(String(test.witness)),
    ],
    test.example && treeDetails(grammar, test.example, test.function),
  ];
}

function testsView(grammar, filters) {
  const tests = grammar.tests.filter((test) => filters.outcome(test.outcome) && filters.language(test.language) &&
    filters.text(test.name, test.message, test.witness, test.example));
  const order = ["failed", "xfailed", "skipped", "passed"];
  tests.sort((a, b) => order.indexOf(a.outcome) - order.indexOf(b.outcome));
  return orNothing(tests, paged(el("div"), tests, (test) => el("div", { class: "entry" }, lazy(
    [el("span", { class: `badge ${test.outcome}` }, verdictText(test)), el("code", {}, test.name)],
    () => [test.line && el("p", {}, placeLink(grammar, test)), testDetails(grammar, test)]))));
}

function translationsView(grammar, filters) {
  const all = Object.entries(grammar.translations);
  const languages = Object.keys(all[0][1]).filter(filters.language);
  const trees = all.filter(([tree, sentences]) => filters.text(tree, ...Object.values(sentences).flat()));
  const table = el("table", {}, el("tr", {}, ["tree", ...languages].map((name) => el("th", { scope: "col" }, name))));
  const [, more] = paged(table, trees, ([tree, sentences]) => el("tr", {},
    el("td", {}, lazy(el("code", {}, tree), () => drawTree(tree))),
    languages.map((language) => el("td", { dir: "auto" }, sentences[language].join("\n")))));
  return orNothing(trees, [el("div", { class: "scroll" }, table), more]);
}

function findingsView(grammar, filters) {
  const findings = grammar.findings.filter((finding) => filters.text(finding.name, finding.message));
  return orNothing(findings, paged(el("div"), findings, (finding) => el("div", { class: "entry" },
    el("span", { class: "badge finding" }, `! ${finding.name}`), placeLink(grammar, finding),
    el("pre", {}, finding.message))));
}

function sourceLine(grammar, file, line, text, tests, findings) {
  const row = el("div", { class: "source-line", "data-line": line });
  row.classList.toggle("has-failed", tests.some((test) => test.outcome === "failed"));
  function marker(label, style, content) {
    let panel;
    const button = el("button", { type: "button", class: style, "aria-expanded": "false" }, label);
    button.addEventListener("click", () => {
      if (panel) panel.hidden = !panel.hidden;
      else row.append((panel = el("div", { class: "inside" }, content())));
      button.setAttribute("aria-expanded", String(!panel.hidden));
    });
    return button;
  }
  return fill(row, {}, [
    el("a", { href: address(grammar, "source", { file, line }), tabindex: "-1" }, String(line)),
    el("span", {},
      tests.map((test) => marker(verdictText(test), test.outcome, () => testDetails(grammar, test))),
      findings.map((finding) => marker("! finding", "finding", () => el("pre", {}, `${finding.name}: ${finding.message}`)))),
    el("code", {}, text),
  ]);
}

function sourceView(grammar, filters, place) {
  const files = Object.keys(grammar.sources);
  const file = [place.get("file"), grammar.file].find((name) => files.includes(name)) ?? files[0];
  const byLine = (items) => groupBy(items.filter((item) => item.file === file), (item) => item.line);
  const [tests, findings] = [byLine(grammar.tests), byLine(grammar.findings)];
  const lines = grammar.sources[file].split("\n").map((text, index) => [index + 1, text]).filter(([line, text]) =>
    filters.text(text) && (filters.outcome(null) || tests.get(line)?.some((test) => filters.outcome(test.outcome))));
  const start = Math.max(0, lines.findIndex(([line]) => line === Number(place.get("line"))) - SOURCE_WINDOW);
  const draw = ([line, text]) => sourceLine(grammar, file, line, text, tests.get(line) ?? [], findings.get(line) ?? []);
  return [
    files.length > 1 && el("p", {}, files.map((name) => [placeLink(grammar, { file: name }), " "])),
    start > 0 && el("p", {}, "Earlier lines: ", placeLink(grammar, { file, line: lines[start - 1][0] })),
    orNothing(lines, paged(el("div"), lines.slice(start), draw, 2 * SOURCE_WINDOW)),
  ];
}

/** The views that have something to show, the most telling first. */
function viewsOf(grammar) {
  return [
    ["changes", changesView, grammar.causes.length],
    ["tests", testsView, true],
    ["source", sourceView, Object.keys(grammar.sources).length],
    ["translations", translationsView, Object.keys(grammar.translations).length],
    ["findings", findingsView, grammar.findings.length],
  ].filter(([, , offered]) => offered);
}
