import { Problem } from "../../shared/api.js";
import { h, uniqueID } from "../../shared/dom.js";
import { formatNumber } from "../../shared/format.js";
import { form } from "../../shared/forms.js";
import { confirm, sheet, toast } from "../../shared/overlays.js";
import { button } from "../../shared/widgets.js";
import { api } from "../session.js";
import { choice, flag, grid, listEditor, several, text, whole } from "./fields.js";

/** @import {Binder, Draft} from "./fields.js" */

/** @type {(...values: string[]) => [string, string][]} */
const plain = (...values) => values.map((value) => [value, value]);

const week = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

/**
 * The API spells out each day, which is long to read.
 * @param {string[]} [days]
 */
function asRanges(days) {
  if (!days?.every((day) => week.includes(day))) return days;
  const runs = week
    .map((day) => (days.includes(day) ? day : ""))
    .join("-")
    .split(/-{2,}/);
  return runs.map((run) => run.match(/\w+/g) ?? []).flatMap((run) => (run.length > 2 ? `${run[0]}-${run.at(-1)}` : run));
}

/**
 * The record as the form holds it: groups are a list, and a rule always has a list of tones.
 * @param {Draft} record
 * @returns {Draft}
 */
function toDraft(record) {
  /** @param {Draft[]} [list] */
  const rules = (list = []) =>
    list.map(({ tone, ...rule }) => ({ ...rule, days: asRanges(rule.days), tones: tone ? [tone] : rule.tones }));
  return {
    filter_criteria: [],
    waiting_keys: [],
    ...record,
    groups: Object.entries(record.groups ?? {}).map(([name, numbers]) => ({ name, numbers })),
    rules: rules(record.rules),
    calling_rules: rules(record.calling_rules),
  };
}

/** @param {Draft} draft */
function toRecord(draft) {
  /** @param {Draft[]} list */
  const rules = (list) =>
    list.map(({ tones, order, ...rule }) => (tones?.length > 1 ? { ...rule, tones, order } : { ...rule, tone: tones?.[0] }));
  /** @type {Draft[]} */
  const groups = draft.groups;
  if (new Set(groups.map((group) => group.name)).size < groups.length) throw new Error("two groups have the same name");
  return {
    ...draft,
    msisdn: undefined,
    groups: Object.fromEntries(groups.map(({ name, numbers = [] }) => [name, numbers])),
    rules: rules(draft.rules),
    calling_rules: rules(draft.calling_rules),
    filter_criteria: draft.filter_criteria.map((/** @type {Draft} */ criterion) => ({ case: "terminating", ...criterion })),
  };
}

/**
 * @param {string} number empty for a new subscriber
 * @param {() => Promise<void>} changed
 */
export async function editSubscriber(number, changed) {
  const [response, tones] = await Promise.all([
    number ? api.request("GET", `/subscribers/${number}`) : undefined,
    api.list("/tones"),
  ]);
  const draft = toDraft(response ? await response.json() : {});
  const names = tones.filter((tone) => !tone.owner || tone.owner === number).map((tone) => tone.name);

  /** @param {string} news */
  const done = async (news) => {
    dialog.close();
    await changed();
    toast(news);
  };
  const save = async () => {
    /** @type {Record<string, string>} */
    const headers = response ? { "If-Match": response.headers.get("ETag") ?? "*" } : { "If-None-Match": "*" };
    const saved = await api
      .request("PUT", `/subscribers/${encodeURIComponent(draft.msisdn)}`, { body: toRecord(draft), headers })
      .catch((error) => {
        if (!(error instanceof Problem)) throw error;
        const conflict = number
          ? "this subscriber was changed elsewhere; close the form and open it again"
          : "that number is already a subscriber";
        // The detail says which field is wrong.
        throw new Error(error.status === 412 ? conflict : (error.body.detail ?? error.message));
      });
    await done(`Saved ${formatNumber((await saved.json()).msisdn)}.`);
  };
  const remove = async () => {
    if (
      !(await confirm(
        `Delete ${formatNumber(number)}?`,
        "Its own tones, messages, contacts and sign-in links go with it.",
        "Delete",
      ))
    )
      return;
    await api.send("DELETE", `/subscribers/${number}`);
    await done(`Deleted ${formatNumber(number)}.`);
  };

  const element = form(
    "Save",
    save,
    grid(draft, basics(number !== "", names)),
    ...ruleEditors(draft, names),
    services(draft, names),
  );
  element.append(h("footer", "", number && button("button danger", remove, "Delete subscriber"), element.lastElementChild));
  const dialog = sheet(number ? formatNumber(number) : "New subscriber", element);
  dialog.classList.add("wide");
  // A stray click beside the form must not throw the edits away.
  dialog.onmousedown = null;
}

/**
 * @param {boolean} exists
 * @param {string[]} tones
 */
function basics(exists, tones) {
  return [
    text("msisdn", "Number", { required: true, readOnly: exists, inputMode: "tel" }),
    text("imsi", "IMSI", { inputMode: "numeric", placeholder: "Needed in CS" }),
    choice("domain", "Domain", [
      ["cs", "CS"],
      ["ims", "IMS"],
    ]),
    text("time_zone", "Time zone", { placeholder: "UTC" }),
    choice("tone", "Default tone", [["", "Ordinary ring-back"], ...plain(...tones)]),
    choice("audio_tone", "Tone without pictures", [["", "None"], ...plain(...tones)]),
    flag("video", "Video calls", true),
    flag("screening", "Screening", false),
  ];
}

/**
 * @param {Draft} draft
 * @param {string[]} tones
 */
function ruleEditors(draft, tones) {
  const known = h("datalist", { id: uniqueID() }, ...tones.map((value) => h("option", { value })));
  /** @type {Binder} */
  const toneList = (rule) => {
    const element = several("tones", "Tones", "One, or several")(rule);
    element.querySelector("input")?.setAttribute("list", known.id);
    element.classList.add("double");
    return element;
  };
  /** @param {string} party */
  const rule = (party) => [
    text("party", party, { placeholder: "Anyone" }),
    text("group", "Or group"),
    several("days", "Days", "mon-fri, sun"),
    text("time", "Time", { placeholder: "09:00-17:00" }),
    text("dates", "Dates", { placeholder: "12-24..01-01" }),
    toneList,
    choice("order", "Order", [
      ["turn", "In turn"],
      ["random", "At random"],
    ]),
  ];
  const whose = choice("choice", "Whose tone", [
    ["caller", "This rule's"],
    ["callee", "The callee's"],
    ["prefer-callee", "The callee's, if any"],
    ["filter", "Ordinary ring-back"],
  ]);
  return [
    known,
    listEditor(
      { title: "Rules", noun: "rule", advice: "For calls to this subscriber. The first that matches wins." },
      draft.rules,
      rule("Caller"),
    ),
    listEditor(
      { title: "Calling rules", noun: "calling rule", advice: "For calls by this subscriber, before the callee's rules." },
      draft.calling_rules,
      [...rule("Callee"), whose],
    ),
    listEditor({ title: "Groups", noun: "group", advice: "Lists of numbers that rules can name." }, draft.groups, [
      text("name", "Group name", { required: true }),
      several("numbers", "Numbers", "With commas between them"),
    ]),
  ];
}

/**
 * @param {Draft} draft
 * @param {string[]} tones
 */
function services(draft, tones) {
  const settings = grid(draft, [
    choice("waiting", "Waiting messages", [
      ["off", "Off"],
      ["busy", "While busy"],
      ["any", "For any call"],
    ]),
    choice("barred_get", "Barred callers get", [
      ["reject", "Rejected"],
      ["announce", "An announcement"],
    ]),
    choice("clip", "Clip for callees", [["", "None"], ...plain(...tones)]),
    choice("clip_form", "The clip is", [
      ["play", "Played"],
      ["download", "Downloaded"],
    ]),
    text("sip_password", "SIP password", { type: "password", autocomplete: "new-password", placeholder: "Unchanged" }),
  ]);
  const keys = listEditor(
    { title: "Waiting keys", noun: "key", advice: "Any key here replaces the whole default map." },
    draft.waiting_keys,
    [
      text("key", "Key", { required: true }),
      text("name", "Key name"),
      text("message", "Message", { required: true, placeholder: "meeting" }),
      whole("rings_before", "Rings before"),
      whole("rings", "Rings after"),
      choice("then", "Or then", [["", "–"], ...plain("loop", "ring", "count")]),
    ],
  );
  const criteria = listEditor(
    { title: "Filter criteria", noun: "criterion", advice: "Without any, the subscriber gets those that its services need." },
    draft.filter_criteria,
    [
      whole("priority", "Priority"),
      choice("case", "Case", plain("terminating", "originating")),
      text("server", "Server", { placeholder: "The CSCF's first" }),
      choice("service", "Service", [["", "All"], ...plain("tone", "clip", "filter", "waiting", "screening")]),
      several("methods", "Methods", "INVITE"),
      choice("default_handling", "If it fails", plain("continue", "terminate")),
    ],
  );
  const open = Boolean(
    draft.clip || (draft.waiting ?? "off") !== "off" || draft.waiting_keys.length || draft.filter_criteria.length,
  );
  return h(
    "details",
    { className: "more", open },
    h("summary", "", "Waiting, clips and IMS"),
    h("div", "stack", settings, keys, criteria),
  );
}
