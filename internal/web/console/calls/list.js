import { fill, h, keepingFocus } from "../../shared/dom.js";
import { count, formatLength } from "../../shared/format.js";
import { report } from "../../shared/overlays.js";
import { empty, hint, wideButton } from "../../shared/widgets.js";
import { formatClock, formatSize, heading, lines, notice, protocolTag, searchBox, table } from "../parts.js";
import { poll } from "../poll.js";
import { api } from "../session.js";
import { placeCall } from "./place.js";
import { editTracing } from "./tracing.js";
import { causeOf, partiesOf, secondsBetween, statePill } from "./words.js";

/** @import {Call, Tracing} from "../types.js" */

const mostRows = 200;

/** Kept for the way back from a call. */
let wanted = "";

/** @type {import("../types.js").Screen} */
export async function callsPage(signal) {
  const [summary, body] = [h("span"), h("div", "stack")];
  const search = searchBox("Filter by number", () => {
    wanted = search.value;
    look().catch(report);
  });
  search.value = wanted;
  /** @returns {Promise<[{items: Call[]}, Tracing, string]>} */
  const load = () => {
    const digits = wanted.replace(/\D/g, "");
    return Promise.all([api.get(`/traces?limit=${mostRows}&number=${digits}`), api.get("/tracing"), digits]);
  };
  const look = await poll(signal, 1_000, load, ([{ items }, tracing, digits]) => {
    const { usage, settings } = tracing;
    summary.textContent = `${count(usage.calls, "call")} traced · ${formatSize(usage.bytes)} of ${settings.max_mb} MiB`;
    const titles = ["Time", "Call", "Outcome", "~Tone", "~Length", "~Protocols"];
    keepingFocus(body, () =>
      fill(
        body,
        restriction(tracing),
        items.length > 0 ? table(titles, items.map(cells)) : nothing(digits),
        items.length === mostRows && hint(`These are the latest ${mostRows}. Filter by number to find an earlier call.`),
      ),
    );
  });
  return [
    heading(
      { title: "Calls", detail: summary },
      search,
      wideButton("sliders", "Tracing", () => editTracing(look), "plain"),
    ),
    body,
  ];
}

/** @param {Tracing} tracing */
function restriction({ settings, usage }) {
  if (!settings.enabled) return notice("warn", "Tracing is off. Only calls placed from the console are traced.");
  if (usage.paused)
    return notice("warn", `Tracing has paused, as more than ${settings.max_rate} calls come a second. It resumes by itself.`);
  return settings.numbers?.length ? notice("busy", `Tracing is limited to ${settings.numbers.join(", ")}.`) : null;
}

/** @param {string} digits */
function nothing(digits) {
  if (digits) return empty("ladder", "No such call", `No traced call has ${digits} in its numbers.`);
  return empty(
    "ladder",
    "No calls yet",
    "Each call through the lab shows here as it happens.",
    wideButton("phone", "Place the first call", () => placeCall()),
  );
}

/** @param {Call} call */
function cells(call) {
  const kind = [call.video ? "Video" : "Voice", count(call.messages, "message"), call.placed && "placed here"];
  return [
    h("time", { dateTime: call.start, title: new Date(call.start).toLocaleString() }, formatClock(call.start)),
    lines(
      h("a", { className: "opens", href: `#/calls/${call.id}` }, ...unbroken(partiesOf(call))),
      kind.filter(Boolean).join(" · "),
    ),
    lines(statePill(call), causeOf(call)),
    lines(call.tone || "–", call.fallback ? `fell back: ${call.fallback}` : call.rule),
    call.end && formatLength(secondsBetween(call.start, call.end)),
    h("div", "chips", ...(call.protocols ?? []).map(protocolTag)),
  ];
}

/**
 * Lets a line break between the two numbers, but not within one.
 * @param {string} parties
 */
function unbroken(parties) {
  const [from, to] = parties.split(/(?<=→) /);
  return [h("span", "figure", from), " ", h("span", "figure", to)];
}
