import { fill } from "../shared/dom.js";
import { secretIn, signIn } from "./session.js";
import { openShell } from "./shell.js";
import { signInPage } from "./signin.js";

// A link that is opened in a tab that already shows the console changes only the fragment.
addEventListener("hashchange", (event) => {
  if (!secretIn(location.hash)) return;
  event.stopImmediatePropagation();
  location.reload();
});

const root = document.body.appendChild(document.createElement("div"));
const secret = secretIn(location.hash);
// Taken out of the address, so that it is not bookmarked or shared by mistake.
if (secret) history.replaceState(null, "", location.pathname);

/** @param {unknown} [problem] */
const ask = (problem) =>
  fill(
    root,
    signInPage(problem, () => openShell(root)),
  );

signIn(secret).then((signedIn) => (signedIn ? openShell(root) : ask()), ask);
