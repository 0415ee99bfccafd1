import { h } from "../../shared/dom.js";
import { count, formatLength } from "../../shared/format.js";
import { field, form, select, switchRow } from "../../shared/forms.js";
import { sheet } from "../../shared/overlays.js";
import { badge, button, empty, list, row } from "../../shared/widgets.js";
import { account } from "../account.js";
import { decide } from "./decide.js";

/** @import {Child} from "../../shared/dom.js" */
/** @import {Call} from "../types.js" */

/**
 * A sheet that closes when the call stops ringing.
 * @param {string} title
 * @param {...Child} children
 */
function choices(title, ...children) {
  const dialog = sheet(title, ...children);
  dialog.classList.add("for-call");
  return dialog;
}

/** @param {Call} call */
export function chooseAnnouncement(call) {
  const rows = account.announcements.map(({ id, name, seconds }) =>
    row({
      lead: badge("speaker"),
      title: name,
      end: formatLength(seconds),
      action: () => decide(call, { action: "announce", announcement: id }),
    }),
  );
  choices(
    "Play an announcement",
    rows.length ? list(rows) : empty("speaker", "No announcements yet", "Record one in Settings after this call."),
  );
}

/** @param {Call} call */
export function chooseText(call) {
  const rows = account.texts.map(({ id, text }) =>
    row({ lead: badge("text", "blue"), title: text, action: () => decide(call, { action: "reject", text: id }) }),
  );
  choices(
    "Reject and send a text",
    rows.length ? list(rows) : empty("text", "No texts yet", "Write one in Settings after this call."),
  );
}

/**
 * For a key that takes a second one.
 * @param {Call} call
 * @param {string} key
 */
export function chooseRings(call, key) {
  const buttons = [..."123456789"].map((digit) => {
    const press = async () => {
      await decide(call, { action: "waiting", key: key + digit });
      dialog.close();
    };
    return button("tile", press, count(Number(digit), "ring"));
  });
  const dialog = choices("How many rings after it?", h("div", "tiles", ...buttons));
}

/** @param {Call} call */
export function combine(call) {
  /** @type {[string, string][]} */
  const announcements = account.announcements.map(({ id, name }) => [`announce ${id}`, `Hears “${name}”`]);
  /** @type {[string, string][]} */
  const texts = account.texts.map(({ id, text }) => [id, text]);
  const what = select(
    [
      ["reject", "Is rejected"],
      ["voicemail", "Goes to voicemail"],
      ["dictate", "Dictates a text"],
      ["block", "Hears the blocking announcement"],
      ...announcements,
    ],
    "reject",
  );
  const text = select([["", "No text"], ...texts], "");
  let bar = false;
  const submit = () => {
    const [action, announcement] = what.value.split(" ");
    return decide(call, { action, announcement, text: text.value || undefined, bar });
  };
  const barring = switchRow(
    call.from ? "Bar this caller from now on" : "Bar all withheld numbers from now on",
    "",
    bar,
    (on) => (bar = on),
  );
  choices("Combine", form("Do it", submit, field("The caller", what), field("And is sent", text), list([barring])));
}
