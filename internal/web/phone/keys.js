import { count } from "../shared/format.js";
import { account, api, own } from "./account.js";

/** @import {WaitingKey} from "./types.js" */

/** The waiting messages that everyone has. */
const builtIn = new Map([
  ["meeting", "In a meeting"],
  ["hold-music", "Hold music"],
  ["two-minutes", "Two more minutes"],
  ["call-back", "Will call back"],
]);

export function waitingKeys() {
  return account.record.waiting_keys ?? account.defaultKeys;
}

/** @returns {[string, string][]} the name in the API, and for people */
export function waitingMessages() {
  return [...builtIn, ...account.announcements.map(({ id, name }) => /** @type {[string, string]} */ ([id, name]))];
}

/** @param {string} message */
export function messageName(message) {
  return new Map(waitingMessages()).get(message) ?? "Your recording";
}

/** @param {string} message */
export function messageAudio(message) {
  return api.blob(builtIn.has(message) ? `/waiting-messages/${message}/audio` : own("announcements", message, "audio"));
}

/** @type {Record<string, string>} */
const endings = { loop: "repeated", ring: "then rings until you answer", count: "then as many rings as your next key" };

/**
 * What the caller hears around the message.
 * @param {WaitingKey} key
 */
export function describeKey({ rings_before: before, rings, then }) {
  const parts = [before && `after ${count(before, "ring")}`, rings && `then ${count(rings, "ring")}`, then && endings[then]];
  return parts.filter(Boolean).join(", ");
}
