"use strict";

// The address holds the whole view. Drawing reads it and nothing else, so reload, Back and a pasted link agree.

// What is open, how long each list is, and the place scrolled to. They belong to one list of items.
const LAYOUT = ["open", "shut", "show", "at", "by"];

let state = new URLSearchParams();
let drawnHash = null;

function readAddress() {
  state = new URLSearchParams(location.hash.slice(1));
  drawnHash = location.hash;
}

function hashOf(parameters) {
  return `#${String(parameters).replace(/%(2F|2C|3A)/g, decodeURIComponent)}`;
}

/** Sets parameters, or removes those that are empty. Only `isStep` adds to the browser's history. */
function amend(changes, isStep = false) {
  if (location.hash !== drawnHash) return; // the reader has moved on, and the new view is about to be drawn
  for (const [name, value] of Object.entries(changes)) {
    if (value) state.set(name, value);
    else state.delete(name);
  }
  if (isStep) history.pushState(null, "", hashOf(state));
  else if (hashOf(state) !== (location.hash || "#")) history.replaceState(history.state, "", hashOf(state));
  drawnHash = location.hash;
}

function address(grammar, more = {}) {
  const given = Object.entries({ grammar: grammar.file, ...more }).filter(([, value]) => value);
  return hashOf(new URLSearchParams(given));
}

function listed(name) {
  return state.get(name)?.split(",") ?? [];
}

function isOpen(key, byDefault) {
  return listed(byDefault ? "shut" : "open").includes(key) !== byDefault;
}

function rememberOpen(key, open, byDefault) {
  const name = byDefault ? "shut" : "open";
  const others = listed(name).filter((each) => each !== key);
  amend({ [name]: (open === byDefault ? others : [...others, key]).join(",") });
}

function lengthOf(key) {
  return Number(listed("show").find((each) => each.startsWith(`${key}:`))?.slice(key.length + 1)) || 0;
}

function rememberLength(key, length) {
  amend({ show: [...listed("show").filter((each) => !each.startsWith(`${key}:`)), `${key}:${length}`].join(",") });
}

/** The place is an item and a distance from it, so that it holds in a window of another width. */
function rememberScroll() {
  const items = [...document.querySelectorAll("[data-key]")];
  const item = items.findLast((each) => each.getBoundingClientRect().top <= 0) ?? items[0];
  if (!item || (scrollY === 0 && !state.has("line"))) amend({ at: null, by: null });
  else amend({ at: item.dataset.key, by: Math.round(-item.getBoundingClientRect().top) });
}

/** Returns whether the address had a place that this view has. */
function restoreScroll() {
  const item = state.has("at") && document.querySelector(`[data-key="${CSS.escape(state.get("at"))}"]`);
  if (item) scrollBy(0, item.getBoundingClientRect().top + (Number(state.get("by")) || 0));
  return Boolean(item);
}
