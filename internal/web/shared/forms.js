import { h, uniqueID } from "./dom.js";
import { report } from "./overlays.js";
import { whileBusy } from "./widgets.js";

/** @import {Child} from "./dom.js" */

/**
 * @param {string} label
 * @param {HTMLElement} control
 * @param {string} [advice]
 */
export function field(label, control, advice) {
  return h("label", "field", h("span", "field-label", label), control, advice && h("small", "", advice));
}

/**
 * A field for a short text, which shows how much room is left.
 * @param {string} label
 * @param {HTMLTextAreaElement} area with its maxLength
 */
export function countedField(label, area) {
  const counter = h("small", { className: "counter", ariaHidden: "true" });
  const update = () => (counter.textContent = `${area.value.length} / ${area.maxLength}`);
  area.addEventListener("input", update);
  update();
  return h("label", "field", h("span", "field-label", label), area, counter);
}

/**
 * @param {[value: string, label: string][]} options
 * @param {string} value
 */
export function select(options, value) {
  return h("select", {}, ...options.map(([v, label]) => h("option", { value: v, selected: v === value }, label)));
}

/**
 * A line of a list with a switch, which springs back if the change fails.
 * @param {string} title
 * @param {string} detail
 * @param {boolean} checked
 * @param {(on: boolean) => unknown} [change]
 */
export function switchRow(title, detail, checked, change) {
  const input = h("input", { type: "checkbox", role: "switch", className: "switch", checked });
  input.onchange = async () => {
    const on = input.checked;
    try {
      await change?.(on);
    } catch (error) {
      input.checked = !on;
      report(error);
    }
  };
  const text = h("span", "row-text", h("span", "row-title", title), detail && h("span", "row-detail", detail));
  return h("li", "row", h("label", "row-main", text, input));
}

/**
 * A choice among a few, side by side.
 * @param {string} label
 * @param {[value: string, label: string][]} options
 * @param {string} value
 * @param {(value: string) => unknown} change
 */
export function segmented(label, options, value, change) {
  const name = uniqueID();
  const group = h("div", { className: "segmented", role: "radiogroup", ariaLabel: label });
  const inputs = options.map(([v, text]) => {
    const input = h("input", { type: "radio", name, value: v, checked: v === value });
    input.onchange = async () => {
      try {
        await change(v);
        value = v;
      } catch (error) {
        for (const other of inputs) other.checked = other.value === value;
        report(error);
      }
    };
    group.append(h("label", "", input, h("span", "", text)));
    return input;
  });
  return group;
}

/**
 * @param {string} label of the button that submits it
 * @param {() => unknown} submit
 * @param {...Child} fields
 */
export function form(label, submit, ...fields) {
  const send = h("button", { type: "submit", className: "button primary" }, label);
  const element = h("form", "stack", ...fields, send);
  element.onsubmit = (event) => {
    event.preventDefault();
    whileBusy(send, submit);
  };
  return element;
}
