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
      ["From", [message.from, message.source].filter(Boolean).join(" · ")],
      ["To", [message.to, message.destination].filter(Boolean).join(" · ")],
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
  const { layer, summary, message, payload, ...rest } = decoded;
  const inner = [payload ?? []].flat().flatMap(layers);
  const title = h("summary", "", h("b", "", layer.toUpperCase()), " ", h("span", "muted", summary));
  const open = inner.length === 0;
  return [h("details", { className: "layer", open }, title, ...branches(message ?? {}), ...branches(rest)), ...inner];
}

/**
 * @param {any} value an object or a list
 * @returns {HTMLElement[]}
 */
function branches(value) {
  if (!isNested(value)) return [h("div", "leaf", String(value))];
  return Object.entries(value).map(([key, child]) => {
    const name = h("span", "key", Array.isArray(value) ? String(Number(key) + 1) : key);
    if (!isNested(child)) return h("div", "leaf", name, String(child));
    const parts = Object.values(child);
    if (Array.isArray(child) && !parts.some(isNested) && parts.join().length < 40)
      return h("div", "leaf", name, parts.join(", "));
    // A header or other pair of a name and a value reads best on one line.
    if (parts.length === 2 && typeof child.name === "string" && typeof child.value === "string") {
      return h("div", "leaf", h("span", "key", child.name), child.value);
    }
    return h("details", { open: true }, h("summary", "", name), ...branches(child));
  });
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
