import { h } from "../../shared/dom.js";
import { capitalise, formatNumber } from "../../shared/format.js";
import { icon } from "../../shared/icons.js";
import { badge } from "../../shared/widgets.js";
import { lines } from "../parts.js";

/** @import {Decision, Step} from "../types.js" */

/**
 * The tone that the rules chose, and each rule that was tried on the way.
 * @param {Decision} decision
 */
export function decisionView(decision) {
  const { tone, node, steps = [] } = decision;
  return h(
    "div",
    "decision",
    h(
      "div",
      "verdict",
      badge(tone ? "music" : "phone"),
      lines(h("b", "", tone ?? "Ordinary ring-back"), reason(decision) + (node ? `, at ${node}` : "")),
    ),
    steps.length > 0 && h("ol", "steps", ...steps.map(stepItem)),
  );
}

/** @param {Decision} decision */
function reason({ rule, side, owner, unknown_callee: unknown }) {
  if (!rule) return unknown ? "The callee is not a subscriber" : "No rule or default gives a tone";
  return `${rule === "default" ? "The default" : capitalise(rule)} of the ${side} ${formatNumber(owner ?? "")}`;
}

/** @param {Step} step */
function stepItem({ rule, text, matched, why }) {
  return h(
    "li",
    matched ? "matched" : "",
    icon(matched ? "check" : "close"),
    lines(
      h("span", "chips", h("b", "", capitalise(rule)), ...text.split(" ").map((term) => h("span", "mono", term))),
      `${matched ? "Match" : "No match"}: ${why}`,
    ),
  );
}
