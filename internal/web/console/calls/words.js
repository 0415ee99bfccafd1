import { capitalise, formatNumber } from "../../shared/format.js";
import { pill } from "../parts.js";

/** @import {Call} from "../types.js" */

/**
 * The causes of Q.850 that calls commonly end with.
 * @type {Record<number, string>}
 */
const causes = {
  1: "unallocated number",
  3: "no route",
  16: "normal clearing",
  17: "user busy",
  18: "no user responding",
  19: "no answer",
  20: "subscriber absent",
  21: "call rejected",
  27: "destination out of order",
  28: "invalid number",
  31: "normal, unspecified",
  34: "no circuit",
  38: "network out of order",
  41: "temporary failure",
  42: "congestion",
  47: "resource unavailable",
  57: "bearer not authorised",
  58: "bearer not available",
  65: "bearer not implemented",
  88: "incompatible destination",
  102: "timer expiry",
  127: "interworking",
};

/** @type {Record<string, import("../parts.js").Mood>} */
const moods = {
  answered: "good",
  failed: "bad",
  busy: "warn",
  no_answer: "warn",
  abandoned: "quiet",
  unknown: "quiet",
  ended: "quiet",
};

/** @param {{state: string, outcome?: string}} call */
export function statePill({ state, outcome = state }) {
  return pill(moods[outcome] ?? "busy", outcome === "setup" ? "Setting up" : capitalise(outcome.replace("_", " ")));
}

/** @param {{cause?: number, status?: number}} call */
export function causeOf({ cause, status = 0 }) {
  return [cause && `${causes[cause] ?? "cause"} (${cause})`, status >= 300 && `SIP ${status}`].filter(Boolean).join(" · ");
}

/** @param {{from: string, to: string}} call */
export function partiesOf({ from, to }) {
  return `${formatNumber(from) || "Unknown"} → ${formatNumber(to) || "Unknown"}`;
}

/**
 * @param {string} from
 * @param {string} to
 */
export function secondsBetween(from, to) {
  return (Date.parse(to) - Date.parse(from)) / 1000;
}

/**
 * How long each stage took, for those that are over.
 * @param {Call} call
 * @returns {[string, string | undefined][]}
 */
export function stagesOf({ start, alerting, answer, end }) {
  /** @type {(from?: string, to?: string) => string | undefined} */
  const span = (from, to) => from && to && `${secondsBetween(from, to).toFixed(2)} s`;
  return [
    ["Set-up", span(start, alerting ?? answer ?? end)],
    ["Ringing", span(alerting, answer ?? end)],
    ["Talk", span(answer, end)],
  ];
}
