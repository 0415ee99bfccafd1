import { h } from "../../shared/dom.js";
import { capitalise } from "../../shared/format.js";
import { field, form, segmented, select } from "../../shared/forms.js";
import { confirm, sheet } from "../../shared/overlays.js";
import { playButton } from "../../shared/player.js";
import { button, hint, iconButton, list, row, section, wideButton } from "../../shared/widgets.js";
import { account, changeRecord, load } from "../account.js";
import { describeKey, messageAudio, messageName, waitingKeys, waitingMessages } from "../keys.js";
import { refresh } from "../shell.js";
import { editAnnouncement } from "./announcements.js";

/** @import {WaitingKey} from "../types.js" */

/** @type {[string, string][]} */
export const waitingModes = [
  ["off", "Off"],
  ["busy", "When busy"],
  ["any", "Every call"],
];

const maxRings = "60";

/** @type {import("../shell.js").Screen} */
export const waiting = {
  title: "Waiting messages",
  action: () => iconButton("plus", "Add a key", () => editKey()),
  async render() {
    await load("record", "defaultKeys", "announcements");
    const { record } = account;
    return [
      hint(
        "While a call rings, press a key on your phone or tap it on the call screen. The caller hears the message, and you can still answer.",
      ),
      segmented("Which calls", waitingModes, record.waiting ?? "off", (mode) => changeRecord({ waiting: mode })),
      record.domain !== "ims" && hint("Your line takes one call at a time, so choose Every call and keep call screening on."),
      section("My keys", list(waitingKeys().map(keyRow))),
      record.waiting_keys && wideButton("undo", "Go back to the standard keys", reset, "plain"),
    ];
  },
};

/** @param {WaitingKey} key */
function keyRow(key) {
  const title = messageName(key.message);
  return row({
    lead: h("span", "badge keycap", key.key),
    title,
    detail: capitalise(describeKey(key)),
    action: () => editKey(key),
    after: [playButton(title, () => messageAudio(key.message))],
  });
}

async function reset() {
  if (!(await confirm("Use the standard keys?", "Your own keys go. Your recordings stay.", "Use the standard keys"))) return;
  await changeRecord({ waiting_keys: null });
  await refresh();
}

/** @param {WaitingKey} [old] */
function editKey(old) {
  const others = waitingKeys().filter(({ key }) => key !== old?.key);
  const free = [..."1234567890*#"].find((digit) => !others.some(({ key }) => key.startsWith(digit)));
  const key = h("input", { type: "tel", required: true, maxLength: 2, value: old?.key ?? free ?? "" });
  const message = select(waitingMessages(), old?.message ?? "");
  /** @param {number} [value] */
  const rings = (value = 0) => h("input", { type: "number", min: "0", max: maxRings, value: String(value) });
  const [before, after] = [rings(old?.rings_before), rings(old?.rings)];
  const then = select(
    [
      ["", "A number of rings"],
      ["loop", "The message again and again"],
      ["ring", "Rings until I answer"],
      ["count", "As many rings as my next key"],
    ],
    old?.then ?? "",
  );
  const afterField = field("Rings after it", after);
  const showAfter = () => (afterField.hidden = then.value !== "");
  then.onchange = showAfter;
  showAfter();

  const record = () =>
    editAnnouncement(undefined, ({ id, name }) => message.append(h("option", { value: id, selected: true }, name)));
  /** @param {WaitingKey[]} keys */
  const store = async (keys) => {
    await changeRecord({ waiting_keys: keys.toSorted((a, b) => a.key.localeCompare(b.key)) });
    dialog.close();
    await refresh();
  };
  const save = () => {
    const ending = then.value ? { then: then.value } : { rings: Number(after.value) };
    return store([
      ...others,
      { key: key.value, name: old?.name, message: message.value, rings_before: Number(before.value), ...ending },
    ]);
  };
  const dialog = sheet(
    old ? `Key ${old.key}` : "New key",
    form(
      "Save",
      save,
      h("div", "pair", field("Key, or two keys", key), field("Rings before it", before)),
      field("Message", message),
      button("link", record, "Record my own message"),
      field("Followed by", then),
      afterField,
    ),
    old && others.length > 0 && wideButton("trash", "Remove this key", () => store(others), "danger"),
  );
}
