import { fill, h, keepingFocus, pickFile } from "../../shared/dom.js";
import { count, formatLength, formatNumber } from "../../shared/format.js";
import { field, form } from "../../shared/forms.js";
import { confirm, sheet, toast } from "../../shared/overlays.js";
import { toneButton } from "../../shared/player.js";
import { iconButton, wideButton } from "../../shared/widgets.js";
import { formatSize, heading, lines, table } from "../parts.js";
import { unlessGone } from "../poll.js";
import { api } from "../session.js";

/** @import {Tone} from "../types.js" */

/** @param {string} name */
const pathOf = (name) => `/tones/${encodeURIComponent(name)}`;

/** @type {import("../types.js").Screen} */
export async function tonesPage() {
  const [summary, body] = [h("span"), h("div")];
  async function load() {
    /** @type {Tone[]} */
    const all = await api.list("/tones");
    all.sort((a, b) => Number(a.builtin ?? false) - Number(b.builtin ?? false));
    summary.textContent = `${count(all.length, "tone")}. Any sound, video or picture can become one.`;
    keepingFocus(body, () =>
      fill(
        body,
        table(
          ["Tone", "~From", "~Renditions", "~Size", ""],
          all.map((tone) => cells(tone, load)),
        ),
      ),
    );
  }
  await load();
  return [
    heading(
      { title: "Tones", detail: summary },
      wideButton("upload", "Upload a tone", () => upload(load)),
    ),
    body,
  ];
}

/**
 * @param {Tone} tone
 * @param {() => Promise<void>} changed
 */
function cells({ name, builtin, owner, seconds, video, renditions, size }, changed) {
  const remove = async () => {
    if (!(await confirm(`Delete ${name}?`, "It cannot be brought back.", "Delete"))) return;
    await api.send("DELETE", pathOf(name));
    await changed();
  };
  return [
    h(
      "div",
      "verdict",
      toneButton(name, video, (kind) => api.blob(`${pathOf(name)}/${kind}`)),
      lines(h("b", "", name), `${video ? "Video" : "Sound"} · ${formatLength(seconds)}`),
    ),
    builtin ? "Built in" : owner ? formatNumber(owner) : "The operator",
    h("div", "chips", ...(renditions ?? []).map((rendition) => h("span", "tag", rendition))),
    h("span", "figure", formatSize(size)),
    !builtin && h("div", "actions", iconButton("trash", `Delete ${name}`, remove)),
  ];
}

/** @param {() => Promise<void>} changed */
async function upload(changed) {
  const file = await pickFile("audio/*,video/*,image/*");
  if (!file) return;
  const stem = file.name
    .replace(/\.\w+$/, "")
    .normalize("NFD")
    .replace(/\p{M}/gu, "");
  const name = h("input", {
    required: true,
    maxLength: 64,
    value: stem
      .replace(/[^\w.-]+/g, "-")
      .replace(/^[_.-]+|-+$/g, "")
      .slice(0, 64),
  });
  const start = h("input", { type: "number", min: "0", step: "any", placeholder: "0" });
  const duration = h("input", { type: "number", min: "1", step: "any", placeholder: "To the end" });
  const picture = h("input", { type: "file", accept: "image/*" });
  const about = `${file.name} · ${formatSize(file.size)}`;
  const status = h("p", { className: "hint", role: "status" }, about);
  const send = async () => {
    const path = pathOf(name.value);
    const taken = await unlessGone(api.get(path));
    if (taken && !(await confirm(`Replace ${name.value}?`, "Subscribers that use it get the new one.", "Replace"))) return;
    const body = new FormData();
    body.append("file", file);
    if (picture.files?.[0]) body.append("picture", picture.files[0]);
    status.textContent = "Uploading and converting. A video can take a minute.";
    const query = new URLSearchParams({ start: start.value || "0", duration: duration.value || "0" });
    const added = await api.send("PUT", `${path}?${query}`, body).finally(() => (status.textContent = about));
    dialog.close();
    await changed();
    toast([`${name.value} is ready.`, ...(added.warnings ?? [])].join(" "));
  };
  const part = h("div", "pair", field("Start at (seconds)", start), field("Length (seconds)", duration));
  const still = file.type.startsWith("audio/") && field("Picture", picture, "Optional. Video callers see it with the sound.");
  const dialog = sheet("New tone", form("Upload", send, status, field("Name", name), part, still));
}
