import { fill, h, keepingFocus } from "../../shared/dom.js";
import { icon } from "../../shared/icons.js";
import { toast } from "../../shared/overlays.js";
import { stopPlaying } from "../../shared/player.js";
import { button, iconButton } from "../../shared/widgets.js";
import { account, load } from "../account.js";
import { nameOf } from "../people.js";
import { banners } from "../shell.js";
import { activeView, ringingView } from "./views.js";

/** @import {Call, PhoneCall, Snapshot} from "../types.js" */

/** A call that appears under a finger must not take a tap that was meant for something else. */
const arrivalTime = 350;

/** @type {Snapshot} */
let latest = { calls: [] };
/** The call on the screen, and everything that its drawing depends on. */
let [showing, drawn] = ["", ""];
/** @type {Set<string | undefined>} callers whose call is over for the network, while the phone still rings */
let clearing = new Set();
/** @type {number | undefined} */
let talkingSince;

const content = h("div", "call-content");
const hide = iconButton("up", "Hide the call", () => dialog.close());
const dialog = h("dialog", { className: "call", ariaLabel: "Call" }, hide, content);
const wayBack = button("banner", open);
dialog.addEventListener("close", () => showing && !dialog.open && banners.prepend(wayBack));

/** Whether the subscriber's phone is the lab's, which the page can work. */
export function phoneIsSimulated() {
  return Boolean(latest.phone?.simulated);
}

/** @param {Snapshot} [snapshot] none if the stream is lost, and so nothing is known */
export function showCalls(snapshot) {
  latest = snapshot ?? { calls: [], phone: { simulated: phoneIsSimulated() } };
  const stillRinging = onPhone().filter((call) => call.state === "ringing" && clearing.has(call.party));
  clearing = new Set([...latest.calls.map((call) => call.from), ...stillRinging.map((call) => call.party)]);
  talkingSince = onPhone().some((call) => call.state === "talking") ? (talkingSince ?? Date.now()) : undefined;
  draw();
  for (const { state, outcome = "", from } of latest.calls) {
    if (state === "ended" && ["caller-hung-up", "no-answer"].includes(outcome)) toast(`Missed call from ${nameOf(from)}.`);
  }
}

function onPhone() {
  return latest.phone?.calls ?? [];
}

/** @param {PhoneCall} call */
function rings(call) {
  return call.direction === "incoming" && call.state === "ringing";
}

/** @returns {Call[]} oldest first; without an id if only the simulated phone knows of it */
function ringingCalls() {
  const unscreened = onPhone().filter((call) => rings(call) && !clearing.has(call.party));
  return [
    ...latest.calls.filter((call) => call.state === "ringing"),
    ...unscreened.map(({ party, video }) => /** @type {Call} */ ({ id: "", from: party, video, state: "ringing" })),
  ];
}

function draw() {
  const [call, ...behind] = ringingCalls();
  const active = onPhone().findLast((call) => !rings(call));
  const key = call ? `ringing ${call.id} ${call.from}` : active ? `active ${active.party}` : "";
  const basis = JSON.stringify([call, behind.length, active, phoneIsSimulated(), account]);
  if (key === showing && basis === drawn) return;
  drawn = basis;
  const scrolled = (key === showing && content.querySelector(".chips")?.scrollLeft) || 0;
  keepingFocus(content, () => {
    if (call) fill(content, ...ringingView(call, { simulated: phoneIsSimulated(), active, behind: behind.length }));
    else if (active) fill(content, ...activeView(active, talkingSince));
  });
  content.querySelector(".chips")?.scrollTo(scrolled, 0);
  fill(wayBack, icon("phone"), call ? `${nameOf(call.from)} is calling` : `Back to the call with ${nameOf(active?.party)}`);
  if (key === showing) return;

  showing = key;
  for (const choices of document.querySelectorAll("dialog.for-call")) /** @type {HTMLDialogElement} */ (choices).close();
  if (!key) {
    wayBack.remove();
    dialog.close();
    return;
  }
  open();
  content.classList.add("arriving");
  setTimeout(() => content.classList.remove("arriving"), arrivalTime);
  if (!call) return;
  stopPlaying();
  if (navigator.userActivation?.hasBeenActive) navigator.vibrate?.([200, 100, 200]);
  // The call is shown at once from what is kept, and again if that was out of date.
  load().then(draw, () => {});
}

function open() {
  wayBack.remove();
  if (!dialog.open) document.body.appendChild(dialog).showModal();
  content.querySelector("h1")?.focus();
}
