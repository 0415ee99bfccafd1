import { h } from "../../shared/dom.js";
import { field } from "../../shared/forms.js";
import { badge, empty, list, row, section } from "../../shared/widgets.js";
import { account } from "../account.js";
import { findContacts } from "../people.js";

/** @type {import("../shell.js").Screen} */
export const offline = {
  title: "Send a text",
  async render() {
    const known = h(
      "datalist",
      { id: "known" },
      ...findContacts().map(({ name, number }) => h("option", { value: number }, name)),
    );
    const to = h("input", { type: "tel", placeholder: "Or choose in your messaging app" });
    to.setAttribute("list", known.id);
    const bodies = [...account.texts.map(({ text }) => text), ""];
    const texts = list(
      bodies.map((text) =>
        row({ lead: badge(text ? "text" : "plus", "blue"), title: text || "Write something else", href: "sms:" }),
      ),
    );
    const address = () => {
      const number = to.value.replace(/[^+\d]/g, "");
      texts.querySelectorAll("a").forEach((link, i) => (link.href = `sms:${number}?body=${encodeURIComponent(bodies[i])}`));
    };
    to.oninput = address;
    address();
    return [
      empty(
        "offline",
        "No connection",
        "Calls cannot show here until it is back. You can still send a text with this device's own messaging.",
      ),
      field("To", to),
      known,
      section("Your texts", texts),
    ];
  },
};
