// Trees, cohorts, diffs and messages. A text that has none of the shapes known here is shown as it is.

const TREE = { character: 8, gap: 16, level: 44, baseline: 16 };
// A list of lemmas can be a line of many kilobytes. This much is kept on each side of what changed in it.
const UNCHANGED_KEPT = 90;

// A word that no lexicon gave is written as its readings: <n|v imp>.
const MADE_UP = /(?<=^|[ [])(<[^<>\s][^<>]*>)(?=$|[ \]])/;

const RTL = "\\u0590-\\u08ff\\ufb1d-\\ufdff\\ufe70-\\ufefc\\u{10800}-\\u{10fff}\\u{1e800}-\\u{1efff}";
const HAS_RTL = new RegExp(`[${RTL}]`, "u");
const RTL_WORD = `[${RTL}][${RTL}\\p{M}\\u200c\\u200d]*`;
const RTL_RUN = new RegExp(`(${RTL_WORD}(?: ${RTL_WORD})*)`, "u");
const QUOTED_OR_RTL_WORD = new RegExp(`("<?)([^"]*?)(>?")|(${RTL_WORD})|[^"${RTL}]+|"`, "gu");

/** Rules and readings run left to right, tag by tag. Only what is inside quotes can be a phrase. */
function notation(text) {
  if (!HAS_RTL.test(text)) return text;
  return [...text.matchAll(QUOTED_OR_RTL_WORD)].map(([all, open, inside, close, word]) =>
    (open ? [open, el("bdi", {}, inside), close] : word ? el("bdi", {}, word) : all));
}

/** English that may quote a right-to-left sentence. */
function prose(text) {
  if (/^\s*(\d+|was) \| |" \S/.test(text)) return notation(text);
  return text.split(RTL_RUN).map((part, index) => (index % 2 ? el("bdi", {}, part) : part));
}

function code(text) {
  return el("code", {}, notation(text));
}

/** A GF tree in prefix notation. A binder, `\x, y ->`, becomes a node above its body. */
function parseTree(text) {
  const tokens = text.match(/"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|\\.*?->|[()]|[^\s()]+/gu) ?? [];
  if (tokens.includes("!")) tokens.length = tokens.indexOf("!"); // a table row: `tree ! field`
  let next = 0;
  function application() {
    const parts = [];
    while (next < tokens.length) {
      const token = tokens[next++];
      if (token === ")") break;
      if (token.startsWith("\\")) return { label: token, children: [application()] };
      parts.push(token === "(" ? application() : { label: token, children: [] });
    }
    const [head = { label: "", children: [] }, ...rest] = parts;
    return { label: head.label, children: [...head.children, ...rest] };
  }
  return application();
}

function drawTree(text, cause) {
  const below = (node) => node.children.reduce((sum, child) => sum + child.width, 0);
  function measure(node) {
    const depth = Math.max(0, ...node.children.map(measure));
    const columns = [...node.label].reduce((sum, letter) => sum + (letter > "\u2e7f" ? 2 : 1), 0);
    node.width = Math.max(columns * TREE.character + TREE.gap, below(node));
    return depth + 1;
  }
  function draw(node, left, y) {
    const x = left + node.width / 2;
    const shapes = [svg("text", { x, y, class: node.label === cause ? "cause" : null }, node.label)];
    let start = x - below(node) / 2;
    for (const child of node.children) {
      const ends = { x1: x, y1: y + 5, x2: start + child.width / 2, y2: y + TREE.level - 14 };
      shapes.push(svg("line", ends), draw(child, start, y + TREE.level));
      start += child.width;
    }
    return shapes;
  }
  const root = parseTree(text);
  const height = (measure(root) - 1) * TREE.level + TREE.baseline + 8;
  const picture = { width: root.width, height, role: "img", "aria-label": text };
  return scrolling(svg("svg", picture, draw(root, 0, TREE.baseline)));
}

/** CG stream text as a table with a column for each cohort. Any other input stays text. */
function drawInput(key, input) {
  const cohorts = [];
  for (const line of input.split("\n")) {
    if (line.startsWith('"<')) cohorts.push({ form: line, readings: [] });
    else if (/^\s+\S/.test(line)) cohorts.at(-1)?.readings.push(line.slice(1).replaceAll("\t", "  "));
  }
  if (!cohorts.length) return el("p", { class: "sentence", dir: "auto" }, input);
  const forms = cohorts.map((cohort) => el("th", { scope: "col" }, code(cohort.form)));
  const readings = cohorts.map((cohort) => el("td", {}, cohort.readings.map((each) => el("div", {}, code(each)))));
  return [
    scrolling(el("table", { class: "cohorts" }, el("tr", {}, forms), el("tr", {}, readings))),
    lazy(`${key}.text`, "As text for vislcg3", () => el("pre", {}, notation(input))),
  ];
}

/** A line of words. The changed ones are in [brackets], and a made-up one is its readings in <angles>. */
function drawWords(text) {
  const words = (part) => part.split(MADE_UP).map((each, index) => (index % 2
    ? el("span", { class: "made-up", dir: "ltr" }, notation(each.slice(1, -1).replaceAll("|", " | ")))
    : each));
  return text.split(/(?<=^| )\[(\S.*?)\](?= |$)/).map((part, index) =>
    (index % 2 ? el("mark", {}, words(part)) : words(part)));
}

function clipped(text) {
  const letters = [...text];
  if (letters.length < 3 * UNCHANGED_KEPT) return text;
  return `${letters.slice(0, UNCHANGED_KEPT).join("")} … ${letters.slice(-UNCHANGED_KEPT).join("")}`;
}

/** One row of a diff. `style` is "sentence", "lines" for readings, or "source", whose rows have numbers. */
function drawRow([sign, spans, line], style) {
  const isCode = style !== "sentence";
  const isClipped = style === "source" && spans.some(([, changed]) => changed);
  const words = spans.map(([text, changed]) => {
    const shown = isCode ? notation(isClipped && !changed ? clipped(text) : text) : text;
    return changed ? el(sign === "-" ? "del" : "ins", {}, shown) : shown;
  });
  const isEmpty = style !== "source" && sign !== "…" && spans.every(([text]) => !text);
  return el("div", { class: `row ${{ "-": "old", "+": "now" }[sign] ?? ""}` },
    style === "source" && el("span", { class: "number" }, line && String(line)),
    el("span", { class: "sign" }, sign === "-" ? "−" : sign),
    isEmpty ? el("span", { class: "faint" }, "(empty)")
      : el(isCode ? "code" : "span", isCode ? {} : { class: "sentence", dir: "auto" }, words));
}

function drawRows(key, rows, style) {
  const list = el("div", { class: `diff ${style}-diff` });
  return paged(`${key}.rows`, rows, (row) => drawRow(row, style), { noun: "line", first: 24, list });
}

/** Why a change came about: readings gained and lost, the cells of a table, or plain lines. */
function drawExplanation(key, text, linked) {
  function draw(line) {
    const reading = line.match(/^ *(gained(?= {2})|lost(?= {4})) +(.*?)(?: {4}(.*))?$/);
    if (reading) {
      const [, how, tags, why] = reading;
      return el("div", { class: "reading" },
        el("span", { class: `how ${how}` }, how), " ", code(tags), " ", why && el("span", { class: "why" }, linked(why)));
    }
    const cell = line.match(/^([^:"]+): (\S.*) -> (\S.*)$/);
    if (cell) {
      return el("div", { class: "cell" }, code(cell[1]), " ",
        el("span", {}, el("del", {}, el("bdi", {}, cell[2])), " → ", el("ins", {}, el("bdi", {}, cell[3]))));
    }
    return line.startsWith("[") ? el("div", { class: "word" }, drawWords(line)) : el("pre", {}, prose(line));
  }
  return paged(`${key}.why`, text.trimEnd().split("\n"), draw, { noun: "line", first: 12 });
}
