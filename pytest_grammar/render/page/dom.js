// Rows added at a time: a screenful several times over, and quick to lay out.
const PAGE_SIZE = 100;
// Control characters and direction overrides, which would hide or reorder the text around them.
const ACTIVE = /[\0-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e]/g;

function codePoint(character) {
  return `<U+${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}>`;
}

/** Strings among the children become text nodes, so a grammar's text is never read as markup. */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== null && value !== undefined) element.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) {
    if (child) element.append(typeof child === "string" ? child.replace(ACTIVE, codePoint) : child);
  }
  return element;
}

function el(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function faint(...children) {
  return el("p", { class: "faint" }, children);
}

/** A box that scrolls sideways, by keyboard too, so that the page never has to. */
function scrolling(...children) {
  return el("div", { class: "scroll", tabindex: "0" }, children);
}

/** A disclosure whose content exists only while it is open. `key` names it in the address. */
function lazy(key, summary, content, byDefault = false) {
  const details = el("details", {}, el("summary", {}, summary));
  function show(open) {
    details.open = open;
    if (open) details.append(el("div", { class: "inside" }, content()));
    else details.children[1]?.remove();
  }
  // The toggle event comes too late for a reload that follows at once.
  details.firstChild.addEventListener("click", (event) => {
    event.preventDefault();
    show(!details.open);
    rememberOpen(key, details.open, byDefault);
  });
  show(isOpen(key, byDefault));
  return details;
}

/** The first items, each drawn as one element, and a button for the rest. `key` names the list in the address. */
function paged(key, items, draw, { noun, first = PAGE_SIZE, step = PAGE_SIZE, list = el("div"), frame = list }) {
  let shown = 0;
  const button = el("button", { type: "button", class: "more" });
  function showUpTo(length) {
    const rows = items.slice(shown, length).map((item) => draw(item));
    fill(list, {}, rows);
    shown += rows.length;
    button.hidden = shown >= items.length;
    button.textContent = shown ? `and ${counted(items.length - shown, `more ${noun}`)}` : counted(items.length, noun);
    return rows[0];
  }
  button.addEventListener("click", () => {
    const row = showUpTo(shown + step);
    rememberLength(key, shown);
    row.tabIndex = -1;
    row.focus();
  });
  showUpTo(Math.max(first, lengthOf(key)));
  return items.length ? [frame, shown < items.length && button] : [];
}

function figure(number) {
  return number.toLocaleString("en");
}

function counted(number, noun, plural = `${noun}s`) {
  return `${figure(number)} ${number === 1 ? noun : plural}`;
}

function joined(items, separator) {
  return items.filter(Boolean).flatMap((item, index) => (index ? [separator, item] : [item]));
}

/** A sorted copy, lowest rank first. Items of one rank keep their order. */
function ranked(items, rank) {
  return items.map((item) => [rank(item), item]).sort((a, b) => a[0] - b[0]).map(([, item]) => item);
}
