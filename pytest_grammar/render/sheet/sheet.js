"use strict";

// The same pattern as in core/sheets.py.
const FORMULA = /^(?:['\s]*[=+\-@＝＋－＠]|'*[\t\r])/;

const data = JSON.parse(document.getElementById("data").textContent);
const rows = data.rows.map((cells) => Object.fromEntries(data.columns.map((name, n) => [name, cells[n]])));
const hasLanguages = rows.some((row) => row.language !== rows[0].language);
let hasUnkeptWork = false;

// An answer is kept by its sentence, so that two tabs do not overwrite each other, and a later page starts
// with the answers to the sentences that have not changed.
const keyOf = (row) => JSON.stringify(["pytest-grammar sheet", row.language, row.tree, row.sentence]);

function restore(row) {
  try {
    const kept = JSON.parse(localStorage.getItem(keyOf(row))) || {};
    for (const name of ["verdict", "correction", "comment"]) row[name] = String(kept[name] || "");
  } catch {
    // `keep` warns, once there is something to lose.
  }
}

function keep(row) {
  const { verdict, correction, comment } = row;
  try {
    localStorage.setItem(keyOf(row), JSON.stringify({ verdict, correction, comment }));
  } catch {
    hasUnkeptWork = true;
    document.getElementById("unkept").hidden = false;
  }
  showProgress();
}

function showProgress() {
  const read = rows.filter((row) => row.verdict).length;
  document.getElementById("progress").textContent = `${read} of ${rows.length} read`;
  document.getElementById("next").hidden = read === rows.length;
}

function card(row, number) {
  const item = document.getElementById("card").content.firstElementChild.cloneNode(true);
  const part = (selector) => item.querySelector(selector);
  const [correction, comment] = item.querySelectorAll("textarea");
  const verdicts = item.querySelectorAll("button[value]");
  let wantsComment = false;

  function show() {
    item.dataset.verdict = row.verdict;
    for (const button of verdicts) button.setAttribute("aria-pressed", button.value === row.verdict);
    part(".correction").hidden = row.verdict !== "wrong";
    part(".comment").hidden = !(wantsComment || row.comment);
    part(".more").hidden = !part(".comment").hidden;
    correction.value = row.correction || row.sentence;
    comment.value = row.comment;
  }

  part(".language").textContent = hasLanguages ? row.language : "";
  part(".sentence").textContent = row.sentence;
  part(".sentence").id = `sentence-${number}`;
  part(".gloss").textContent = row.gloss;
  part(".answers").setAttribute("aria-labelledby", `sentence-${number}`);
  for (const button of verdicts) {
    button.addEventListener("click", () => {
      row.verdict = row.verdict === button.value ? "" : button.value;
      keep(row);
      show();
    });
  }
  part(".more").addEventListener("click", () => {
    wantsComment = true;
    show();
    comment.focus();
  });
  correction.addEventListener("input", () => {
    row.correction = correction.value.trim() === row.sentence ? "" : correction.value;
    keep(row);
  });
  comment.addEventListener("input", () => {
    row.comment = comment.value;
    keep(row);
  });
  restore(row);
  show();
  return { item, show };
}

function csvCell(text) {
  const cell = FORMULA.test(text) ? `'${text}` : text;
  return /[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
}

function save() {
  // A correction stays behind its hidden box, in case "Wrong" is pressed again, but is not sent.
  const sent = rows.map((row) => ({ ...row, correction: row.verdict === "wrong" ? row.correction : "" }));
  const lines = [data.columns, ...sent.map((row) => data.columns.map((name) => csvCell(row[name])))];
  const text = `\ufeff${lines.map((cells) => `${cells.join(",")}\n`).join("")}`;
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "text/csv;charset=utf-8" }));
  link.download = `${data.name}.csv`;
  link.click();
  hasUnkeptWork = false;
}

const cards = rows.map(card);
for (const { item } of cards) document.getElementById("sentences").append(item);
showProgress();

document.getElementById("save").addEventListener("click", save);
let lastUnread = -1;
document.getElementById("next").addEventListener("click", () => {
  const later = rows.findIndex((row, number) => !row.verdict && number > lastUnread);
  lastUnread = later >= 0 ? later : rows.findIndex((row) => !row.verdict);
  cards[lastUnread].item.scrollIntoView({ block: "center" });
  cards[lastUnread].item.querySelector("button").focus({ preventScroll: true });
});
addEventListener("storage", ({ key }) => {
  rows.forEach((row, number) => {
    if (key !== keyOf(row)) return;
    restore(row);
    cards[number].show();
  });
  showProgress();
});
addEventListener("beforeunload", (event) => {
  if (hasUnkeptWork) event.preventDefault();
});
