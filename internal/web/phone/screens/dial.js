import { fill, h } from "../../shared/dom.js";
import { formatNumber } from "../../shared/format.js";
import { countedField, form } from "../../shared/forms.js";
import { icon } from "../../shared/icons.js";
import { sheet } from "../../shared/overlays.js";
import { badge, button, iconButton, list, row, section, wideButton } from "../../shared/widgets.js";
import { account, api, load, own } from "../account.js";
import { phoneIsSimulated } from "../call/live.js";
import { findContacts } from "../people.js";
import { noticeLength } from "./phrases.js";

/** What has been entered outlasts a look at another screen. */
const draft = { number: "", notice: "" };
/** Whether this page has posted a notice, which may still be waiting. */
let posted = false;

/** @param {string} number */
export function dialNumber(number) {
  draft.number = formatNumber(number);
  location.hash = "#/dial";
}

/** @type {import("../shell.js").Screen} */
export const dial = {
  title: "Dial",
  tab: "keypad",
  async render() {
    await load("contacts", "notices");
    // The keypad stands in for the device's own, which would cover it.
    const input = h("input", {
      className: "number",
      inputMode: "none",
      ariaLabel: "Number",
      placeholder: "Enter a number",
      maxLength: 24,
    });
    const match = h("div", "match");
    const reason = h("div");

    /** @param {string} number */
    const enter = (number) => {
      draft.number = number;
      if (input.value !== number) input.value = number;
      const [found] = number.length > 2 ? findContacts(number) : [];
      const digits = found && formatNumber(found.number);
      fill(match, found && button("link", () => enter(digits), h("bdi", "", found.name), digits !== number && ` · ${digits}`));
    };
    const showReason = () => {
      const title = draft.notice || "Add a reason for calling";
      const detail = draft.notice ? "They see this while it rings" : "";
      fill(reason, list([row({ lead: badge("note", "amber"), title, detail, action: () => chooseReason(showReason) })]));
    };
    /** @param {boolean} video */
    const call = async (video) => {
      await place(video);
      showReason();
    };
    const callButton = Object.assign(
      button("round green", () => call(false), icon("phone")),
      { ariaLabel: "Call" },
    );
    input.oninput = () => enter(input.value);
    input.onkeydown = ({ key }) => {
      if (key === "Enter") callButton.click();
    };
    enter(draft.number);
    showReason();

    const keys = [..."123456789+0"].map((key) =>
      h("button", { className: "digit", onclick: () => enter(input.value + key) }, key),
    );
    const erase = iconButton("erase", "Delete a digit", () => enter(input.value.slice(0, -1).trimEnd()));
    const video = iconButton("video", "Video call", () => call(true));
    const clear = iconButton("close", "Clear the number", () => enter(""));
    return [h("div", "dialler", input, match, reason, h("div", "keypad", ...keys, erase, video, callButton, clear))];
  },
};

/**
 * Posts the notice, and only then calls, so that it is there when the phone rings.
 * @param {boolean} video
 */
async function place(video) {
  let to = draft.number.replace(/[\s().-]/g, "");
  if (!/^\+?\d+$/.test(to)) throw new Error("enter a number first");
  const simulated = phoneIsSimulated();
  if (video && !simulated) throw new Error("start a video call from your phone's own dialler");
  if (draft.notice) ({ to } = await api.send("PUT", own("outgoing-notices", to), { text: draft.notice }));
  // The reason for an earlier try must not show with this one. Mostly it is gone already.
  else if (posted) await api.send("DELETE", own("outgoing-notices", to)).catch(() => {});
  posted ||= draft.notice !== "";
  if (simulated) await api.send("POST", own("phone", "dial"), { to, video });
  else location.href = `tel:${to}`;
  draft.notice = "";
}

/** @param {() => void} onChosen */
function chooseReason(onChosen) {
  /** @param {string} text */
  const choose = (text) => {
    draft.notice = text.trim();
    dialog.close();
    onChosen();
  };
  const area = h("textarea", { rows: 2, maxLength: noticeLength, value: draft.notice, required: true });
  const stored = account.notices.map(({ text }) =>
    row({ title: text, chosen: text === draft.notice, action: () => choose(text) }),
  );
  const dialog = sheet(
    "Reason for calling",
    stored.length > 0 && section("Your notices", list(stored)),
    form("Use this reason", () => choose(area.value), countedField("For this call", area)),
    draft.notice && wideButton("close", "Give no reason", () => choose(""), "plain"),
  );
}
