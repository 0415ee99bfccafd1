import { Problem } from "../../shared/api.js";
import { toast } from "../../shared/overlays.js";
import { api, own } from "../account.js";
import { nameOf } from "../people.js";

/** @import {Call, Decision} from "../types.js" */

/** @type {Record<string, string>} */
const results = {
  reject: "was rejected",
  voicemail: "went to voicemail",
  dictate: "can dictate a text",
  block: "was blocked",
  announce: "hears your announcement",
};

/**
 * Sends a decision and says what came of it. A repeat acts once, so one whose
 * answer was lost is simply sent again.
 * @param {Call} call
 * @param {Decision} decision
 */
export async function decide(call, decision) {
  const body = { ...decision, nonce: crypto.getRandomValues(new Uint32Array(2)).join("-") };
  const send = () => api.send("POST", own("calls", call.id, "decision"), body);
  await send().catch((error) => {
    if (error instanceof Problem && [0, 504].includes(error.status)) return send();
    throw error;
  });
  const parts = [results[decision.action], decision.text && "is being sent your text", decision.bar && "is now barred"];
  if (parts[0]) toast(`${nameOf(call.from)} ${new Intl.ListFormat("en").format(parts.flatMap((part) => part || []))}.`);
}

/**
 * Works the lab's simulated phone.
 * @param {"answer" | "reject" | "hangup"} action
 */
export function workPhone(action) {
  return api.send("POST", own("phone", action));
}
