import { h } from "../../shared/dom.js";
import { formatLength } from "../../shared/format.js";
import { field, form } from "../../shared/forms.js";
import { confirm, sheet } from "../../shared/overlays.js";
import { playButton } from "../../shared/player.js";
import { empty, hint, iconButton, list, row, wideButton } from "../../shared/widgets.js";
import { account, api, load, own } from "../account.js";
import { messageAudio } from "../keys.js";
import { Recorder } from "../recorder.js";
import { refresh } from "../shell.js";

/** @import {Announcement} from "../types.js" */

const maxSeconds = 60;
const purpose = "Play one to a caller instead of answering, or put it on a waiting key.";

/** @type {import("../shell.js").Screen} */
export const announcements = {
  title: "Announcements",
  async render() {
    await load("announcements", "record");
    const record = wideButton("mic", "Record an announcement", () => editAnnouncement());
    if (!account.announcements.length) return [empty("speaker", "Say it in your own voice", purpose, record)];
    return [hint(purpose), list(account.announcements.map(announcementRow)), record];
  },
};

/** @param {Announcement} announcement */
function announcementRow(announcement) {
  const { id, name, seconds } = announcement;
  const key = account.record.waiting_keys?.find(({ message }) => message === id)?.key;
  const remove = async () => {
    if (key) throw new Error(`waiting key ${key} plays it; change that key first`);
    if (!(await confirm(`Delete “${name}”?`, "The recording cannot be brought back.", "Delete"))) return;
    await api.send("DELETE", own("announcements", id));
    await refresh();
  };
  return row({
    before: playButton(name, () => messageAudio(id)),
    title: name,
    detail: formatLength(seconds) + (key ? ` · on waiting key ${key}` : ""),
    action: () => editAnnouncement(announcement),
    after: [iconButton("trash", `Delete ${name}`, remove)],
  });
}

/**
 * @param {Announcement} [old]
 * @param {(added: Announcement) => unknown} [onAdded]
 */
export function editAnnouncement(old, onAdded) {
  const recorder = new Recorder(maxSeconds, old && (() => messageAudio(old.id)));
  const name = h("input", { required: true, maxLength: 64, value: old?.name ?? "", placeholder: "Driving, back at six" });
  const save = async () => {
    const sound = await recorder.finish();
    if (old) {
      if (name.value !== old.name) await api.send("PATCH", own("announcements", old.id), { name: name.value });
      if (sound) await api.send("PUT", own("announcements", old.id, "audio"), sound);
    } else {
      if (!sound) throw new Error("record something first");
      const added = await api.send("POST", `${own("announcements")}?name=${encodeURIComponent(name.value)}`, sound);
      onAdded?.(added);
    }
    dialog.close();
    await refresh();
  };
  const dialog = sheet(old ? "Edit announcement" : "New announcement", form("Save", save, recorder.element, field("Name", name)));
  dialog.addEventListener("close", () => recorder.finish());
}
