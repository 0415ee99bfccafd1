import { h } from "../../shared/dom.js";
import { countedField, form } from "../../shared/forms.js";
import { sheet, toast } from "../../shared/overlays.js";
import { badge, empty, hint, iconButton, list, row, section } from "../../shared/widgets.js";
import { account, api, load, own } from "../account.js";
import { refresh } from "../shell.js";

/** @import {Phrase} from "../types.js" */

export const noticeLength = 140;

export const texts = phraseScreen({
  kind: "texts",
  title: "Texts",
  noun: "text",
  mark: "text",
  length: 480,
  purpose: "When you cannot talk, one tap rejects the call and sends the caller one of these.",
  ideas: ["I can't talk now. I'll call you back.", "I'm in a meeting. Please send me a text.", "I'm on my way."],
});

export const notices = phraseScreen({
  kind: "notices",
  title: "Notices",
  noun: "notice",
  mark: "note",
  length: noticeLength,
  purpose: "Pick one when you dial, and the person you call sees why while it rings.",
  ideas: ["It's urgent, please pick up.", "A quick question, one minute.", "Nothing urgent, just saying hello."],
});

/**
 * @param {{kind: "texts" | "notices", title: string, noun: string, mark: import("../../shared/icons.js").IconName,
 *   length: number, purpose: string, ideas: string[]}} of
 * @returns {import("../shell.js").Screen}
 */
function phraseScreen({ kind, title, noun, mark, length, purpose, ideas }) {
  /** @param {string} text */
  async function add(text) {
    await api.send("POST", own(kind), { text });
    await refresh();
  }

  /** @param {Phrase} [phrase] */
  function edit(phrase) {
    const area = h("textarea", { rows: 4, required: true, maxLength: length, value: phrase?.text ?? "", autofocus: true });
    const save = async () => {
      await (phrase ? api.send("PUT", own(kind, phrase.id), { text: area.value }).then(refresh) : add(area.value));
      dialog.close();
    };
    const dialog = sheet(`${phrase ? "Edit" : "New"} ${noun}`, form("Save", save, countedField("Words", area)));
  }

  /** @param {Phrase} phrase */
  function phraseRow(phrase) {
    const remove = async () => {
      await api.send("DELETE", own(kind, phrase.id));
      await refresh();
      toast(`The ${noun} is deleted.`, () => add(phrase.text));
    };
    return row({ title: phrase.text, action: () => edit(phrase), after: [iconButton("trash", `Delete ${phrase.text}`, remove)] });
  }

  return {
    title,
    action: () => iconButton("plus", `Add a ${noun}`, () => edit()),
    async render() {
      await load(kind);
      const stored = account[kind];
      const unused = stored.length < ideas.length ? ideas.filter((idea) => !stored.some(({ text }) => text === idea)) : [];
      const offers = unused.map((idea) => row({ lead: badge("plus"), title: idea, action: () => add(idea) }));
      return [
        ...(stored.length ? [hint(purpose), list(stored.map(phraseRow))] : [empty(mark, `No ${kind} yet`, purpose)]),
        offers.length > 0 && section("Ideas to start with", list(offers)),
      ];
    },
  };
}
