import { h } from "../../shared/dom.js";
import { formatDay, formatTime } from "../../shared/format.js";
import { icon } from "../../shared/icons.js";
import { confirm, sheet, toast } from "../../shared/overlays.js";
import { playButton } from "../../shared/player.js";
import { badge, empty, iconButton, list, row, section, wideButton } from "../../shared/widgets.js";
import { account, api, load, own } from "../account.js";
import { setBarred } from "../barring.js";
import { messageAudio, messageName } from "../keys.js";
import { avatar, contactOf, nameOf, numberBesideName, withheld } from "../people.js";
import { refresh } from "../shell.js";
import { editContact } from "./contacts.js";
import { dialNumber } from "./dial.js";
import { listenTo } from "./messages.js";
import { screeningOffer } from "./settings.js";

/** @import {IconName} from "../../shared/icons.js" */
/** @import {PastCall} from "../types.js" */

/** @type {Record<string, [IconName, string, string?]>} */
const actions = {
  answer: ["phone", "Answered"],
  missed: ["hangUp", "Missed", "red"],
  reject: ["hangUp", "Rejected"],
  voicemail: ["voicemail", "Voicemail"],
  dictate: ["mic", "Dictation"],
  block: ["shield", "Blocked"],
  announce: ["speaker", "Announcement"],
  blacklist: ["bar", "Barred", "red"],
  text: ["text", "Texted"],
  barred: ["bar", "Barred, did not ring", "red"],
  waiting: ["wait", "Asked to wait"],
};

/** @type {import("../shell.js").Screen} */
export const callHistory = {
  title: "History",
  tab: "clock",
  live: true,
  async render() {
    const [calls] = await Promise.all([api.list(own("history")), load("record", "contacts")]);
    if (!calls.length) {
      const advice = "Keep this page open. A call shows here as it rings, and afterwards with what became of it.";
      return [screeningOffer(), empty("clock", "No calls yet", advice)];
    }
    const days = Map.groupBy(calls, (call) => formatDay(call.time));
    return [screeningOffer(), ...[...days].map(([day, ofDay]) => section(day, list(ofDay.map(callRow))))];
  },
};

/** @param {PastCall} call */
function callRow(call) {
  const { from } = call;
  return row({
    lead: avatar(from),
    title: nameOf(from),
    detail: h("span", "", tags(call), call.notice && h("bdi", "quote", `“${call.notice}”`)),
    end: formatTime(call.time),
    action: () => showCall(call),
    after: [from ? iconButton("phone", `Call back ${nameOf(from)}`, () => dialNumber(from)) : h("span", "icon-button")],
  });
}

/** @param {PastCall} call */
function tags(call) {
  const each = call.actions.map((action) => {
    const [name, label, colour = ""] = actions[action] ?? ["phone", action];
    return h("span", `tag ${colour}`, icon(name), label);
  });
  return h("span", "tags", ...each, call.message && h("span", "tag", icon("play"), "Left a message"));
}

/** @param {PastCall} call */
async function showCall(call) {
  const [barred] = await Promise.all([api.list(own("barred")), load("announcements")]);
  const { from } = call;
  const isBarred = barred.some(({ number }) => number === (from ?? withheld));
  /** @param {() => unknown} action */
  const closing = (action) => () => {
    dialog.close();
    return action();
  };
  const when = `${call.video ? "Video call, " : ""}${formatDay(call.time)} ${formatTime(call.time)}`;
  const details = whatPassed(call);
  const barLabel = from ? "Bar this number" : "Bar all withheld numbers";
  const dialog = sheet(
    nameOf(from),
    list([
      row({ lead: avatar(from), title: [numberBesideName(from), when].filter(Boolean).join(" · "), detail: tags(call) }),
      ...details,
    ]),
    from &&
      wideButton(
        "phone",
        "Call back",
        closing(() => dialNumber(from)),
      ),
    list([
      from &&
        !contactOf(from) &&
        row({ lead: badge("person"), title: "Add to contacts", action: closing(() => editContact({ number: from })) }),
      row({
        lead: isBarred ? badge("undo") : badge("bar", "red"),
        title: isBarred ? "Undo barring" : barLabel,
        action: closing(() => setBarred(from ?? withheld, !isBarred)),
      }),
      row({ lead: badge("trash", "red"), title: "Remove from history", action: closing(() => remove(call)) }),
    ]),
  );
}

/**
 * What the two sides said to each other.
 * @param {PastCall} call
 */
function whatPassed({ notice, text, announcement, waiting, message }) {
  const played = account.announcements.find(({ id }) => id === announcement);
  return [
    notice && row({ lead: badge("note", "amber"), title: notice, detail: "Their reason for calling" }),
    waiting &&
      row({
        before: playButton("the waiting message", () => messageAudio(waiting)),
        title: messageName(waiting),
        detail: "The waiting message they heard",
      }),
    played &&
      row({
        before: playButton("the announcement", () => messageAudio(played.id)),
        title: played.name,
        detail: "The announcement they heard",
      }),
    announcement && !played && row({ lead: badge("speaker"), title: "A deleted announcement", detail: "What they heard" }),
    text && row({ lead: badge("text", "blue"), title: text, detail: "The text you sent" }),
    message && row({ before: playButton("their message", () => listenTo(message)), title: "Their message" }),
  ];
}

/** @param {PastCall} call */
async function remove(call) {
  if (!(await confirm("Remove this call?", "A message that the caller left stays.", "Remove"))) return;
  await api.send("DELETE", own("history", call.id));
  await refresh();
  toast("Removed from history.");
}
