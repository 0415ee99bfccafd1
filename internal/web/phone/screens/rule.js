import { h } from "../../shared/dom.js";
import { capitalise, formatNumber } from "../../shared/format.js";
import { field, form, select, switchRow } from "../../shared/forms.js";
import { sheet } from "../../shared/overlays.js";
import { list, section, wideButton } from "../../shared/widgets.js";
import { account } from "../account.js";
import { contactOf, findContacts } from "../people.js";

/** @import {Rule, Tone} from "../types.js" */

const week = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

/** @type {[string, string][]} what a caller may want for itself */
export const choices = [
  ["caller", "A tone of my choice"],
  ["prefer-callee", "Their tone, else my choice"],
  ["callee", "Their tone"],
  ["filter", "Ordinary ringing"],
];

/** @param {Rule} rule */
export function tonesOf(rule) {
  return rule.tones ?? (rule.tone ? [rule.tone] : []);
}

/**
 * @param {Rule} rule
 * @param {{calling: boolean, tones: Tone[], save: (rule: Rule) => Promise<void>, remove?: () => Promise<void>}} options
 */
export function editRule(rule, { calling, tones, save, remove }) {
  const parts = [who(rule), what(rule, calling, tones), when(rule)];
  const submit = async () => {
    await save(Object.assign({}, ...parts.map((part) => part.value())));
    dialog.close();
  };
  const dialog = sheet(
    remove ? "Edit rule" : "New rule",
    form("Save", submit, ...parts.flatMap((part) => part.fields)),
    remove && wideButton("trash", "Delete rule", () => remove().then(() => dialog.close()), "danger"),
  );
}

/** @param {Rule} rule */
function who({ party, group }) {
  /** @type {[string, string][]} */
  const options = [["", "Everyone"]];
  for (const name of Object.keys(account.record.groups ?? {})) options.push([`group ${name}`, `The group ${name}`]);
  for (const { name, number } of findContacts()) options.push([`party ${number}`, name]);
  options.push(["other", "Another number"]);
  const person = contactOf(party) ? `party ${party}` : "other";
  const choice = select(options, group ? `group ${group}` : party ? person : "");
  const number = h("input", { type: "tel", value: formatNumber(party ?? "") });
  const numberField = field("Number", number);
  const update = () => {
    number.required = choice.value === "other";
    numberField.hidden = !number.required;
  };
  choice.onchange = update;
  update();
  const value = () => {
    const [key, name] = choice.value.split(" ");
    return key === "other" ? { party: number.value } : key ? { [key]: name } : {};
  };
  return { fields: [field("Who", choice), numberField], value };
}

/**
 * @param {Rule} rule
 * @param {boolean} calling
 * @param {Tone[]} tones
 */
function what(rule, calling, tones) {
  const chosen = new Set(tonesOf(rule));
  const choice = select(choices, rule.choice ?? "caller");
  const order = select(
    [
      ["turn", "In turn"],
      ["random", "At random"],
    ],
    rule.order ?? "turn",
  );
  const orderField = field("Play them", order);
  const rows = tones.map(({ name, label }) =>
    switchRow(label, "", chosen.has(name), (on) => {
      if (on) chosen.add(name);
      else chosen.delete(name);
      update();
    }),
  );
  const picker = section("Tones", list(rows));
  const update = () => {
    picker.hidden = ["callee", "filter"].includes(choice.value);
    orderField.hidden = picker.hidden || chosen.size < 2;
  };
  choice.onchange = update;
  update();
  const value = () => {
    const wish = calling ? { choice: choice.value } : {};
    if (picker.hidden) return wish;
    if (!chosen.size) throw new Error("choose at least one tone");
    return chosen.size > 1 ? { ...wish, tones: [...chosen], order: order.value } : { ...wish, tone: [...chosen][0] };
  };
  return { fields: [calling && field("I get", choice), picker, orderField], value };
}

/** @param {Rule} rule */
function when(rule) {
  const on = new Set(rule.days?.flatMap(daysIn) ?? week);
  const boxes = week.map((day) => h("input", { type: "checkbox", value: day, checked: on.has(day) }));
  const labels = boxes.map((box) => h("label", "", box, h("span", "", capitalise(box.value))));
  // A time field has no 24:00, and a range that ends at 00:00 means the same.
  const [from, until] = [0, 1].map((i) =>
    h("input", { type: "time", value: rule.time?.split("-")[i].replace("24:00", "00:00") ?? "" }),
  );
  const dates = h("input", { value: rule.dates ?? "", placeholder: "Any date" });
  const value = () => {
    const days = boxes.filter((box) => box.checked).map((box) => box.value);
    if (!days.length) throw new Error("choose at least one day");
    const time = `${from.value || "00:00"}-${until.value || "00:00"}`;
    return {
      days: days.length < week.length ? days : undefined,
      time: time === "00:00-00:00" ? undefined : time,
      dates: dates.value || undefined,
    };
  };
  const fields = [
    section("Days", h("div", { className: "segmented", role: "group", ariaLabel: "Days" }, ...labels)),
    h("div", "pair", field("From", from), field("Until", until)),
    field("Dates", dates, "Such as 2027-07-01..2027-07-14, or 12-24..01-01 for every year"),
  ];
  return { fields, value };
}

/** @param {string} range one day, or such as fri-mon */
function daysIn(range) {
  const [first, last = first] = range.split("-").map((day) => week.indexOf(day));
  return [...week, ...week].slice(first, (last < first ? last + week.length : last) + 1);
}
