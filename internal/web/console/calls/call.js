import { fill, h, keepingFocus } from "../../shared/dom.js";
import { count, explain } from "../../shared/format.js";
import { hint, section, wideButton } from "../../shared/widgets.js";
import { download, facts, formatClock, heading, notice } from "../parts.js";
import { poll, unlessGone } from "../poll.js";
import { api } from "../session.js";
import { decisionView } from "./decision.js";
import { inspector } from "./inspector.js";
import { placeCall } from "./place.js";
import { recordings } from "./recording.js";
import { causeOf, partiesOf, stagesOf, statePill } from "./words.js";

/** @import {Placed, Screen, Trace} from "../types.js" */

/**
 * The lab may forget either half of a placed call before the other.
 * @typedef {{call: Trace | Placed, trace?: Trace, placed?: Placed}} Known
 */

/** @type {Screen} */
export function tracePage(signal, id) {
  return callPage(signal, async () => {
    const trace = await api.get(`/traces/${id}`);
    return { call: trace, trace, placed: trace.placed && (await unlessGone(api.get(`/placed-calls/${trace.placed}`))) };
  });
}

/** @type {Screen} */
export function placedPage(signal, id) {
  return callPage(signal, async () => {
    const placed = await api.get(`/placed-calls/${id}`);
    const trace = placed.trace ? await unlessGone(api.get(`/traces/${placed.trace}`)) : undefined;
    return { call: trace ?? placed, trace, placed };
  });
}

/**
 * @param {AbortSignal} signal
 * @param {() => Promise<Known>} load
 */
async function callPage(signal, load) {
  let traceID = "";
  const { element, ladder, summary } = inspector((n) => `/traces/${traceID}/messages/${n}`);
  const [top, warnings, media, details] = [h("div"), h("div", "stack"), h("div"), h("div", "stack")];
  fill(summary, warnings, media, details);
  let playable = false;
  // Polling goes on after the end, as the last releases come later than it.
  await poll(signal, 700, load, (known) => {
    const { trace, placed } = known;
    traceID = trace?.id ?? "";
    keepingFocus(top, () => fill(top, header(known)));
    ladder.show(trace?.nodes ?? [], trace?.ladder ?? [], trace && milestones(trace));
    fill(warnings, ...caveats(known));
    fill(
      details,
      trace && toneSection(trace),
      trace && section("Call", facts([["Ended by", causeOf(trace)], ...stagesOf(trace), ["Messages", String(trace.messages)]])),
    );
    if (!playable) fill(media, placed && playback(placed, signal));
    playable = Boolean(placed?.result);
    return trace?.state === "ended" && !(placed && isLive(placed)) ? 3_000 : undefined;
  });
  return [top, element];
}

/**
 * @param {Placed} placed
 * @param {AbortSignal} signal
 */
function playback(placed, signal) {
  if (placed.result) return recordings(placed, signal);
  return isLive(placed) && section("Seen and heard", h("div", "player", hint("The recording plays here once the call ends.")));
}

/** @param {Placed} placed */
function isLive({ state }) {
  return state !== "ended" && state !== "failed";
}

/** @param {Known} known */
function header({ call, trace, placed }) {
  const began = "start" in call ? call.start : call.started;
  const detail = h("span", "chips", statePill(call), `${call.video ? "Video" : "Voice"} call at ${formatClock(began)}`);
  const again = () => placeCall({ from: placed?.from, to: placed?.to, video: call.video });
  return heading(
    { title: partiesOf(call), detail, back: ["#/calls", "All calls"] },
    placed &&
      isLive(placed) &&
      wideButton("hangUp", "Hang up", () => api.send("POST", `/placed-calls/${placed.id}/hangup`), "danger"),
    placed && !isLive(placed) && wideButton("undo", "Call again", again, "plain"),
    trace && wideButton("download", "Ladder", () => download(`/traces/${trace.id}/ladder`, `call-${trace.id}.txt`), "plain"),
    trace && wideButton("download", "Capture", () => download(`/traces/${trace.id}/capture`, `call-${trace.id}.pcap`), "plain"),
  );
}

/** @param {Trace} trace */
function milestones({ alerting, answer, end }) {
  return Object.entries({ Ringing: alerting, Answered: answer, Ended: end }).flatMap(([label, time]) =>
    time ? [{ label, time }] : [],
  );
}

/** @param {Known} known */
function caveats({ trace, placed }) {
  return [
    placed?.error && notice("bad", explain(placed.error)),
    placed && !trace && !isLive(placed) && notice("warn", "The lab holds no trace of this call."),
    trace?.dropped ? notice("warn", `${count(trace.dropped, "message")} beyond the limit for one call went untraced.`) : null,
    trace?.incomplete && notice("warn", "Tracing paused during this call, so messages may be missing."),
  ];
}

/** @param {Trace} trace */
function toneSection({ decisions, tone, rule, fallback, state }) {
  const tried = decisions ?? [];
  const none = state === "setup" ? "No rules have been tried yet." : "No node of this process tried the rules for this call.";
  return section(
    "Why this tone",
    fallback && notice("warn", `The caller got ordinary ring-back instead: ${fallback}.`),
    ...tried.map(decisionView),
    tried.length === 0 && hint(none),
    tone && !tried.some((decision) => decision.tone === tone)
      ? facts([
          ["Played", tone],
          ["Chosen by", rule],
        ])
      : null,
  );
}
