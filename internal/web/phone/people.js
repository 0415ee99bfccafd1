import { fill, h } from "../shared/dom.js";
import { formatNumber } from "../shared/format.js";
import { icon } from "../shared/icons.js";
import { account, api, own } from "./account.js";

/** @import {Contact} from "./types.js" */

/** Stands in the barring list for every caller that shows no number. */
export const withheld = "withheld";

/** @param {string} [number] */
export function contactOf(number) {
  return account.contacts.find((contact) => contact.number === number);
}

/** @param {string} [number] */
export function nameOf(number) {
  if (!number || number === withheld) return "Withheld number";
  return contactOf(number)?.name ?? formatNumber(number);
}

/**
 * The number, if nameOf gives something else.
 * @param {string} [number]
 */
export function numberBesideName(number) {
  return number && contactOf(number) ? formatNumber(number) : "";
}

/**
 * The contacts whose name or number has the text in it, by name.
 * @param {string} [text]
 */
export function findContacts(text = "") {
  const words = text.trim().toLowerCase();
  const digits = words.replace(/[\s().-]/g, "");
  return account.contacts
    .filter(({ name, number }) => name.toLowerCase().includes(words) || number.includes(digits))
    .sort((a, b) => a.name.localeCompare(b.name));
}

const colours = ["", "blue", "amber", "red"];

/**
 * A contact's picture, else its initials, else a figure.
 * @param {string} [number]
 */
export function avatar(number) {
  const contact = contactOf(number);
  const initials = (contact?.name.match(/(?<=^|\s)\p{L}/gu) ?? []).slice(0, 2).join("").toUpperCase();
  const colour = contact ? colours[Number(contact.number.slice(-2)) % colours.length] : "unknown";
  const element = h("span", { className: `badge avatar ${colour}`, ariaHidden: "true" }, initials || icon("person"));
  if (contact?.picture) pictureOf(contact).then((src) => src && fill(element, h("img", { src, alt: "" })));
  return element;
}

/** @type {Map<string, Promise<string>>} */
const pictures = new Map();

/** @param {Contact} contact */
function pictureOf({ number, picture }) {
  const key = `${number} ${picture}`;
  const url =
    pictures.get(key) ??
    api.blob(own("contacts", number, "picture")).then(URL.createObjectURL, () => {
      pictures.delete(key);
      return "";
    });
  pictures.set(key, url);
  return url;
}
