import { fill, h } from "../../shared/dom.js";
import { explain } from "../../shared/format.js";
import { button, hint } from "../../shared/widgets.js";
import { notice } from "../parts.js";
import { api } from "../session.js";
import { Ladder } from "./ladder.js";
import { messageView } from "./message.js";

/**
 * A ladder, and beside it either the call's summary or the message that was chosen.
 * @param {(n: number) => string} pathOf a message in the API
 */
export function inspector(pathOf) {
  const summary = h("div", "panel stack");
  const advice = hint("Choose a message in the ladder. The arrow keys then move from one to the next.");
  const message = h("div", "panel stack", advice);
  const panels = [summary, message];
  const tabs = ["Summary", "Message"].map((label, i) => button("", () => turnTo(panels[i]), label));
  /** @param {HTMLElement} panel */
  function turnTo(panel) {
    panels.forEach((other, i) => {
      other.hidden = other !== panel;
      tabs[i].ariaPressed = String(other === panel);
    });
  }
  turnTo(summary);

  let wanted = 0;
  const side = h("aside", "card inspector", h("div", "tabs", ...tabs), ...panels);
  const ladder = new Ladder(async ({ n }) => {
    wanted = n;
    const view = await api.get(pathOf(n)).then(messageView, (error) => [notice("bad", explain(error))]);
    if (wanted !== n) return;
    fill(message, ...view);
    turnTo(message);
    message.scrollTo(0, 0);
    side.scrollIntoView({ block: "nearest" });
  });
  const reset = () => {
    wanted = 0;
    ladder.rewind();
    fill(message, advice);
  };
  return { element: h("div", "split", ladder.element, side), ladder, summary, reset };
}
