import { h } from "./dom.js";
import { icon } from "./icons.js";
import { report } from "./overlays.js";

/** @import {Child} from "./dom.js" */
/** @import {IconName} from "./icons.js" */
/** @typedef {() => unknown} Action */

/**
 * A button that ignores taps while its action runs, and reports the action's failure.
 * @param {string} className
 * @param {Action} action
 * @param {...Child} children
 */
export function button(className, action, ...children) {
  const element = h("button", { type: "button", className }, ...children);
  element.onclick = () => whileBusy(element, action);
  return element;
}

/**
 * @param {HTMLElement} element
 * @param {Action} action
 */
export async function whileBusy(element, action) {
  if (element.ariaBusy) return;
  element.ariaBusy = "true";
  try {
    await action();
  } catch (error) {
    report(error);
  } finally {
    element.ariaBusy = null;
  }
}

/**
 * @param {IconName} name
 * @param {string} label
 * @param {Action} action
 */
export function iconButton(name, label, action) {
  return Object.assign(button("icon-button", action, icon(name)), { ariaLabel: label, title: label });
}

/**
 * @param {IconName} name
 * @param {string} label
 * @param {Action} action
 * @param {"primary" | "plain" | "danger"} [kind]
 */
export function wideButton(name, label, action, kind = "primary") {
  return button(`button ${kind}`, action, icon(name), label);
}

/**
 * @param {IconName} name
 * @param {string} [colour] a class
 */
export function badge(name, colour = "") {
  return h("span", `badge ${colour}`, icon(name));
}

/**
 * One line of a list. What is `before` and `after` lies outside the part that is tapped, so it may be buttons.
 * @param {{title: string, detail?: Child, lead?: Child, end?: Child, before?: Child, after?: Child[],
 *   action?: Action, href?: string, chosen?: boolean}} parts
 */
export function row({ title, detail, lead, end, before, after = [], action, href, chosen }) {
  const content = [
    lead,
    h("span", "row-text", h("bdi", "row-title", title), detail && h("span", "row-detail", detail)),
    end && h("span", "row-end", end),
    chosen && icon("check"),
  ];
  let main;
  if (href) main = h("a", { className: "row-main", href }, ...content, icon("next"));
  else if (action) main = button("row-main", action, ...content);
  else main = h("div", "row-main", ...content);
  if (chosen !== undefined) main.ariaPressed = String(chosen);
  return h("li", "row", before, main, ...after);
}

/** @param {Child[]} rows */
export function list(rows) {
  return h("ul", "list", ...rows);
}

/**
 * @param {string} title
 * @param {...Child} children
 */
export function section(title, ...children) {
  return h("section", "section", h("h2", "", title), ...children);
}

/** @param {string} text */
export function hint(text) {
  return h("p", "hint", text);
}

/**
 * What stands in for a list with nothing in it.
 * @param {IconName} name
 * @param {string} title
 * @param {string} advice
 * @param {...Child} actions
 */
export function empty(name, title, advice, ...actions) {
  return h("div", "empty", badge(name), h("h2", "", title), h("p", "", advice), ...actions);
}
