import { h } from "../../shared/dom.js";
import { formatDay, formatLength, formatTime } from "../../shared/format.js";
import { confirm } from "../../shared/overlays.js";
import { playButton } from "../../shared/player.js";
import { empty, iconButton, list, row, section } from "../../shared/widgets.js";
import { api, load, own } from "../account.js";
import { nameOf } from "../people.js";
import { countOnTab, refresh } from "../shell.js";
import { dialNumber } from "./dial.js";

/** @import {Message} from "../types.js" */

/** @type {import("../shell.js").Screen} */
export const messages = {
  title: "Voicemail",
  tab: "voicemail",
  live: true,
  async render() {
    const [all] = await Promise.all([loadMessages(), load("contacts")]);
    if (!all.length)
      return [
        empty("voicemail", "No messages", "Send a call to voicemail, or let the caller dictate, and what they say waits here."),
      ];
    return [...Map.groupBy(all, ({ time }) => formatDay(time))].map(([day, ofDay]) => section(day, list(ofDay.map(messageRow))));
  },
};

/**
 * Fetches the messages, and counts the new ones on the tab.
 * @returns {Promise<Message[]>}
 */
export async function loadMessages() {
  const all = await api.list(own("messages"));
  countOnTab("messages", all.filter(({ heard }) => !heard).length);
  return all;
}

/**
 * Fetches a message's sound, and marks it as heard.
 * @param {string} id
 */
export async function listenTo(id) {
  const sound = await api.blob(own("messages", id, "audio"));
  // If this fails, the message only stays new.
  api
    .send("PATCH", own("messages", id), { heard: true })
    .then(loadMessages)
    .catch(() => {});
  return sound;
}

/** @param {Message} message */
function messageRow({ id, kind, from, time, seconds, heard }) {
  const name = nameOf(from);
  const mark = h("b", { className: "new", hidden: heard }, "New");
  const listen = async () => {
    const sound = await listenTo(id);
    mark.hidden = true;
    return sound;
  };
  const remove = async () => {
    if (!(await confirm("Delete this message?", `The message from ${name} cannot be brought back.`, "Delete"))) return;
    await api.send("DELETE", own("messages", id));
    await refresh();
  };
  return row({
    before: playButton(`the message from ${name}`, listen),
    title: name,
    detail: h("span", "", mark, `${kind === "dictate" ? "Dictated · " : ""}${formatTime(time)} · ${formatLength(seconds)}`),
    after: [
      from && iconButton("phone", `Call back ${name}`, () => dialNumber(from)),
      iconButton("trash", `Delete the message from ${name}`, remove),
    ],
  });
}
