import { fill, h } from "../../shared/dom.js";
import { field, select } from "../../shared/forms.js";
import { icon } from "../../shared/icons.js";
import { button, hint, iconButton, section } from "../../shared/widgets.js";
import { splitList, toggle } from "../parts.js";

/** @typedef {Record<string, any>} Draft */

/**
 * Makes the control for one key of a draft, and writes each change to the draft. What is empty leaves the key out.
 * @typedef {(draft: Draft) => HTMLElement} Binder
 */

/**
 * @param {string} key
 * @param {string} label
 * @param {Partial<HTMLInputElement>} [properties]
 * @param {(text: string) => unknown} [parse]
 * @returns {Binder}
 */
export function text(key, label, properties = {}, parse = (value) => value) {
  return (draft) => {
    const input = h("input", { autocomplete: "off", value: [draft[key] ?? []].flat().join(", "), ...properties });
    input.oninput = () => (draft[key] = input.value.trim() ? parse(input.value.trim()) : undefined);
    return field(label, input);
  };
}

/** @type {(key: string, label: string, placeholder: string) => Binder} */
export const several = (key, label, placeholder) => text(key, label, { placeholder }, splitList);

/** @type {(key: string, label: string) => Binder} */
export const whole = (key, label) => text(key, label, { type: "number", min: "0", placeholder: "0" }, Number);

/**
 * @param {string} key
 * @param {string} label
 * @param {[value: string, label: string][]} options the first is the default
 * @returns {Binder}
 */
export function choice(key, label, options) {
  return (draft) => {
    const value = draft[key] ?? options[0][0];
    const control = select(options.some(([known]) => known === value) ? options : [...options, [value, value]], value);
    control.onchange = () => (draft[key] = control.value || undefined);
    return field(label, control);
  };
}

/**
 * @param {string} key
 * @param {string} label
 * @param {boolean} byDefault
 * @returns {Binder}
 */
export function flag(key, label, byDefault) {
  return (draft) => {
    const input = h("input", { checked: draft[key] ?? byDefault, onchange: () => (draft[key] = input.checked) });
    return toggle(label, input);
  };
}

/**
 * @param {Draft} draft
 * @param {Binder[]} binders
 */
export function grid(draft, binders) {
  return h("div", "fields", ...binders.map((bind) => bind(draft)));
}

/**
 * Edits a list in place: its entries can be added, changed, moved up and removed.
 * @param {{title: string, noun: string, advice: string}} words
 * @param {Draft[]} entries
 * @param {Binder[]} binders
 */
export function listEditor({ title, noun, advice }, entries, binders) {
  const list = h("ol", "entries");
  /** @param {() => unknown} change */
  const redraw = (change) => {
    change();
    fill(list, ...entries.map(item));
  };
  /** @type {(entry: Draft, i: number) => HTMLElement} */
  const item = (entry, i) => {
    const up = iconButton("up", `Move ${noun} ${i + 1} up`, () => redraw(() => entries.splice(i - 1, 2, entry, entries[i - 1])));
    up.disabled = i === 0;
    const remove = iconButton("trash", `Remove ${noun} ${i + 1}`, () => {
      redraw(() => entries.splice(i, 1));
      adder.focus();
    });
    return h("li", "card", h("b", "muted", String(i + 1)), grid(entry, binders), h("div", "", up, remove));
  };
  const add = () => {
    redraw(() => entries.push({}));
    list.lastElementChild?.querySelector("input")?.focus();
  };
  const adder = button("button plain small", add, icon("plus"), `Add a ${noun}`);
  redraw(() => {});
  return section(title, list, h("div", "entries-foot", hint(advice), adder));
}
