import { h } from "../../shared/dom.js";
import { capitalise, count, formatNumber } from "../../shared/format.js";
import { field, form, switchRow } from "../../shared/forms.js";
import { sheet } from "../../shared/overlays.js";
import { badge, button, hint, iconButton, list, row, section, wideButton } from "../../shared/widgets.js";
import { account, api, changeRecord, load, own } from "../account.js";
import { findContacts, nameOf } from "../people.js";
import { refresh } from "../shell.js";
import { choices, editRule, tonesOf } from "./rule.js";

/** @import {Rule, Tone} from "../types.js" */

/** @type {import("../shell.js").Screen} */
export const rules = {
  title: "Tone rules",
  async render() {
    const [tones] = await Promise.all([api.list(own("tones")), load("record", "contacts")]);
    const groups = Object.entries(account.record.groups ?? {}).map(([name, members]) =>
      row({ lead: badge("person", "blue"), title: name, end: count(members.length, "number"), action: () => editGroup(name) }),
    );
    return [
      hint("A rule picks a tone by person, day or hour. The first that fits wins."),
      section("When someone calls me", ruleList("rules", tones)),
      section("When I call someone", ruleList("calling_rules", tones)),
      section("Groups", list([...groups, row({ lead: badge("plus"), title: "Add a group", action: () => editGroup() })])),
      ...timeZone(),
    ];
  },
};

/** @param {Record<string, unknown>} patch */
async function change(patch) {
  await changeRecord(patch);
  await refresh();
}

function timeZone() {
  const zone = account.record.time_zone ?? "UTC";
  const here = Intl.DateTimeFormat().resolvedOptions().timeZone;
  return [
    hint(`Days and hours are those of ${zone}.`),
    here !== zone && button("link", () => change({ time_zone: here }), `Use ${here}`),
  ];
}

/**
 * @param {"rules" | "calling_rules"} kind
 * @param {Tone[]} tones
 */
function ruleList(kind, tones) {
  const all = account.record[kind] ?? [];
  const calling = kind === "calling_rules";
  /** @param {Rule[]} changed */
  const store = (changed) => change({ [kind]: changed });
  const rows = all.map((rule, i) =>
    row({
      lead: h("span", "badge keycap", String(i + 1)),
      title: conditions(rule),
      detail: result(rule, tones),
      action: () =>
        editRule(rule, {
          calling,
          tones,
          save: (edited) => store(all.with(i, edited)),
          remove: () => store(all.toSpliced(i, 1)),
        }),
      after: [i > 0 && iconButton("up", `Move rule ${i + 1} up`, () => store(all.toSpliced(i - 1, 2, rule, all[i - 1])))],
    }),
  );
  const add = () => editRule({}, { calling, tones, save: (added) => store([...all, added]) });
  return list([...rows, row({ lead: badge("plus"), title: calling ? "Add a rule for my calls" : "Add a rule", action: add })]);
}

const dayNames = new Map([
  ["mon,tue,wed,thu,fri", "Weekdays"],
  ["sat,sun", "Weekends"],
]);

/** @param {Rule} rule */
function conditions({ party, group, days, time, dates }) {
  const who = party ? nameOf(party) : (group ?? "Everyone");
  return [
    who,
    days && (dayNames.get(days.join()) ?? days.map(capitalise).join(", ")),
    time?.replace("-", "–"),
    dates?.replace("..", " – "),
  ]
    .filter(Boolean)
    .join(" · ");
}

/**
 * @param {Rule} rule
 * @param {Tone[]} tones
 */
function result(rule, tones) {
  const labels = tonesOf(rule).map((name) => tones.find((tone) => tone.name === name)?.label ?? name);
  if (!labels.length) return new Map(choices).get(rule.choice ?? "");
  const order = labels.length > 1 ? (rule.order === "random" ? ", at random" : ", in turn") : "";
  return (rule.choice === "prefer-callee" ? "Their tone, else " : "") + labels.join(", ") + order;
}

/** @param {string} [old] */
function editGroup(old) {
  const groups = account.record.groups ?? {};
  const members = new Set(old ? groups[old] : []);
  const name = h("input", { required: true, maxLength: 64, value: old ?? "", readOnly: Boolean(old), placeholder: "family" });
  const rows = [...new Set([...findContacts().map(({ number }) => number), ...members])].map((number) =>
    switchRow(nameOf(number), formatNumber(number), members.has(number), (on) =>
      on ? members.add(number) : members.delete(number),
    ),
  );
  /** @param {string[] | null} numbers */
  const store = async (numbers) => {
    if (!old && Object.hasOwn(groups, name.value)) throw new Error("you already have a group of this name");
    await change({ groups: { [name.value]: numbers } });
    dialog.close();
  };
  const dialog = sheet(
    old ? "Edit group" : "New group",
    form(
      "Save",
      () => store([...members]),
      field("Name", name),
      rows.length ? list(rows) : hint("Add contacts first, then choose them here."),
    ),
    old && wideButton("trash", "Delete group", () => store(null), "danger"),
  );
}
