import { fill, h, keepingFocus } from "../../shared/dom.js";
import { count, formatNumber } from "../../shared/format.js";
import { field, form } from "../../shared/forms.js";
import { icon } from "../../shared/icons.js";
import { report, sheet, toast } from "../../shared/overlays.js";
import { button, empty, hint, wideButton } from "../../shared/widgets.js";
import { decisionView } from "../calls/decision.js";
import { download, heading, lines, searchBox, table } from "../parts.js";
import { api } from "../session.js";
import { editSubscriber } from "./editor.js";
import { importList } from "./import.js";

/** @typedef {Record<string, any>} Subscriber */

const pageSize = 100;

/** @type {import("../types.js").Screen} */
export async function subscribersPage() {
  const [summary, body] = [h("span"), h("div", "stack")];
  const search = searchBox("Find by number", () => load().catch(report));
  let latest = 0;

  /**
   * @param {Subscriber[]} [before] the pages that are already shown
   * @param {string} [after]
   */
  async function load(before = [], after = "") {
    const mine = ++latest;
    const number = search.value.replace(/\D/g, "");
    const page = await api.get(`/subscribers?${new URLSearchParams({ limit: String(pageSize), number, after })}`);
    if (mine !== latest) return;
    const all = [...before, ...(page.items ?? [])];
    summary.textContent = `${page.next ? "The first " : ""}${count(all.length, "subscriber")}${number && ` with ${number}`}`;
    const rows = all.map((subscriber) => cells(subscriber, load));
    keepingFocus(body, () =>
      fill(
        body,
        rows.length > 0
          ? table(["Number", "~Domain", "Tone", "~Services", ""], rows)
          : empty("person", "No such subscriber", "Add one, or import a list."),
        page.next && button("button plain", () => load(all, page.next), "Show more"),
      ),
    );
  }

  await load();
  return [
    heading(
      { title: "Subscribers", detail: summary },
      search,
      wideButton("upload", "Import", () => importList(load), "plain"),
      wideButton("download", "Export", () => download("/subscribers/export", "subscribers.csv"), "plain"),
      wideButton("plus", "Add a subscriber", () => editSubscriber("", load)),
    ),
    body,
  ];
}

/**
 * @param {Subscriber} s
 * @param {() => Promise<void>} changed
 */
function cells(s, changed) {
  const number = formatNumber(s.msisdn);
  const services = [
    s.rules?.length && count(s.rules.length, "rule"),
    s.calling_rules?.length && count(s.calling_rules.length, "calling rule"),
    s.clip && "Clip",
    s.waiting && s.waiting !== "off" && "Waiting",
    s.screening && "Screening",
  ];
  return [
    lines(
      button("opens", () => editSubscriber(s.msisdn, changed), number),
      s.imsi && `IMSI ${s.imsi}`,
    ),
    `${(s.domain ?? "cs").toUpperCase()}${s.video === false ? ", voice only" : ""}`,
    s.tone ?? s.audio_tone ?? h("span", "muted", s.rules?.length ? "By its rules" : "Ordinary ring-back"),
    h("div", "chips", ...services.filter(Boolean).map((service) => h("span", "tag", service))),
    h(
      "div",
      "actions",
      rowAction("flask", "Try the rules", `Try the rules of ${number}`, () => tryRules(s.msisdn)),
      rowAction("link", "Client link", `Client link for ${number}`, () => showLink(s.msisdn)),
    ),
  ];
}

/**
 * @param {import("../../shared/icons.js").IconName} name
 * @param {string} text
 * @param {string} label says whose row it is
 * @param {() => unknown} action
 */
function rowAction(name, text, label, action) {
  return Object.assign(button("button small muted", action, icon(name), h("span", "minor", text)), { ariaLabel: label });
}

/** @param {string} to */
function tryRules(to) {
  const [from, at] = [h("input", { inputMode: "tel", placeholder: "Withheld" }), h("input", { type: "datetime-local" })];
  const answer = h("div", { role: "status" });
  const ask = async () => {
    const query = new URLSearchParams({
      to,
      ...(from.value && { from: from.value }),
      ...(at.value && { at: new Date(at.value).toISOString() }),
    });
    fill(answer, decisionView(await api.get(`/rules/explain?${query}`)));
  };
  sheet(
    `A call to ${formatNumber(to)}`,
    form("Which tone?", ask, field("From", from), field("At", at, "In this browser's time zone. Now, if empty.")),
    answer,
  );
}

/** @param {string} number */
async function showLink(number) {
  const { link } = await api.send("POST", `/subscribers/${number}/link`);
  const href = new URL(link, location.href).href;
  const input = h("input", { readOnly: true, value: href, onfocus: () => input.select() });
  const copy = async () => {
    input.select();
    // Pages that come over plain HTTP from another machine have no clipboard.
    if (!navigator.clipboard) throw new Error("copy the selected link by hand");
    await navigator.clipboard.writeText(href);
    toast("Copied.");
  };
  sheet(
    `Phone client of ${formatNumber(number)}`,
    field("Sign-in link", input),
    hint("Whoever has this link acts as the subscriber. It is shown only now."),
    h(
      "div",
      "pair",
      h("a", { className: "button plain", href, target: "_blank" }, "Open"),
      button("button primary", copy, "Copy"),
    ),
  );
}
