import { h } from "../../shared/dom.js";
import { formatNumber } from "../../shared/format.js";
import { switchRow } from "../../shared/forms.js";
import { confirm, toast } from "../../shared/overlays.js";
import { badge, button, list, row, section, wideButton } from "../../shared/widgets.js";
import { account, changeRecord, load, signOut } from "../account.js";
import { refresh } from "../shell.js";
import { waitingModes } from "./waiting.js";

/** @type {import("../shell.js").Screen} */
export const settings = {
  title: "Settings",
  tab: "sliders",
  action: () => h("span", "muted", formatNumber(account.number)),
  async render() {
    await load();
    const { record, announcements, texts, notices } = account;
    /** @param {unknown[]} [items] */
    const size = (items) => (items?.length ? String(items.length) : "");
    const mode = new Map(waitingModes).get(record.waiting ?? "off");
    return [
      list([
        switchRow("Call screening", "Decide on each call while it rings", Boolean(record.screening), (screening) =>
          changeRecord({ screening }),
        ),
      ]),
      section(
        "Instead of answering",
        list([
          row({ lead: badge("wait"), title: "Waiting messages", end: mode, href: "#/waiting" }),
          row({ lead: badge("speaker"), title: "Announcements", end: size(announcements), href: "#/announcements" }),
          row({ lead: badge("text", "blue"), title: "Texts", end: size(texts), href: "#/texts" }),
          row({ lead: badge("bar", "red"), title: "Barred numbers", href: "#/barred" }),
        ]),
      ),
      section(
        "While it rings",
        list([
          row({ lead: badge("music"), title: "My tones", href: "#/tones" }),
          row({
            lead: badge("clock", "blue"),
            title: "Tone rules",
            end: size([...(record.rules ?? []), ...(record.calling_rules ?? [])]),
            href: "#/rules",
          }),
          row({ lead: badge("note", "amber"), title: "Notices", end: size(notices), href: "#/notices" }),
        ]),
      ),
      wideButton("exit", "Sign out", leave, "plain"),
    ];
  },
};

async function leave() {
  if (await confirm("Sign out?", "Your settings keep working. You need your link to sign in again.", "Sign out")) signOut();
}

/** For screens that have little to show while screening is off. */
export function screeningOffer() {
  const turnOn = async () => {
    await changeRecord({ screening: true });
    await refresh();
    toast("Call screening is on.");
  };
  const words = h(
    "p",
    "",
    h("b", "", "Call screening is off"),
    "Turn it on to send calls to voicemail, reply with a text, or bar callers.",
  );
  return !account.record.screening && h("div", "offer", words, button("button primary", turnOn, "Turn on"));
}
