import { fill, h } from "../../shared/dom.js";
import { capitalise, count, formatLength } from "../../shared/format.js";
import { icon } from "../../shared/icons.js";
import { badge, button } from "../../shared/widgets.js";
import { describeKey, messageName, waitingKeys } from "../keys.js";
import { avatar, nameOf, numberBesideName } from "../people.js";
import { chooseAnnouncement, chooseRings, chooseText, combine } from "./choices.js";
import { decide, workPhone } from "./decide.js";

/** @import {Child} from "../../shared/dom.js" */
/** @import {IconName} from "../../shared/icons.js" */
/** @import {Call, PhoneCall} from "../types.js" */

/**
 * @param {Call} call
 * @param {{simulated: boolean, active?: PhoneCall, behind: number}} phone
 * @returns {Child[]}
 */
export function ringingView(call, { simulated, active, behind }) {
  const kind = `${call.busy || active ? "Waiting" : "Incoming"} ${call.video ? "video call" : "call"}`;
  const reject = () => (call.screening ? decide(call, { action: "reject" }) : workPhone("reject"));
  const answer = () => (call.screening ? decide(call, { action: "answer" }) : workPhone("answer"));
  return [
    party(
      call.from,
      "ringing",
      behind ? `${kind}, with ${count(behind, "other")} behind it` : kind,
      call.notice && h("p", "notice", h("small", "", "Reason for calling"), h("bdi", "", call.notice)),
      active && h("p", "muted", `You are in a call with ${nameOf(active.party)}`),
    ),
    call.waiting && waitingChoices(call),
    call.screening && screeningChoices(call),
    !call.screening && !call.waiting && h("p", "muted", "Turn on call screening in Settings for more ways to take a call."),
    !simulated && h("p", "muted", "To answer, pick up on your phone."),
    h(
      "div",
      "call-keys",
      (call.screening || simulated) && roundButton("hangUp", "Reject", "red", reject),
      simulated && roundButton(call.video ? "video" : "phone", "Answer", "green", answer),
    ),
  ];
}

/**
 * @param {PhoneCall} call
 * @param {number} [since] when the talk began
 * @returns {Child[]}
 */
export function activeView(call, since = Date.now()) {
  const clock = h("p", { className: "clock", role: "timer" });
  const tick = () => {
    fill(clock, formatLength((Date.now() - since) / 1000));
    setTimeout(() => clock.isConnected && tick(), 1000);
  };
  if (call.state === "talking") tick();
  return [
    party(call.party, call.state, call.state === "talking" ? "In a call" : `${capitalise(call.state)}…`, clock),
    h("p", "muted", "This is the lab's simulated phone, so the page carries no sound."),
    h(
      "div",
      "call-keys",
      roundButton("hangUp", "Hang up", "red", () => workPhone("hangup")),
    ),
  ];
}

/**
 * @param {string | undefined} number
 * @param {string} state
 * @param {string} status
 * @param {...Child} more
 */
function party(number, state, status, ...more) {
  const name = h("h1", { tabIndex: -1 }, h("bdi", "", nameOf(number)));
  const digits = numberBesideName(number);
  return h(
    "div",
    `party ${state}`,
    h("p", "call-status", status),
    avatar(number),
    name,
    digits && h("p", "muted", digits),
    ...more,
  );
}

/**
 * @param {IconName} name
 * @param {string} label
 * @param {string} colour
 * @param {() => unknown} action
 */
function roundButton(name, label, colour, action) {
  return button("call-key", action, h("span", `round ${colour}`, icon(name)), label);
}

/** @param {Call} call */
function screeningChoices(call) {
  /** @type {[IconName, string, string, () => unknown, "dialog"?][]} */
  const tiles = [
    ["voicemail", "Voicemail", "", () => decide(call, { action: "voicemail" })],
    ["speaker", "Announce", "", () => chooseAnnouncement(call), "dialog"],
    ["shield", "Block once", "amber", () => decide(call, { action: "block" })],
    ["mic", "Let dictate", "blue", () => decide(call, { action: "dictate" })],
    ["text", "Send text", "blue", () => chooseText(call), "dialog"],
    ["bar", call.from ? "Bar caller" : "Bar withheld", "red", () => decide(call, { action: "block", bar: true })],
  ];
  return h(
    "div",
    "tiles",
    ...tiles.map(([name, label, colour, action, ariaHasPopup = null]) =>
      Object.assign(button("tile", action, badge(name, colour), label), { ariaHasPopup }),
    ),
    button("link", () => combine(call), "Combine several…"),
  );
}

/** @param {Call} call */
function waitingChoices(call) {
  const chips = waitingKeys().map((key) => {
    const press = () => (key.then === "count" ? chooseRings(call, key.key) : decide(call, { action: "waiting", key: key.key }));
    const chip = button(
      "chip",
      press,
      h("bdi", "", messageName(key.message)),
      h("small", "", [`Key ${key.key}`, describeKey(key)].filter(Boolean).join(", ")),
    );
    chip.ariaPressed = String(call.decision?.key?.startsWith(key.key) ?? false);
    return chip;
  });
  const title = call.playing ? `The caller hears: ${messageName(call.playing)}` : "Ask to wait";
  return h("section", "section", h("h2", { ariaLive: "polite" }, title), h("div", call.screening ? "chips" : "pair", ...chips));
}
