import { h, uniqueID } from "../../shared/dom.js";
import { formatNumber } from "../../shared/format.js";
import { field, form, select } from "../../shared/forms.js";
import { sheet } from "../../shared/overlays.js";
import { toggle } from "../parts.js";
import { api } from "../session.js";

/** @import {Phone} from "../types.js" */

/** The form starts as it was last sent. */
let last = { from: "", to: "", video: true, callee: "answers", ring: 5, talk: 3, calleeHangsUp: false };

/** @param {Phone} phone */
function describe({ domain, node, video }) {
  return `${domain.toUpperCase()}, ${video ? node : "voice only"}`;
}

/** @param {Partial<typeof last>} [given] */
export async function placeCall(given) {
  /** @type {{phones: Phone[]}} */
  const { phones } = await api.get("/topology");
  if (phones.length === 0) throw new Error("this process runs no phones; open the console of the one that does");
  const start = { ...last, ...given };
  const from = select(
    phones.map((phone) => [phone.number, `${formatNumber(phone.number)} (${describe(phone)})`]),
    start.from,
  );
  const known = h(
    "datalist",
    { id: uniqueID() },
    ...phones.map((phone) => h("option", { value: phone.number }, describe(phone))),
  );
  const other = [start.to, ...phones.map((phone) => phone.number)].find((number) => number && number !== from.value);
  const to = h("input", { required: true, inputMode: "tel", autocomplete: "off", value: other ?? "" });
  to.setAttribute("list", known.id);
  const video = h("input", { checked: start.video });
  const calleeHangsUp = h("input", { checked: start.calleeHangsUp });
  const callee = select(
    [
      ["answers", "Answers"],
      ["rejects", "Rejects the call"],
      ["lets-it-ring", "Lets it ring"],
      ["unreachable", "Is unreachable"],
    ],
    start.callee,
  );
  const [ring, talk] = [start.ring, start.talk].map((seconds) =>
    h("input", { type: "number", required: true, min: "0.1", step: "any", value: String(seconds) }),
  );

  const adapt = () => {
    video.disabled = !phones.find((phone) => phone.number === from.value)?.video;
    talk.disabled = calleeHangsUp.disabled = callee.value !== "answers";
    ring.disabled = callee.value === "unreachable";
  };
  from.onchange = callee.onchange = adapt;
  adapt();

  const send = async () => {
    const call = { from: from.value, to: to.value, video: video.checked && !video.disabled, callee: callee.value };
    const placed = await api.send("POST", "/placed-calls", {
      ...call,
      ...(!ring.disabled && { [callee.value === "lets-it-ring" ? "give_up_after" : "answer_after"]: ring.valueAsNumber }),
      ...(!talk.disabled && { talk: talk.valueAsNumber, callee_hangs_up: calleeHangsUp.checked }),
    });
    last = { ...call, ring: ring.valueAsNumber, talk: talk.valueAsNumber, calleeHangsUp: calleeHangsUp.checked };
    dialog.close();
    location.hash = `#/placed/${placed.id}`;
  };
  const dialog = sheet(
    "Place a call",
    form(
      "Call",
      send,
      field("From", from),
      field("To", to),
      known,
      field("The callee", callee, "If it is one of the simulated phones."),
      h("div", "pair", field("Ringing (seconds)", ring), field("Talk (seconds)", talk)),
      h("div", "pair", toggle("Video", video), toggle("Callee hangs up", calleeHangsUp)),
    ),
  );
}
