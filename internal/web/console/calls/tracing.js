import { h } from "../../shared/dom.js";
import { count } from "../../shared/format.js";
import { field, form } from "../../shared/forms.js";
import { confirm, sheet } from "../../shared/overlays.js";
import { hint, wideButton } from "../../shared/widgets.js";
import { splitList, toggle } from "../parts.js";
import { api } from "../session.js";

const limits = /** @type {const} */ ([
  ["max_calls", "Calls kept"],
  ["max_messages", "Messages a call"],
  ["max_mb", "Memory (MiB)"],
  ["max_rate", "Pause above (calls/s)"],
]);

/** @param {() => Promise<void>} changed */
export async function editTracing(changed) {
  /** @type {import("../types.js").Tracing} */
  const { settings, usage } = await api.get("/tracing");
  const enabled = h("input", { checked: settings.enabled });
  const numbers = h("input", { value: settings.numbers?.join(", ") ?? "", placeholder: "Every number" });
  const inputs = limits.map(([key]) => h("input", { type: "number", min: "1", required: true, value: String(settings[key]) }));
  const done = () => {
    dialog.close();
    return changed();
  };
  const save = async () => {
    const chosen = Object.fromEntries(limits.map(([key], i) => [key, inputs[i].valueAsNumber]));
    await api.send("PATCH", "/tracing", { enabled: enabled.checked, numbers: splitList(numbers.value), ...chosen });
    await done();
  };
  const forget = async () => {
    if (!(await confirm("Forget all traced calls?", "Their ladders and captures go. Call records stay.", "Forget"))) return;
    await api.send("DELETE", "/traces");
    await done();
  };
  const dialog = sheet(
    "Tracing",
    form(
      "Save",
      save,
      toggle("Trace calls", enabled),
      field("Only these numbers", numbers, "As caller or callee, with commas between them."),
      h("div", "pair", ...limits.map(([, label], i) => field(label, inputs[i]))),
      hint(
        `Left out so far: ${count(usage.evicted, "old call")} and ${count(usage.dropped, "message")}. Changes last until the lab restarts.`,
      ),
    ),
    wideButton("trash", "Forget all calls", forget, "danger"),
  );
}
