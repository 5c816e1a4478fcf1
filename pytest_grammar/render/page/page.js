// The header, the navigation, and the events that draw the view again.

// With more grammars than this, the navigation lists the views of the current one alone.
const GRAMMARS_UNFOLDED = 4;
// Browsers limit how often a page may rewrite its address.
const SCROLL_PAUSE_MS = 100;

const [search, outcome, language, main, nav, status] =
  ["search", "outcome", "language", "main", "views", "status"].map((id) => document.getElementById(id));

function drawNavigation(shown) {
  const current = shown === "search" ? null : currentGrammar();
  const tab = (href, isCurrent, ...children) => el("a", { href, "aria-current": isCurrent ? "page" : null }, children);
  function group(grammar) {
    const isHere = grammar === current;
    const worst = worstOutcome([grammar]);
    const kept = { language: grammar.languages.includes(state.get("language")) && state.get("language") };
    const isUnfolded = isHere || report.grammars.length <= GRAMMARS_UNFOLDED;
    return el("div", { class: isHere || report.grammars.length === 1 ? "group here" : "group" },
      fill(tab(address(grammar, kept), isHere && shown === "grammar",
        el("span", { class: `mark ${worst}`, role: "img", "aria-label": OUTCOMES[worst].word }, OUTCOMES[worst].mark),
        baseName(grammar.file)), { class: "file", title: grammar.file }, []),
      isUnfolded && viewsOf(grammar).map((view) =>
        tab(address(grammar, { view: view.name, ...kept }), isHere && shown === view.name,
          view.title, " ", !view.isUncounted && el("span", { class: "size" }, figure(view.size)))));
  }
  nav.replaceChildren();
  fill(nav, {}, [tab("#", shown === "overview", "Overview"), report.grammars.map(group)]);
}

function drawFilters(shown) {
  const grammar = shown === "search" ? null : currentGrammar();
  const languages = [...new Set((grammar ? [grammar] : report.grammars).flatMap((each) => each.languages))];
  language.replaceChildren(new Option("any language", ""), ...languages.map((name) => new Option(name, name)));
  language.value = state.get("language") ?? "";
  const isOffered = languages.length > 1 && ["search", "overview", "grammar", "tests", "translations"].includes(shown);
  language.hidden = !isOffered && !state.has("language");
  outcome.value = state.get("outcome") ?? "";
  outcome.hidden = !["search", "tests", "source"].includes(shown);
}

function draw() {
  const view = currentView();
  main.replaceChildren();
  fill(main, {}, [view.body]);
  highlight(main, view.terms ?? []);
  drawNavigation(view.name);
  drawFilters(view.name);
  document.title = `${view.title} · Grammar tests`;
  status.textContent = view.name === "search" ? view.title : "";
}

function navigate() {
  readAddress();
  search.value = state.get("q") ?? "";
  draw();
  const line = main.querySelector(".target");
  if (!restoreScroll()) {
    if (line) line.scrollIntoView({ block: "center" });
    else scrollTo(0, 0);
  }
  const followed = main.querySelectorAll("a")[history.state?.followed];
  (followed ?? line?.querySelector("button") ?? main).focus({ preventScroll: true });
}

/** Draws the view with other filters. The list is then another, so its layout is dropped. */
function refine(changes, isStep) {
  if (isStep) rememberScroll();
  amend({ ...changes, ...Object.fromEntries(LAYOUT.map((name) => [name, null])) }, isStep);
  draw();
  scrollTo(0, 0);
}

/** Saves the place before a link leaves it, so that Back returns there with the focus on that link. */
function leave(event) {
  const anchor = event.target.closest("a");
  if (!anchor) return;
  rememberScroll();
  history.replaceState({ followed: [...main.querySelectorAll("a")].indexOf(anchor) }, "");
}

function setTheme(theme) {
  if (theme) document.documentElement.dataset.theme = theme;
}

/** The theme is the reader's, and so is kept out of the address. A browser may refuse storage to a file. */
function storedTheme(theme) {
  try {
    if (theme) localStorage.setItem("grammar-tests-theme", theme);
    return localStorage.getItem("grammar-tests-theme");
  } catch {
    return theme;
  }
}

document.getElementById("theme").addEventListener("click", () => {
  const now = document.documentElement.dataset.theme ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
  setTheme(storedTheme(now === "dark" ? "light" : "dark"));
});
document.getElementById("skip").addEventListener("click", () => main.focus());
document.addEventListener("keydown", (event) => {
  if (event.key === "/" && event.target !== search && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    search.focus();
    search.select();
  }
});
document.addEventListener("click", leave);
search.addEventListener("input", () => refine({ q: search.value }, !state.has("q")));
outcome.addEventListener("change", () => refine({ outcome: outcome.value }));
language.addEventListener("change", () => refine({ language: language.value }));

let scrollTimer;
addEventListener("scroll", () => {
  clearTimeout(scrollTimer);
  scrollTimer = setTimeout(rememberScroll, SCROLL_PAUSE_MS);
});
addEventListener("hashchange", navigate);

history.scrollRestoration = "manual";
outcome.append(new Option("any outcome", ""), ...Object.entries(OUTCOMES).map(([name, { word }]) => new Option(word, name)));
setTheme(storedTheme());
navigate();
