import { fill, h, keepingFocus } from "../../shared/dom.js";
import { explain, formatNumber } from "../../shared/format.js";
import { field, select } from "../../shared/forms.js";
import { empty, section, wideButton } from "../../shared/widgets.js";
import { inspector } from "../calls/inspector.js";
import { perceived } from "../calls/recording.js";
import { causeOf } from "../calls/words.js";
import { download, facts, heading, notice } from "../parts.js";
import { poll } from "../poll.js";
import { api } from "../session.js";
import { runPill, startRun } from "./start.js";

/** @import {Party, Run} from "../types.js" */

/** @type {import("../types.js").Screen} */
export async function runPage(signal, id) {
  const [top, body] = [h("div"), h("div", "contents")];
  const scenarios = await api.list("/scenarios");
  await poll(
    signal,
    700,
    () => api.get(`/scenario-runs/${id}`),
    (/** @type {Run} */ run) => {
      const description = scenarios.find(({ name }) => name === run.scenario)?.description;
      keepingFocus(top, () => fill(top, header(run, description)));
      if (run.state === "running")
        fill(body, empty("flask", "Running", "Its calls take place in real time. You may leave this page and come back."));
      else fill(body, ...outcome(run));
      return run.state === "running" ? undefined : Infinity;
    },
  );
  return [top, body];
}

/**
 * @param {Run} run
 * @param {string} [description]
 */
function header(run, description) {
  const stop = async () => {
    await api.send("DELETE", `/scenario-runs/${run.id}`);
    location.hash = "#/scenarios";
  };
  return heading(
    { title: run.scenario, detail: h("span", "", runPill(run), " ", description), back: ["#/scenarios", "All scenarios"] },
    run.state === "running"
      ? wideButton("stop", "Stop", stop, "danger")
      : wideButton("undo", "Run again", () => startRun(run.scenario), "plain"),
    run.capture &&
      wideButton("download", "Capture", () => download(`/scenario-runs/${run.id}/capture`, `${run.scenario}.pcap`), "plain"),
  );
}

/** @param {Run} run */
function outcome(run) {
  const calls = run.calls ?? [];
  const verdict = [
    run.skipped && notice("warn", explain(run.skipped)),
    ...(run.faults ?? []).map((fault) => notice("bad", fault)),
  ];
  if (calls.length === 0) return verdict;
  const which = select(
    calls.map(({ variant }, i) => [String(i), `${i + 1} of ${calls.length}${variant ? `: ${variant}` : ""}`]),
    "0",
  );
  const { element, ladder, summary, reset } = inspector(
    (n) => `/scenario-runs/${run.id}/calls/${which.selectedIndex + 1}/messages/${n}`,
  );
  const parties = h("div", "stack");
  const show = () => {
    const { nodes, ladder: rungs, result } = calls[which.selectedIndex];
    reset();
    ladder.show(nodes ?? [], rungs ?? []);
    fill(parties, partySection("Caller", result?.caller), partySection("Callee", result?.callee));
  };
  which.onchange = show;
  show();
  fill(
    summary,
    ...verdict,
    calls.length > 1 && field("Call", which),
    parties,
    section("Run", facts([["Took", `${run.took.toFixed(1)} s`]])),
  );
  return [element];
}

/**
 * @param {string} role
 * @param {Party} [party]
 */
function partySection(role, party) {
  return (
    party &&
    section(`${role} ${formatNumber(party.number)}`, ...perceived(party), facts([["Ended by", causeOf({ cause: party.cause })]]))
  );
}
