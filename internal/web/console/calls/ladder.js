import { fill, h, keepingFocus, uniqueID } from "../../shared/dom.js";
import { colourOf, protocolChip, searchBox, toggle } from "../parts.js";
import { secondsBetween } from "./words.js";

/** @import {Rung} from "../types.js" */
/** @typedef {{time: string, label: string}} Milestone */

/** @type {Record<string, number>} */
const keySteps = { ArrowDown: 1, j: 1, ArrowUp: -1, k: -1, PageDown: 10, PageUp: -10, End: Infinity, Home: -Infinity };

/** One call's messages between its nodes, with the controls that filter them. */
export class Ladder {
  /** @type {string[]} */
  #nodes = [];
  /** @type {Rung[]} */
  #rungs = [];
  /** @type {Milestone[]} */
  #milestones = [];
  /** @type {Map<Rung, HTMLElement>} those that pass the filters */
  #rows = new Map();
  /** @type {Set<string>} */
  #hidden = new Set();
  #chosen = 0;
  #onChoose;

  #chips = h("div", "chips");
  #search = searchBox("Find a message", () => this.#draw());
  #routine = h("input", { onchange: () => this.#draw() });
  #head = h("div", "ladder-head");
  #body = h("div", { className: "ladder-body", role: "listbox", ariaLabel: "Messages", tabIndex: 0 });
  #none = h("p", "ladder-none muted");
  #scroller = h("div", "ladder", this.#head, this.#body, this.#none);
  element = h(
    "div",
    "card stage",
    h("div", "toolbar", this.#chips, toggle("Routine", this.#routine), this.#search),
    this.#scroller,
  );

  /** @param {(rung: Rung) => void} onChoose */
  constructor(onChoose) {
    this.#onChoose = onChoose;
    this.#body.onkeydown = (event) => this.#onKey(event);
    this.#routine.title = "Also show acknowledgements and upkeep";
  }

  /**
   * @param {string[]} nodes
   * @param {Rung[]} rungs
   * @param {Milestone[]} [milestones] in order
   */
  show(nodes, rungs, milestones = []) {
    [this.#nodes, this.#rungs, this.#milestones] = [nodes, rungs, milestones];
    this.#draw();
  }

  /** Starts at the top with no message chosen, as for another call. */
  rewind() {
    this.#chosen = 0;
    this.#scroller.scrollTo(0, 0);
  }

  #draw() {
    const text = this.#search.value.trim().toLowerCase();
    // A search looks through the routine messages too.
    const found = this.#rungs.filter((r) =>
      text ? `${r.summary} ${r.protocol} ${r.from} ${r.to}`.toLowerCase().includes(text) : this.#routine.checked || !r.routine,
    );
    const chips = [...Map.groupBy(found, (rung) => rung.protocol)].map(([protocol, rungs]) =>
      protocolChip(protocol, this.#hidden, () => this.#draw(), rungs.length),
    );
    keepingFocus(this.#chips, () => fill(this.#chips, ...chips));

    const shown = found.filter((rung) => !this.#hidden.has(rung.protocol));
    const columns = this.#nodes.filter((node) => shown.some((rung) => rung.from === node || rung.to === node));
    this.#scroller.style.setProperty("--columns", String(Math.max(columns.length, 1)));
    fill(this.#head, h("span", "ladder-time", "seconds"), ...columns.map((node) => h("span", { title: node }, h("b", "", node))));
    this.#rows = new Map(shown.map((rung) => [rung, this.#row(rung, columns)]));
    const ahead = [...this.#milestones];
    const lines = [];
    for (const [rung, row] of this.#rows) {
      while (ahead.length > 0 && secondsBetween(ahead[0].time, rung.time) >= 0) {
        lines.push(h("div", { className: "milestone", ariaHidden: "true" }, h("span", "", ahead.shift()?.label)));
      }
      lines.push(row);
    }
    fill(this.#body, ...lines);
    this.#none.textContent = shown.length > 0 ? "" : this.#rungs.length > 0 ? "No message passes these filters." : "No messages.";
    this.#mark();
  }

  /**
   * @param {Rung} rung
   * @param {string[]} columns
   */
  #row(rung, columns) {
    const [from, to] = [columns.indexOf(rung.from), columns.indexOf(rung.to)];
    const [left, right] = [Math.min(from, to), Math.max(from, to)];
    // A label that is longer than its arrow runs on towards the wider side.
    const side = left + right < columns.length ? "from-left" : "from-right";
    const row = h(
      "div",
      {
        id: uniqueID(),
        className: `rung ${colourOf(rung.protocol)} ${side}${rung.routine ? " routine" : ""}`,
        role: "option",
        ariaLabel: `${rung.summary}, ${rung.protocol} from ${rung.from} to ${rung.to}`,
        title: `${rung.protocol}: ${rung.summary}`,
        onclick: () => this.#choose(rung),
      },
      h("span", "ladder-time", secondsBetween(this.#rungs[0].time, rung.time).toFixed(3)),
      h(
        "span",
        "track",
        h("span", "rung-label", h("span", "", rung.summary)),
        h("span", `arrow ${to < from ? "leftward" : "rightward"}`),
      ),
    );
    row.style.setProperty("--left", String(left));
    row.style.setProperty("--right", String(right));
    return row;
  }

  /** @param {Rung} rung */
  #choose(rung) {
    this.#chosen = rung.n;
    this.#mark();
    this.#onChoose(rung);
  }

  #mark() {
    this.#body.removeAttribute("aria-activedescendant");
    for (const [rung, row] of this.#rows) {
      row.ariaSelected = String(rung.n === this.#chosen);
      if (rung.n === this.#chosen) this.#body.setAttribute("aria-activedescendant", row.id);
    }
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    const step = keySteps[event.key];
    const shown = [...this.#rows.keys()];
    if (!step || shown.length === 0 || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    const at = shown.findIndex((rung) => rung.n === this.#chosen);
    const next = shown[Math.max(0, Math.min(shown.length - 1, at + step))];
    this.#choose(next);
    this.#rows.get(next)?.scrollIntoView({ block: "nearest" });
  }
}
