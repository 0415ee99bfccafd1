import { h } from "../shared/dom.js";
import { icon } from "../shared/icons.js";
import { button } from "../shared/widgets.js";
import { api } from "./session.js";

/** @import {Child} from "../shared/dom.js" */
/** @typedef {"good" | "bad" | "warn" | "busy" | "quiet"} Mood */

/**
 * A page's title, with what can be done there.
 * @param {{title: string, detail?: Child, back?: [href: string, label: string]}} parts
 * @param {...Child} actions
 */
export function heading({ title, detail, back }, ...actions) {
  return h(
    "header",
    "heading",
    back && h("a", { className: "icon-button", href: back[0], ariaLabel: back[1], title: back[1] }, icon("back")),
    h("div", "heading-text", h("h1", { tabIndex: -1 }, title), detail && h("div", "heading-detail", detail)),
    h("div", "actions", ...actions),
  );
}

/**
 * @param {Mood} mood
 * @param {string} text
 */
export function pill(mood, text) {
  return h("span", `pill ${mood}`, text);
}

/**
 * @param {Mood} mood
 * @param {string} text
 */
export function notice(mood, text) {
  return h("p", { className: `notice ${mood}`, role: mood === "bad" ? "alert" : "status" }, icon("alert"), text);
}

/**
 * The class that gives a protocol its colour.
 * @param {string} protocol
 */
export function colourOf(protocol) {
  return `protocol-${protocol.toLowerCase().replace(/\W/g, "")}`;
}

/** @param {string} protocol */
export function protocolTag(protocol) {
  return h("span", `tag ${colourOf(protocol)}`, protocol);
}

/**
 * A button that shows or hides one protocol.
 * @param {string} protocol
 * @param {Set<string>} hidden
 * @param {() => void} changed
 * @param {number} [total]
 */
export function protocolChip(protocol, hidden, changed, total) {
  const toggle = () => {
    if (!hidden.delete(protocol)) hidden.add(protocol);
    chip.ariaPressed = String(!hidden.has(protocol));
    changed();
  };
  const chip = button(`chip ${colourOf(protocol)}`, toggle, protocol, total !== undefined && h("small", "", String(total)));
  return Object.assign(chip, { ariaLabel: protocol, ariaPressed: String(!hidden.has(protocol)) });
}

/**
 * A table. A click anywhere in a row goes to the row's element of the class "opens".
 * @param {string[]} titles a title that starts with "~" is of a column that narrow screens do without
 * @param {Child[][]} rows
 */
export function table(titles, rows) {
  const classes = titles.map((title) => (title.startsWith("~") ? "minor" : ""));
  const head = h("tr", {}, ...titles.map((title, i) => h("th", { className: classes[i], scope: "col" }, title.replace("~", ""))));
  const body = rows.map((cells) => h("tr", {}, ...cells.map((cell, i) => h("td", classes[i], cell))));
  return h("div", "card table", h("table", {}, h("thead", {}, head), h("tbody", {}, ...body)));
}

/**
 * A cell of two lines.
 * @param {Child} first
 * @param {Child} second
 */
export function lines(first, second) {
  return h("div", "lines", first, second && h("small", "muted", second));
}

/** @param {[name: string, value: Child][]} pairs those without a value are left out */
export function facts(pairs) {
  return h("dl", "facts", ...pairs.flatMap(([name, value]) => (value ? [h("dt", "", name), h("dd", "", value)] : [])));
}

/**
 * @param {string} label
 * @param {() => unknown} changed
 */
export function searchBox(label, changed) {
  return h("input", { type: "search", className: "search", placeholder: label, ariaLabel: label, oninput: changed });
}

/**
 * @param {string} label
 * @param {HTMLInputElement} input
 */
export function toggle(label, input) {
  Object.assign(input, { type: "checkbox", role: "switch", className: "switch" });
  return h("label", "toggle", input, label);
}

/**
 * Saves what the API gives, which a plain link cannot do as it would lack the token.
 * @param {string} path
 * @param {string} name of the file
 */
export async function download(path, name) {
  const href = URL.createObjectURL(await api.blob(path));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {string} text a list with commas, semicolons or line breaks */
export function splitList(text) {
  return text
    .split(/[,;\n]/)
    .map((item) => item.trim())
    .filter(Boolean);
}

/** @param {number} bytes */
export function formatSize(bytes) {
  return bytes < 2 ** 20 ? `${Math.ceil(bytes / 1024)} KiB` : `${(bytes / 2 ** 20).toFixed(1)} MiB`;
}

/** @param {string} time */
export function formatClock(time) {
  return new Date(time).toLocaleTimeString([], { hourCycle: "h23" });
}
