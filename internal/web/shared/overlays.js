import { h, uniqueID } from "./dom.js";
import { explain } from "./format.js";
import { icon } from "./icons.js";

/** @import {Child} from "./dom.js" */

/**
 * Opens a sheet over the page. It is a modal dialog, so the browser keeps the
 * focus inside it, closes it on Escape, and gives the focus back.
 * @param {string} title
 * @param {...Child} children
 */
export function sheet(title, ...children) {
  const heading = h("h2", { id: uniqueID() }, h("bdi", "", title));
  const close = h("button", { type: "button", className: "icon-button", ariaLabel: "Close" }, icon("close"));
  const dialog = h("dialog", "sheet", h("div", "sheet-body stack", h("header", "", heading, close), ...children));
  dialog.setAttribute("aria-labelledby", heading.id);
  close.onclick = () => dialog.close();
  dialog.onmousedown = (event) => {
    if (event.target === dialog) dialog.close();
  };
  dialog.addEventListener("close", () => dialog.remove());
  dialog.addEventListener("input", () => dialog.querySelector(".problem")?.remove());
  toasts.replaceChildren();
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/**
 * Asks before something that cannot be undone.
 * @param {string} question
 * @param {string} consequence
 * @param {string} verb
 * @returns {Promise<boolean>}
 */
export function confirm(question, consequence, verb) {
  return new Promise((resolve) => {
    const dialog = sheet(
      question,
      h("p", "muted", consequence),
      h("button", { className: "button danger", onclick: () => dialog.close("yes") }, verb),
      h("button", { className: "button plain", onclick: () => dialog.close() }, "Cancel"),
    );
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"));
  });
}

function topmost() {
  return [...document.querySelectorAll("dialog[open]")].at(-1);
}

const toastTime = 6_000;
const toasts = document.body.appendChild(h("div", { className: "toasts", role: "status" }));

/** A modal dialog covers everything else, so toasts go along with the topmost. */
function raiseToasts() {
  const top = topmost() ?? document.body;
  if (toasts.parentElement !== top) top.append(toasts);
}
document.addEventListener("close", raiseToasts, { capture: true });
addEventListener("hashchange", () => toasts.replaceChildren());

/**
 * Says briefly what happened.
 * @param {string} text
 * @param {() => Promise<unknown>} [undo]
 */
export function toast(text, undo) {
  const element = h("div", "toast", h("span", "", text));
  if (undo) {
    const onclick = () => {
      element.remove();
      undo().catch(report);
    };
    element.append(h("button", { onclick }, "Undo"));
  }
  raiseToasts();
  toasts.replaceChildren(element);
  setTimeout(() => element.remove(), toastTime);
}

/**
 * Shows an error where the person is looking: in the topmost dialog, else as a toast.
 * @param {unknown} error
 */
export function report(error) {
  const header = topmost()?.querySelector(".sheet-body > header");
  if (!header) {
    toast(explain(error));
    return;
  }
  header.parentElement?.querySelector(".problem")?.remove();
  const problem = h("p", { className: "problem", role: "alert" }, icon("alert"), explain(error));
  header.after(problem);
  problem.scrollIntoView({ block: "center" });
}
