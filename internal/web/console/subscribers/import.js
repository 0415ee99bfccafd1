import { Problem } from "../../shared/api.js";
import { pickFile } from "../../shared/dom.js";
import { count } from "../../shared/format.js";
import { sheet, toast } from "../../shared/overlays.js";
import { hint, wideButton } from "../../shared/widgets.js";
import { facts, notice, table } from "../parts.js";
import { api } from "../session.js";

/**
 * Tries a CSV file first, and imports it once the operator has seen what it would do.
 * @param {() => Promise<void>} changed
 */
export async function importList(changed) {
  const file = await pickFile(".csv,.tsv,.txt,text/csv");
  if (!file) return;
  const trial = await api
    .send("POST", "/subscribers/import?dry_run=true", file)
    .catch((error) => (error instanceof Problem && error.body.import) || Promise.reject(error));
  /** @type {{line: number, column?: string, cause: string}[]} */
  const faults = trial.faults ?? [];
  if (faults.length > 0) {
    const rows = faults.map(({ line, column, cause }) => [String(line), column, cause]);
    sheet(
      file.name,
      notice("bad", "Nothing was imported. Mend these and try again."),
      table(["Line", "Column", "Fault"], rows),
    ).classList.add("wide");
    return;
  }
  const commit = async () => {
    const done = await api.send("POST", "/subscribers/import", file);
    dialog.close();
    await changed();
    toast(`Added ${count(done.added, "subscriber")} and changed ${done.changed}.`);
  };
  const dialog = sheet(
    file.name,
    facts([
      ["To add", String(trial.added)],
      ["To change", String(trial.changed)],
      ["Unchanged", String(trial.unchanged)],
      ["Columns ignored", trial.ignored_columns?.join(", ")],
    ]),
    hint("The file has no faults. An import deletes nobody."),
    wideButton("upload", "Import them", commit),
  );
}
