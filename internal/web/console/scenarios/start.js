import { capitalise } from "../../shared/format.js";
import { pill } from "../parts.js";
import { api } from "../session.js";

/** @type {Record<string, import("../parts.js").Mood>} */
const moods = { running: "busy", passed: "good", failed: "bad" };

/** @param {import("../types.js").Run} run */
export function runPill({ state }) {
  return pill(moods[state] ?? "quiet", capitalise(state));
}

/** @param {string} scenario */
export async function startRun(scenario) {
  const run = await api.send("POST", "/scenario-runs", { scenario });
  location.hash = `#/runs/${run.id}`;
}
