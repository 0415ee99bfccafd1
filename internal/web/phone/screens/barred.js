import { h } from "../../shared/dom.js";
import { formatDay, formatTime } from "../../shared/format.js";
import { field, form, segmented, switchRow } from "../../shared/forms.js";
import { sheet } from "../../shared/overlays.js";
import { empty, iconButton, list, row, section } from "../../shared/widgets.js";
import { account, api, changeRecord, load, own } from "../account.js";
import { setBarred } from "../barring.js";
import { avatar, findContacts, nameOf, numberBesideName, withheld } from "../people.js";
import { screeningOffer } from "./settings.js";

/** @import {Barred} from "../types.js" */

const recentCallers = 5;

/** @type {import("../shell.js").Screen} */
export const barred = {
  title: "Barred numbers",
  action: () => iconButton("plus", "Bar a number", add),
  async render() {
    const [all] = await Promise.all([api.list(own("barred")), load("record", "contacts")]);
    const numbers = all.filter(({ number }) => number !== withheld);
    const treatment = segmented(
      "What barred callers get",
      [
        ["reject", "Unavailable"],
        ["announce", "An announcement"],
      ],
      account.record.barred_get ?? "reject",
      (value) => changeRecord({ barred_get: value }),
    );
    return [
      screeningOffer(),
      numbers.length
        ? list(numbers.map(barredRow))
        : empty("bar", "No number is barred", "Your phone does not ring for a barred caller. Tap + to add one."),
      list([
        switchRow("Bar withheld numbers", "Every caller who hides their number", numbers.length < all.length, (on) =>
          setBarred(withheld, on),
        ),
      ]),
      section("What barred callers get", treatment),
    ];
  },
};

/** @param {Barred} entry */
function barredRow({ number, created }) {
  return row({
    lead: avatar(number),
    title: nameOf(number),
    detail: numberBesideName(number) || `${formatDay(created)} ${formatTime(created)}`,
    after: [iconButton("close", `Stop barring ${nameOf(number)}`, () => setBarred(number, false))],
  });
}

async function add() {
  const [calls, already] = await Promise.all([api.list(own("history")), api.list(own("barred"))]);
  /** @param {string} number */
  const bar = async (number) => {
    await setBarred(number, true);
    dialog.close();
  };
  /**
   * @param {string} title
   * @param {string[]} numbers
   * @param {number} [most]
   */
  const candidates = (title, numbers, most) => {
    const rows = [...new Set(numbers)]
      .filter((number) => number && !already.some((entry) => entry.number === number))
      .slice(0, most)
      .map((number) =>
        row({ lead: avatar(number), title: nameOf(number), detail: numberBesideName(number), action: () => bar(number) }),
      );
    return rows.length > 0 && section(title, list(rows));
  };
  const input = h("input", { type: "tel", required: true });
  const dialog = sheet(
    "Bar a number",
    form("Bar", () => bar(input.value), field("Number", input)),
    candidates(
      "Recent callers",
      calls.map(({ from }) => from),
      recentCallers,
    ),
    candidates(
      "Contacts",
      findContacts().map(({ number }) => number),
    ),
  );
}
