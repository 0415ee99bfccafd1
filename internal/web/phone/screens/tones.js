import { h, pickFile } from "../../shared/dom.js";
import { formatLength } from "../../shared/format.js";
import { field, form } from "../../shared/forms.js";
import { confirm, sheet, toast } from "../../shared/overlays.js";
import { toneButton } from "../../shared/player.js";
import { badge, hint, iconButton, list, row, section, wideButton } from "../../shared/widgets.js";
import { account, api, changeRecord, load, own } from "../account.js";
import { refresh } from "../shell.js";

/** @import {Tone} from "../types.js" */

/** @type {import("../shell.js").Screen} */
export const tones = {
  title: "My tones",
  async render() {
    /** @type {[Tone[], void]} */
    const [all] = await Promise.all([api.list(own("tones")), load("record")]);
    const mine = all.filter((tone) => tone.own);
    const plain = row({
      lead: badge("phone"),
      title: "Ordinary ringing",
      chosen: !current(),
      action: () => choose({ tone: null, audio_tone: null }),
    });
    return [
      hint("Choose what your callers hear and see while your phone rings. Any sound, video or picture can be a tone."),
      section(
        "Yours",
        mine.length > 0 && list(mine.map(toneRow)),
        wideButton("upload", "Upload a tone", () => upload(mine)),
      ),
      section("For everyone", list([plain, ...all.filter((tone) => !tone.own).map(toneRow)])),
    ];
  },
};

function current() {
  return account.record.tone ?? account.record.audio_tone;
}

/** @param {Record<string, string | null>} patch */
async function choose(patch) {
  await changeRecord(patch);
  await refresh();
}

/** @param {Tone} tone */
function toneRow(tone) {
  const { name, label, seconds, video } = tone;
  return row({
    before: toneButton(label, video, (kind) => api.blob(own("tones", name, kind))),
    title: label,
    detail: `${video ? "Video" : "Sound"} · ${formatLength(seconds)}`,
    chosen: name === current(),
    action: () => choose({ tone: name }),
    after: [tone.own && iconButton("trash", `Delete ${label}`, () => remove(tone))],
  });
}

/** @param {Tone} tone */
async function remove({ name, label }) {
  const { rules = [], calling_rules: calling = [], tone } = account.record;
  if ([...rules, ...calling].some((rule) => rule.tone === name || rule.tones?.includes(name))) {
    throw new Error("a tone rule uses it; change that rule first");
  }
  const consequence =
    tone === name ? "It is your tone now, so your callers will no longer get it." : "It cannot be brought back.";
  if (!(await confirm(`Delete ${label}?`, consequence, "Delete"))) return;
  if (tone === name) await changeRecord({ tone: null });
  await api.send("DELETE", own("tones", name)).finally(refresh);
}

/**
 * The nearest that a tone's label may be.
 * @param {string} text
 */
function labelFrom(text) {
  const plain = text.normalize("NFD").replace(/\p{M}/gu, "");
  return (
    plain
      .replace(/[^\w-]+/g, "-")
      .replace(/^[_-]+|-+$/g, "")
      .slice(0, 40) || "tone"
  );
}

/** @param {Tone[]} mine */
async function upload(mine) {
  const file = await pickFile("audio/*,video/*,image/*");
  if (!file) return;
  const name = h("input", { required: true, maxLength: 40, value: labelFrom(file.name.replace(/\.\w+$/, "")) });
  const start = h("input", { type: "number", min: "0", step: "any", placeholder: "0" });
  const duration = h("input", { type: "number", min: "1", step: "any", placeholder: "To the end" });
  const status = h("p", { className: "hint", role: "status" }, file.name);
  const send = async () => {
    const label = (name.value = labelFrom(name.value));
    const taken = mine.some((tone) => tone.label === label);
    if (taken && !(await confirm(`Replace ${label}?`, "You already have a tone of this name.", "Replace"))) return;
    const query = new URLSearchParams({ start: start.value || "0", duration: duration.value || "0" });
    status.textContent = "Uploading and converting. A video can take a minute.";
    const added = await api.send("PUT", `${own("tones", label)}?${query}`, file).finally(() => (status.textContent = file.name));
    dialog.close();
    await refresh();
    toast([`${label} is ready. Tap it to choose it.`, ...(added.warnings ?? [])].join(" "));
  };
  const part = h("div", "pair", field("Start at (seconds)", start), field("Length (seconds)", duration));
  const dialog = sheet("New tone", form("Upload", send, status, field("Name", name), part));
}
