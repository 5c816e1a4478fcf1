// The report's data, with its indexes turned into references, and the words for its outcomes.

const report = JSON.parse(document.getElementById("data").textContent);

// In the order of the lists. "new" is a test that fails only because nothing is approved for it.
const OUTCOMES = {
  failed: { mark: "✗", word: "failed" },
  new: { mark: "+", word: "not approved yet" },
  xfailed: { mark: "●", word: "known to fail" },
  skipped: { mark: "?", word: "skipped" },
  passed: { mark: "✓", word: "passed" },
};

function resolve(grammar) {
  const { tests, edits, causes, faults, changes, findings } = grammar;
  grammar.lines = new Map(Object.entries(grammar.sources).map(([file, text]) =>
    [file, text.replace(/\r?\n$/, "").split(/\r?\n/)]));
  grammar.translations = new Map(Object.entries(grammar.translations));
  grammar.languages = [...new Set(tests.flatMap(languagesOf))].sort();
  grammar.byOutcome = Map.groupBy(tests, (test) => test.outcome);
  grammar.alone = grammar.alone.map((index) => tests[index]);
  for (const item of [...tests, ...edits, ...causes, ...faults, ...changes, ...findings]) {
    item.grammar = grammar;
    for (const name of ["tests", "edits", "changes"]) item[name] = (item[name] ?? []).map((index) => grammar[name][index]);
  }
  for (const test of tests) {
    test.details ??= {};
    test.end = test.details.end_line;
    for (const change of test.changes) change.tests.push(test);
  }
  for (const cause of causes) for (const change of cause.changes) change.group = cause;
  for (const fault of faults) for (const test of fault.tests) test.fault = fault;
  const byFile = Map.groupBy(tests.filter((test) => test.line), (test) => test.file);
  grammar.testsAt = new Map([...byFile].map(([file, own]) => [file, Map.groupBy(own, (test) => test.line)]));
  // An edit's tests are those of its own rules, and the failures that are blamed on them.
  const blames = tests.filter((test) => test.outcome === "failed").flatMap((test) =>
    (test.blame ?? []).map((place) => ({ ...place, test })));
  const blamesAt = Map.groupBy(blames, ({ file, line }) => `${file}:${line}`);
  for (const edit of edits) {
    const blamed = (line) => (blamesAt.get(`${edit.file}:${line}`) ?? []).map(({ test }) => test);
    edit.tests = [...new Set(linesOf(edit).flatMap((line) => [...testsAt(grammar, edit.file, line), ...blamed(line)]))];
  }
}

/** The numbers of the lines that a rule or an edit stands on. */
function linesOf({ line, end }) {
  return line ? Array.from({ length: Math.max(0, (end ?? line) - line) + 1 }, (_, index) => line + index) : [];
}

function testsAt(grammar, file, line) {
  return grammar.testsAt.get(file)?.get(line) ?? [];
}

function sourceText(item) {
  const lines = item.grammar.lines.get(item.file);
  return lines ? linesOf(item).map((line) => lines[line - 1] ?? "").join("\n").trim() : "";
}

/** What a test is called. A rule's own name may be a hash, so it goes by its text. */
function testTitle(test) {
  return (test.isRule && sourceText(test)) || test.name;
}

function verdictWord(test) {
  if (test.verdict === "dead" && test.outcome === "xfailed") return "known dead";
  const isPlain = test.verdict !== "live" || test.outcome === "passed"; // a live rule fails when it loops
  return (isPlain && test.verdict) || OUTCOMES[test.outcome].word;
}

function tally(grammars, outcome) {
  return grammars.reduce((sum, grammar) => sum + (grammar.byOutcome.get(outcome)?.length ?? 0), 0);
}

function worstOutcome(grammars) {
  return ["failed", "new", "passed", "xfailed"].find((outcome) => tally(grammars, outcome)) ?? "skipped";
}

function breaksTest(edit) {
  return edit.tests.some((test) => test.outcome === "failed");
}

function editOutcome(edit) {
  return edit.fails || breaksTest(edit) ? "failed" : "passed";
}

/** Whether the run fails for the edit. */
function editVerdict(edit) {
  if (edit.fails) return report.approve && !report.base ? "not approved yet" : "fails";
  if (breaksTest(edit)) return "fails";
  return edit.approved ? "approved" : edit.effect === "none" ? "harmless" : "fails no test";
}

/** Green is for what is proved harmless or approved. An edit that merely fails nothing is still to be read. */
function editTone(edit) {
  return editOutcome(edit) === "passed" && !edit.approved && edit.effect !== "none" ? "edited" : editOutcome(edit);
}

/** What the edit does. */
function editEffect(edit) {
  if (edit.count) return counted(edit.count, "sentence changes", "sentences change");
  return { changed: "Changes an output", none: "Proved to change nothing", unseen: "No input found that shows it" }[edit.effect];
}

/** Whether the approved version, or the base, had the finding too. With neither, there is nothing to say. */
function findingAge({ age }) {
  const when = report.base ? `at ${report.base}` : "when approved";
  return { new: report.base ? `new since ${report.base}` : "new", known: `known: it was there ${when}` }[age];
}

function newFindings(grammar) {
  return grammar.findings.filter((finding) => finding.age === "new");
}

function causeTitle(cause) {
  const rule = cause.line && testsAt(cause.grammar, cause.file, cause.line).find((test) => test.isRule);
  const name = rule ? testTitle(rule) : cause.name;
  return `${counted(cause.count, "sentence")} ${cause.how}${cause.language ? ` in ${cause.language}` : ""}${
    name ? `, because of ${name}` : ""}`;
}

/** A treebank's case can be of several languages. */
function languagesOf(item) {
  return item.language?.split(", ") ?? [];
}

function inLanguage(item) {
  const wanted = state.get("language");
  if (!wanted) return true;
  return item.language ? languagesOf(item).includes(wanted) : !item.changes.length || item.changes.some(inLanguage);
}

function hasOutcome(outcome) {
  return !state.has("outcome") || state.get("outcome") === outcome;
}

report.grammars.forEach(resolve);
report.grammars = ranked(report.grammars, (grammar) =>
  (grammar.faults.length ? 0 : tally([grammar], "failed") ? 2 : 4) + (grammar.edits.length || tally([grammar], "new") ? 0 : 1));
