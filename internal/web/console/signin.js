import { fill, h } from "../shared/dom.js";
import { explain } from "../shared/format.js";
import { field, form } from "../shared/forms.js";
import { empty } from "../shared/widgets.js";
import { notice } from "./parts.js";
import { secretIn, signIn } from "./session.js";

/**
 * @param {unknown} problem why the last attempt failed, if there was one
 * @param {() => void} onSignedIn
 */
export function signInPage(problem, onSignedIn) {
  const trouble = h("div");
  /** @param {unknown} error */
  const complain = (error) => fill(trouble, notice("bad", explain(error)));
  if (problem) complain(problem);
  const input = h("input", { type: "password", required: true, autocomplete: "off" });
  const submit = () => signIn(secretIn(input.value) ?? { kind: "token", value: input.value.trim() }).then(onSignedIn, complain);
  return h(
    "main",
    "sign-in stack",
    empty(
      "network",
      "Ringback console",
      "Open the link that the lab printed as it started, or get a new one with:",
      h("code", "", "ringback console"),
    ),
    trouble,
    form("Sign in", submit, field("Or paste the link or the operator's token", input)),
  );
}
