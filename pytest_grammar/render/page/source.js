// A file, with the verdicts, findings and edits in its margin.

// Lines on each side of the one asked for. A grammar of 20,000 lines takes seconds to lay out whole.
const SOURCE_WINDOW = 400;

/** A button in the margin, and the panel that it opens below the line. */
function marker(key, label, content, byDefault) {
  const inside = el("div", { class: "inside" });
  const button = el("button", { type: "button" }, label);
  function show(open) {
    inside.hidden = !open;
    inside.replaceChildren();
    if (open) fill(inside, {}, [content()]);
    button.setAttribute("aria-expanded", String(open));
  }
  button.addEventListener("click", () => {
    show(inside.hidden);
    rememberOpen(key, !inside.hidden, byDefault);
  });
  show(isOpen(key, byDefault));
  return { button, inside };
}

/** What stands on each line of a file. A rule or an edit counts on all of its lines. */
function byLine(items, file) {
  const pairs = items.filter((item) => item.file === file).flatMap((item) => linesOf(item).map((line) => [line, item]));
  const groups = Map.groupBy(pairs, ([line]) => line);
  return (line) => (groups.get(line) ?? []).map(([, item]) => item);
}

function sourceLine(grammar, file, line, { tests, edits, findings }) {
  const text = grammar.lines.get(file)[line - 1];
  const isTarget = line === Number(state.get("line"));
  const starting = (items) => items(line).filter((item) => item.line === line);
  const markers = [
    ...starting(tests).map((test, index) => marker(test.id, badge(test.outcome, verdictWord(test)),
      () => testDetails(test.id, test), isTarget && index === 0)),
    ...starting(findings).map((finding) => marker(finding.id, badge("finding", finding.age === "new" ? "new finding" : "finding"),
      () => findingEntry(finding), isTarget)),
  ];
  const classes = [
    "source-line",
    tests(line).some((test) => test.outcome === "failed") && "has-failed",
    edits(line).length && "is-edited",
    /^\s*(#|--)/.test(text) && "is-comment",
    isTarget && "target",
  ];
  return el("div", { class: classes.filter(Boolean).join(" "), "data-line": line, "data-key": `line${line}` },
    el("a", { class: "number", href: address(grammar, { view: "source", file, line }), tabindex: "-1" }, String(line)),
    el("span", { class: "margin" }, markers.map((each) => each.button),
      starting(edits).map((edit) => link(edit, "edit", badge("edited", edit.change)))),
    code(text), markers.map((each) => each.inside));
}

function sourceView(grammar) {
  const files = [...grammar.lines.keys()];
  const file = [state.get("file"), grammar.file].find((name) => files.includes(name)) ?? files[0];
  const on = Object.fromEntries(["tests", "edits", "findings"].map((name) => [name, byLine(grammar[name], file)]));
  const lines = linesOf({ line: 1, end: grammar.lines.get(file).length })
    .filter((line) => !state.has("outcome") || on.tests(line).some((test) => hasOutcome(test.outcome)));
  const start = Math.max(0, lines.indexOf(Number(state.get("line"))) - SOURCE_WINDOW);
  const tab = (name) => el("a", {
    href: address(grammar, { view: "source", file: name, outcome: state.get("outcome") }),
    "aria-current": name === file ? "page" : null,
    title: name,
  }, baseName(name));
  const draw = (line) => sourceLine(grammar, file, line, on);
  return [
    files.length > 1 && el("p", { class: "chips" }, files.map(tab)),
    start > 0 && el("p", {}, sourceLink(grammar, file, lines[start - 1], `Show the lines before ${figure(lines[start])}`)),
    orNothing(lines, panel(paged("lines", lines.slice(start), draw,
      { noun: "line", first: 2 * SOURCE_WINDOW, step: SOURCE_WINDOW, list: el("div", { class: "listing" }) }))),
  ];
}
