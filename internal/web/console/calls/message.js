import { fill, h } from "../../shared/dom.js";
import { count } from "../../shared/format.js";
import { segmented } from "../../shared/forms.js";
import { facts, protocolTag } from "../parts.js";

/** @import {Message} from "../types.js" */

/** The form that was last chosen stays from one message to the next. */
let preferred = "tree";

/** @param {Message} message */
export function messageView(message) {
  const { text, hex = "" } = message;
  const content = h("div", "decoded");
  /** @type {Record<string, () => HTMLElement[]>} */
  const forms = {
    tree: () => layers(message.decoded),
    text: () => [h("pre", "wire-text", text)],
    hex: () => [h("pre", "", hexDump(hex))],
  };
  /** @param {string} form */
  const show = (form) => fill(content, ...forms[form]());
  /** @type {[string, string][]} */
  const options = [
    ["tree", "Decoded"],
    ["text", "Text"],
    ["hex", "Hex"],
  ];
  const first = preferred === "text" && !text ? "tree" : preferred;
  show(first);
  return [
    h("header", "", protocolTag(message.protocol), h("h2", "", message.summary)),
    facts([
      ["Between", `${message.from} → ${message.to}`],
      ["Source", message.source],
      ["Destination", message.destination],
      ["Carried as", [...(message.layers ?? []), count(hex.length / 2, "octet")].join(" · ")],
    ]),
    segmented(
      "Form",
      options.filter(([form]) => text || form !== "text"),
      first,
      (form) => show((preferred = form)),
    ),
    content,
  ];
}

/**
 * Lists a message's layers one below the other, with only the innermost open.
 * @param {any} decoded a layer, whose payload is the layer inside
 * @returns {HTMLElement[]}
 */
function layers(decoded) {
  if (!decoded?.layer) return branches(decoded ?? {});
  const { layer, summary, message, payload, map, ...rest } = decoded;
  const inner = [payload ?? (map ? { layer: "map", summary, message: map } : [])].flat().flatMap(layers);
  const title = h("summary", "", h("b", "", layer.toUpperCase()), " ", h("span", "muted", summary));
  const open = inner.length === 0;
  return [h("details", { className: "layer", open }, title, ...branches(message ?? {}), ...branches(rest)), ...inner];
}

/** The fields that say what an entry of a list is, and so make a better title than its position. */
const namingFields = ["name", "code", "operation", "id", "tag", "type"];

/**
 * @param {any} value
 * @returns {HTMLElement[]}
 */
function branches(value) {
  if (!isNested(value)) return [h("div", "leaf", String(value))];
  if (!Array.isArray(value)) return Object.entries(value).map(([key, child]) => branch(key, child));
  return value.map((entry, i) => {
    const naming = namingFields.find((field) => typeof entry?.[field] === "string");
    if (!naming) return branch(String(i + 1), entry);
    const { [naming]: title, ...rest } = entry;
    return branch(title, Object.keys(rest).join() === "value" ? rest.value : rest);
  });
}

/**
 * @param {string} key
 * @param {any} value
 */
function branch(key, value) {
  const name = h("span", "key", key);
  if (!isNested(value)) return h("div", "leaf", name, String(value));
  const parts = Object.values(value);
  const brief = parts.length === 0 || (Array.isArray(value) && !parts.some(isNested) && parts.join().length < 40);
  return brief
    ? h("div", "leaf", name, parts.join(", ") || "–")
    : h("details", { open: true }, h("summary", "", name), ...branches(value));
}

/**
 * @param {unknown} value
 * @returns {boolean}
 */
function isNested(value) {
  return typeof value === "object" && value !== null;
}

/** @param {string} hex */
function hexDump(hex) {
  const perLine = 8;
  return (hex.match(new RegExp(`.{1,${2 * perLine}}`, "g")) ?? [])
    .map((line, i) => {
      const octets = line.match(/../g) ?? [];
      const letters = octets.map((octet) => String.fromCharCode(parseInt(octet, 16)).replace(/[^ -~]/, "·"));
      return `${(i * perLine).toString(16).padStart(4, "0")}  ${octets.join(" ").padEnd(3 * perLine)} ${letters.join("")}`;
    })
    .join("\n");
}
