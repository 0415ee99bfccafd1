import { fill, h, keepingFocus } from "../../shared/dom.js";
import { icon } from "../../shared/icons.js";
import { button, empty, hint } from "../../shared/widgets.js";
import { formatClock, heading, lines, searchBox } from "../parts.js";
import { poll } from "../poll.js";
import { api } from "../session.js";
import { runPill, startRun } from "./start.js";

/** @import {Run} from "../types.js" */
/** @typedef {{name: string, description: string}} Scenario */

/** Kept for the way back from a run. */
let wanted = "";

/** @type {import("../types.js").Screen} */
export async function scenariosPage(signal) {
  /** @type {Scenario[]} */
  const all = await api.list("/scenarios");
  const [catalogue, runs] = [h("div", "card panel"), h("aside", "card panel stack")];
  const draw = () => {
    const words = (wanted = search.value).toLowerCase().split(/\s+/);
    const found = all.filter(({ name, description }) =>
      words.every((word) => `${name} ${description}`.toLowerCase().includes(word)),
    );
    fill(
      catalogue,
      found.length > 0 ? h("ul", "items", ...found.map(scenarioItem)) : empty("flask", "No such scenario", "Try fewer words."),
    );
  };
  const search = searchBox("Find a scenario", draw);
  search.value = wanted;
  draw();
  await poll(
    signal,
    1_000,
    () => api.list("/scenario-runs"),
    (latest) => {
      const items =
        latest.length > 0
          ? h("ul", "items", ...latest.map(runItem))
          : hint("Results show here, each with its ladders and capture.");
      keepingFocus(runs, () => fill(runs, h("h2", "", "Runs"), items));
    },
  );
  const detail = `${all.length} built in. Each runs in a lab of its own, and leaves this one alone.`;
  return [heading({ title: "Scenarios", detail }, search), h("div", "split", catalogue, runs)];
}

/** @param {Scenario} scenario */
function scenarioItem({ name, description }) {
  const run = Object.assign(
    button("icon-button play", () => startRun(name), icon("play")),
    { ariaLabel: `Run ${name}`, title: "Run" },
  );
  return h("li", "", run, lines(h("b", "", name), description));
}

/** @param {Run} run */
function runItem(run) {
  const took = run.state === "running" ? "" : ` · ${run.took.toFixed(1)} s`;
  return h(
    "li",
    "",
    lines(h("a", { className: "opens", href: `#/runs/${run.id}` }, run.scenario), formatClock(run.started) + took),
    runPill(run),
  );
}
