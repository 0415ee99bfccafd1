import { fill, h, keepingFocus } from "../shared/dom.js";
import { explain } from "../shared/format.js";
import { icon } from "../shared/icons.js";
import { empty, wideButton } from "../shared/widgets.js";

/** @import {Child} from "../shared/dom.js" */
/** @import {IconName} from "../shared/icons.js" */

/**
 * @typedef {object} Screen
 * @property {string} title
 * @property {IconName} [tab] its icon in the tab bar; a screen without one lies under Settings
 * @property {boolean} [live] whether a call that ends changes it
 * @property {() => Child} [action] what stands beside the title
 * @property {() => Promise<Child[]>} render
 */

/** @type {Record<string, Screen>} */
let screens = {};
/** @type {Screen | undefined} */
let only;
/** @type {Screen | undefined} */
let shown;
let latest = 0;

/** Room above every screen, for what is going on. */
export const banners = h("div", "banners");
const main = h("main", "stack");
const tabs = h("nav", { className: "tabs", ariaLabel: "Screens" });

/** @param {Record<string, Screen>} all by their names in the address; the first is the default */
export function mount(all) {
  screens = all;
  for (const [name, { tab, title }] of Object.entries(all)) {
    if (tab) tabs.append(h("a", { href: `#/${name}` }, h("span", "tab-icon", icon(tab)), title));
  }
  document.body.prepend(banners, main, tabs);
  addEventListener("hashchange", refresh);
}

/**
 * Shows one screen whatever the address says, or goes back to the address.
 * @param {Screen} [screen]
 */
export function showOnly(screen) {
  if (screen === only) return;
  only = screen;
  refresh();
}

/**
 * Shows a number on a tab.
 * @param {string} name
 * @param {number} n
 */
export function countOnTab(name, n) {
  const holder = tabs.querySelector(`[href="#/${name}"] .tab-icon`);
  holder?.querySelector(".count")?.remove();
  if (n) holder?.append(h("span", "count", String(n)));
}

/** Draws the current screen from fresh data. */
export function refresh() {
  return draw(true);
}

/** Like refresh, for what nobody asked for: it disturbs neither a sound nor a reader without need. */
export async function refreshIfLive() {
  if (shown?.live && !main.ariaBusy && !main.querySelector(".playing, button[aria-busy]")) await draw(false);
}

/** @param {boolean} always or only if the words have changed */
async function draw(always) {
  const wanted = location.hash.slice(2).split("?")[0];
  const name = Object.hasOwn(screens, wanted) ? wanted : Object.keys(screens)[0];
  const screen = only ?? screens[name];
  const mine = ++latest;
  if (screen !== shown) enter(name, screen);
  const content = await screen
    .render()
    .catch((error) => [empty("alert", "This did not load", explain(error), wideButton("undo", "Try again", refresh, "plain"))]);
  if (mine !== latest) return;
  const parts = content.flatMap((child) => (child ? [child] : []));
  const old = [...main.children].slice(1);
  if (!always && wordsOf(parts) === wordsOf(old)) return;
  keepingFocus(main, () => {
    for (const part of old) part.remove();
    main.append(...parts);
  });
  main.ariaBusy = null;
}

/** @param {(Node | string)[]} parts */
function wordsOf(parts) {
  return parts.map((part) => (typeof part === "string" ? part : part.textContent)).join();
}

/**
 * @param {string} name
 * @param {Screen} screen
 */
function enter(name, screen) {
  shown = screen;
  document.title = `${screen.title} · Ringback`;
  tabs.hidden = Boolean(only);
  for (const link of tabs.querySelectorAll("a")) {
    link.ariaCurrent = link.hash === `#/${screen.tab ? name : "settings"}` ? "page" : null;
  }
  const title = h("h1", { tabIndex: -1 }, screen.title);
  const back = h("a", { className: "icon-button", href: "#/settings", ariaLabel: "Back to settings" }, icon("back"));
  fill(main, h("header", "top", !only && !screen.tab && back, title, screen.action?.()));
  main.ariaBusy = "true";
  scrollTo(0, 0);
  title.focus();
}
