import { toast } from "../shared/overlays.js";
import { api, own } from "./account.js";
import { nameOf, withheld } from "./people.js";
import { refresh } from "./shell.js";

/**
 * Bars a number or lets it call again, and offers to undo that.
 * @param {string} number
 * @param {boolean} barred
 */
export async function setBarred(number, barred) {
  /** @param {boolean} on */
  const set = async (on) => {
    const entry = await api.send(on ? "PUT" : "DELETE", own("barred", number));
    await refresh();
    return entry;
  };
  const entry = await set(barred);
  const [name, is] = number === withheld ? ["Withheld numbers", "are"] : [nameOf(entry?.number ?? number), "is"];
  toast(barred ? `${name} ${is} barred.` : `${name} can call you again.`, () => set(!barred));
}
