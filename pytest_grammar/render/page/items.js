// One edit, cause, change, test or finding, as every view shows it. `key` is unique to that place in the view.

const EXAMPLES_SHOWN = 3;
const OTHER_MARKS = { finding: "!", edited: "✎" };
// The details of a test that have a drawing of their own.
const DRAWN_DETAILS = ["witness", "input", "loops_on", "engine", "function", "end_line", "reason", "rules", "derivation"];

function badge(outcome, word = OUTCOMES[outcome].word) {
  return el("span", { class: `badge ${outcome}` }, `${OUTCOMES[outcome]?.mark ?? OTHER_MARKS[outcome]} ${word}`);
}

function link(item, kind, ...children) {
  return el("a", { href: address(item.grammar, { [kind]: kind === "test" ? item.name : item.id }) }, children);
}

function sourceLink(grammar, file, line, text) {
  if (!grammar.lines.has(file)) return el("span", { class: "place" }, text);
  return el("a", { class: "place", href: address(grammar, { view: "source", file, line }) }, text);
}

function baseName(file) {
  return file.slice(file.lastIndexOf("/") + 1);
}

function placeText({ file, line }) {
  return baseName(file) + (line ? `:${line}` : "");
}

function shortPlace(item) {
  return item.file === item.grammar.file ? `line ${item.line}` : placeText(item);
}

function placeLink(grammar, place) {
  return place.file && fill(sourceLink(grammar, place.file, place.line, placeText(place)), { title: place.file }, []);
}

/** A line of a message, with a link for each `file:line` that is of one source alone. */
function linkedLine(grammar, text) {
  if (HAS_RTL.test(text)) return prose(text);
  return text.split(/(?<![^\s(])([^\s(:]+:\d+)/).map((part, index) => {
    const [name, line] = part.split(":");
    const files = index % 2 ? [...grammar.lines.keys()].filter((file) => file === name || baseName(file) === name) : [];
    return files.length === 1 ? sourceLink(grammar, files[0], line, part) : part;
  });
}

function message(grammar, text) {
  return el("pre", { class: "message" }, joined(text.split("\n").map((line) => [linkedLine(grammar, line)]), "\n"));
}

/** "line 20 no longer removes it: REMOVE Verb ;", with a link to the line and the rule set as code. */
function linkedReason(grammar, text, within) {
  const [, line, said, rule] = text.match(/^line (\d+)( [^:]+: )(.*)$/) ?? [];
  if (!line) return linkedLine(grammar, text);
  const place = sourceLink(grammar, grammar.file, line, `line ${line}`);
  const isAbove = within?.rows && within.file === grammar.file && within.line === Number(line);
  return isAbove ? [place, said.slice(0, -2)] : [place, said, code(rule)];
}

function figureText(value) {
  if (value === null || typeof value !== "object") return value?.toLocaleString("en") ?? "none";
  if (Array.isArray(value)) return value.map(figureText).join(", ") || "none";
  return Object.entries(value).map(([name, each]) => `${name.replaceAll("_", " ")}: ${figureText(each)}`).join("; ");
}

function sentenceCell(sentences) {
  if (!sentences.length) return el("td", { class: "faint" }, "(no sentence)");
  return el("td", {}, sentences.map((text) => el("div", { class: "sentence", dir: "auto" }, text || "(empty)")));
}

function treeDetails(grammar, tree, cause) {
  const rows = Object.entries(grammar.translations.get(tree) ?? {}).map(([language, sentences]) =>
    el("tr", {}, el("th", { scope: "row" }, language), sentenceCell(sentences)));
  const isWanting = !rows.length && grammar.languages.length > 1;
  return [
    rows.length > 0 && el("table", { class: "translations" }, rows),
    isWanting && faint("This page has no translations of this tree. To see them: ", code("pytest-grammar gf trees")),
    drawTree(tree, cause),
  ];
}

function changeDetails(key, change) {
  const { grammar, subject } = change;
  return [
    change.isTree ? treeDetails(grammar, subject, change.cause) : subject.includes("\n") && drawInput(key, subject),
    change.explanation && change.rows && drawRows(key, change.rows, change.isLines ? "lines" : "sentence"),
  ];
}

function editMention(edit) {
  if (!edit.line) return edit.title;
  return `${edit.name.includes(" ") ? "the edit" : edit.name} at ${shortPlace(edit)}`;
}

/** `within` is the edit, cause or test that the change is listed under. */
function changeItem(change, within, isWhole = false) {
  const { grammar, subject, explanation } = change;
  const key = within ? `${within.id}.${change.id}` : change.id;
  const others = change.edits.filter((edit) => edit !== within);
  const words = change.shown ? drawWords(change.shown) : subject;
  const hasDetails = change.isTree || subject.includes("\n") || (explanation && (change.isLines || change.rows?.length > 2));
  const label = change.isTree ? code(subject) : change.isLines ? "All readings" : "Details";
  const isStream = !change.shown && subject.includes("\n");
  return el("div", { class: "change", "data-key": key },
    el("div", { class: "aside" }, grammar.languages.length > 1 && !within?.language && change.language, " ",
      MADE_UP.test(change.shown ?? "") && "made-up words, shown by their readings ",
      !isWhole && fill(link(change, "change", "link"), { title: "The address of this change" }, [])),
    !change.isTree && (isStream ? el("pre", {}, notation(subject)) : el("p", { class: "sentence", dir: "auto" }, words)),
    explanation ? drawExplanation(key, explanation, (text) => linkedReason(grammar, text, within))
      : drawRows(key, change.rows ?? [], change.isLines ? "lines" : "sentence"),
    change.note && faint(change.note),
    others.length > 0 && faint(change.edits.includes(within) ? "Together with " : "Because of ",
      joined(others.map((edit) => link(edit, "edit", prose(editMention(edit)))), ", ")),
    !within && change.group && faint("One of ", link(change.group, "cause", causeTitle(change.group))),
    hasDetails && lazy(key, label, () => changeDetails(key, change), isWhole));
}

/** By default, sentences that differ as an earlier one does wait behind the button. */
function changeList(owner, first = Math.min(EXAMPLES_SHOWN, owner.distinct ?? Infinity)) {
  const draw = (change) => changeItem(change, owner);
  const held = owner.changes.length;
  return [
    paged(owner.id, owner.changes.filter(inLanguage), draw, { noun: "sentence", first, step: 25 }),
    owner.count > held && el("p", { class: "faint note" },
      `This page holds ${figure(held)} of these ${figure(owner.count)}. The JSON report has them all.`),
  ];
}

function card(item, kind, outcome, verdict, title, ...body) {
  return el("article", { class: `card ${kind} is-${outcome}`, "data-key": item.id },
    el("div", { class: "head" },
      el("h3", {}, link(item, kind, prose(title))), placeLink(item.grammar, item), badge(outcome, verdict)),
    body);
}

function editCard(edit, first) {
  const scores = [edit.better && `${figure(edit.better)} better`, edit.worse && `${figure(edit.worse)} worse`].filter(Boolean);
  const unwell = edit.tests.filter((test) => test.outcome !== "passed");
  return card(edit, "edit", editTone(edit), editVerdict(edit), edit.title,
    drawRows(edit.id, edit.rows ?? [], "source"),
    el("div", { class: "effect" },
      el("p", {}, el("strong", {}, editEffect(edit)), scores.length > 0 && `. Against the gold corpus: ${scores.join(", ")}`),
      edit.reasons && message(edit.grammar, edit.reasons.join("\n"))),
    changeList(edit, first),
    paged(`${edit.id}.tests`, unwell, (test) => testEntry(test, { within: edit }), { noun: "test", first: EXAMPLES_SHOWN }));
}

function causeCard(cause, first) {
  const [outcome, verdict] = cause.fails ? ["failed", "fails"] : ["edited", "fails no test"];
  return card(cause, "cause", outcome, verdict, causeTitle(cause), changeList(cause, first));
}

function faultCard(fault, first = EXAMPLES_SHOWN) {
  const [title, ...rest] = fault.message.split("\n");
  return card(fault, "fault", "failed", `fails ${counted(fault.tests.length, "test")}`, title,
    rest.length > 0 && el("div", { class: "effect" }, message(fault.grammar, rest.join("\n"))),
    paged(fault.id, fault.tests, (test) => testEntry(test, { within: fault }), { noun: "test", first }));
}

function ruleLink(grammar, place) {
  const [rule] = testsAt(grammar, place.file, place.line);
  return el("li", {}, placeLink(grammar, place), " ", code(sourceText(rule ?? { grammar, ...place })));
}

function testInputs(key, test) {
  const { witness, input, loops_on: loopsOn, engine, derivation } = test.details;
  const captioned = (name, caption, text) => typeof text === "string" && [faint(caption), drawInput(`${key}.${name}`, text)];
  return [
    captioned("loop", "It never ends on this input:", loopsOn),
    captioned("witness", engine ? `An example, checked by ${engine}:` : "An example:", witness),
    derivation && lazy(`${key}.steps`, "Its derivation", () => el("pre", {}, notation(derivation.join("\n")))),
    test.example && !test.count && (test.isTree
      ? [faint("An example: ", code(test.example)), treeDetails(test.grammar, test.example, test.details.function)]
      : el("p", { class: "sentence", dir: "auto" }, test.example)),
    captioned("input", "As the grammar reads it:", input),
  ];
}

function testDetails(key, test, within) {
  const { grammar, details } = test;
  const facts = Object.entries(details).filter(([name]) => !DRAWN_DETAILS.includes(name));
  const editLink = (edit) => el("li", {}, link(edit, "edit", prose(edit.title)), " ", placeLink(grammar, edit));
  return [
    test.approved && faint("This run approved it."),
    test.message && message(grammar, test.message),
    test.fault && test.fault !== within && el("p", {}, "Mend this first: ", link(test.fault, "fault", test.fault.message.split("\n")[0])),
    test.awaited && !test.message && message(grammar, test.awaited.join("\n")),
    test.blame && [faint(test.isRule ? "To blame:" : "The rule:"), el("ul", {}, test.blame.map((each) => ruleLink(grammar, each)))],
    changeList(test),
    test.edits.length > 0 && lazy(`${key}.edits`, `${counted(test.edits.length, "edit")} checked by this test`,
      () => paged(`${key}.edits`, test.edits, editLink, { noun: "edit", list: el("ul") })),
    testInputs(key, test),
    el("p", { class: "faint footer" }, joined([
      link(test, "test", "link"),
      placeLink(grammar, test),
      details.function && grammar.languages.length > 1 &&
        el("a", { href: address(grammar, { function: details.function }) }, `${details.function} in every language`),
      facts.length > 0 && figureText(Object.fromEntries(facts)),
    ], " · ")),
  ];
}

/** The first line of a test's message, less the place that the list gives already. */
function gist(test) {
  return test.message?.split("\n")[0].replace(/^\S+ {2}/, "");
}

function testEntry(test, { within, open = false, hint } = {}) {
  const key = within ? `${within.id}.${test.id}` : test.id;
  const sharesLine = test.isRule && testsAt(test.grammar, test.file, test.line).filter((each) => each.isRule).length > 1;
  const where = test.line && shortPlace(test);
  const said = hint ?? (test.outcome !== "new" && gist(test));
  const summary = el("span", { class: "title" },
    badge(test.outcome, verdictWord(test)), " ", where && el("span", { class: "where" }, where), " ",
    el("span", { class: "what" }, code(testTitle(test)), sharesLine && el("span", { class: "faint" }, notation(test.name)),
      said && el("span", { class: "faint gist" }, prose(said))));
  return el("div", { class: "entry", "data-key": key }, lazy(key, summary, () => testDetails(key, test, within), open));
}

function findingEntry(finding) {
  return el("div", { class: "entry finding-entry", "data-key": finding.id },
    el("p", {}, link(finding, "finding", badge("finding", finding.name)), " ", placeLink(finding.grammar, finding), " ",
      finding.age && (finding.age === "new" ? badge("new", findingAge(finding)) : el("span", { class: "faint" }, findingAge(finding)))),
    message(finding.grammar, finding.message));
}

function panel(...children) {
  return el("div", { class: "panel" }, children);
}

function translationTable(key, grammar, trees, first = PAGE_SIZE) {
  const all = Object.keys(grammar.translations.values().next().value ?? {});
  const languages = all.includes(state.get("language")) ? [state.get("language")] : all;
  const list = el("tbody");
  const head = el("thead", {}, el("tr", {}, [...languages, "tree"].map((name) => el("th", { scope: "col" }, name))));
  const draw = ([index, tree]) => el("tr", { "data-key": `${key}.${index}` },
    languages.map((language) => sentenceCell(grammar.translations.get(tree)[language])),
    el("td", {}, lazy(`${key}.${index}`, code(tree), () => drawTree(tree))));
  const frame = scrolling(el("table", { class: "sentences" }, head, list));
  return paged(key, [...trees.entries()], draw, { noun: "tree", first, list, frame });
}
