import { API, Problem } from "../shared/api.js";
import { keep, recall, takeToken } from "../shared/token.js";

/** @import {Announcement, Contact, Phrase, Subscriber, WaitingKey} from "./types.js" */

const tokenKey = "ringback.phone.token";
const keptKey = "ringback.phone.kept";
const revokedKey = "ringback.phone.revoked";

/** @type {string | undefined} */
const token = takeToken(tokenKey, () => keep(keptKey, undefined));

export const signedIn = Boolean(token);
export const wasRevoked = Boolean(recall(revokedKey));
keep(revokedKey, undefined);

export const api = new API(token ?? "", () => {
  keep(revokedKey, true);
  signOut();
});

/** What a ringing call and the offline screen cannot wait for. The browser keeps it until sign-out. */
export const account = {
  number: "",
  record: /** @type {Subscriber} */ ({}),
  defaultKeys: /** @type {WaitingKey[]} */ ([]),
  contacts: /** @type {Contact[]} */ ([]),
  announcements: /** @type {Announcement[]} */ ([]),
  texts: /** @type {Phrase[]} */ ([]),
  notices: /** @type {Phrase[]} */ ([]),
};
Object.assign(account, recall(keptKey));

let version = "";
let leaving = false;

/**
 * The path of something of the subscriber's own.
 * @param {...string} parts
 */
export function own(...parts) {
  return `/subscribers/${[account.number, ...parts].map(encodeURIComponent).join("/")}`;
}

/** Finds out whose token it is, once. */
export async function identify() {
  account.number ||= (await api.get("/me")).msisdn ?? "";
  return account.number !== "";
}

/**
 * Fetches parts of the account anew, by default all.
 * @param {...("record" | "defaultKeys" | "contacts" | "announcements" | "texts" | "notices")} parts
 */
export async function load(...parts) {
  if (!parts.length) parts = ["record", "defaultKeys", "contacts", "announcements", "texts", "notices"];
  await Promise.all(
    parts.map(async (part) => {
      if (part === "record") await takeRecord(await api.request("GET", own()));
      else if (part === "defaultKeys") account[part] = (await api.get("/waiting-messages")).default_keys;
      else account[part] = await api.list(own(part));
    }),
  );
  if (!leaving) keep(keptKey, account);
}

/** @param {Response} response */
async function takeRecord(response) {
  account.record = await response.json();
  version = response.headers.get("ETag") ?? "";
}

/**
 * Changes some fields of the record. A list is replaced whole, so it is sent
 * only if nobody has changed the record meanwhile.
 * @param {Record<string, unknown>} patch
 */
export async function changeRecord(patch) {
  const headers = Object.values(patch).some(Array.isArray) ? { "If-Match": version } : undefined;
  try {
    await takeRecord(await api.request("PATCH", own(), { body: patch, headers }));
  } catch (error) {
    if (error instanceof Problem && error.status === 412) {
      throw new Error("your settings were changed somewhere else; reload the page and try again", { cause: error });
    }
    throw error;
  }
}

/** Forgets everything. Another tab may have signed in anew, and that is left alone. */
export function signOut() {
  leaving = true;
  if (recall(tokenKey) === token) {
    keep(tokenKey, undefined);
    keep(keptKey, undefined);
  }
  history.replaceState(null, "", location.pathname);
  location.reload();
}
