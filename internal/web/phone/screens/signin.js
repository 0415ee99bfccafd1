import { h } from "../../shared/dom.js";
import { field, form } from "../../shared/forms.js";
import { icon } from "../../shared/icons.js";
import { tokenIn } from "../../shared/token.js";
import { empty } from "../../shared/widgets.js";

/**
 * @param {string} problem why the person is here, if not for the first time
 * @returns {import("../shell.js").Screen}
 */
export function signIn(problem) {
  return {
    title: "Sign in",
    async render() {
      // A page on a phone's home screen cannot be reached by a link.
      const link = h("input", { required: true, autocomplete: "off", inputMode: "url", placeholder: "https://…/phone/#token=…" });
      const submit = () => {
        const token = tokenIn(link.value);
        if (!token) throw new Error("that is not a sign-in link; paste the whole of it");
        location.replace(`#token=${token}`);
      };
      return [
        problem && h("p", { className: "problem", role: "alert" }, icon("alert"), problem),
        empty(
          "phone",
          "Decide while it rings",
          "Open your personal sign-in link on this device. Your operator makes it with:",
          h("code", "", "ringback subscriber link NUMBER"),
        ),
        form("Sign in", submit, field("Or paste the link", link)),
      ];
    },
  };
}
