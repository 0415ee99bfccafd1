import { Problem } from "../shared/api.js";
import { h } from "../shared/dom.js";
import { follow } from "../shared/stream.js";
import { tokenIn } from "../shared/token.js";
import { api, identify, load, own, signedIn, wasRevoked } from "./account.js";
import { showCalls } from "./call/live.js";
import { announcements } from "./screens/announcements.js";
import { barred } from "./screens/barred.js";
import { contacts } from "./screens/contacts.js";
import { dial } from "./screens/dial.js";
import { callHistory } from "./screens/history.js";
import { loadMessages, messages } from "./screens/messages.js";
import { offline } from "./screens/offline.js";
import { notices, texts } from "./screens/phrases.js";
import { rules } from "./screens/rules.js";
import { settings } from "./screens/settings.js";
import { signIn } from "./screens/signin.js";
import { tones } from "./screens/tones.js";
import { waiting } from "./screens/waiting.js";
import { banners, mount, refresh, refreshIfLive, showOnly } from "./shell.js";

/**
 * History is written just after a call, and a message when its caller has finished. Neither is in the
 * stream, so they are asked for soon after each call, and then ever more rarely.
 */
const poll = { first: 400, growth: 1.4, last: 20_000 };
let pollTimer = 0;

const reconnecting = h("p", { className: "banner warning", role: "status" }, "Reconnecting. Calls will not show until then.");

/** A step in the background. If it fails, the stream tells why, and the next one makes up for it. */
const ignore = () => {};

/** @param {number} delay */
function pollAfter(delay) {
  clearTimeout(pollTimer);
  pollTimer = setTimeout(() => {
    if (document.hidden) return;
    refreshIfLive();
    loadMessages().catch(ignore);
    pollAfter(Math.min(delay * poll.growth, poll.last));
  }, delay);
}

function listen() {
  follow(api, own("live"), {
    onEvent(name, snapshot) {
      if (name !== "calls") return;
      reconnecting.remove();
      showOnly(undefined);
      showCalls(snapshot);
      pollAfter(poll.first);
    },
    onLost(error) {
      clearTimeout(pollTimer);
      showCalls(undefined);
      if (error instanceof Problem && error.status === 0) {
        reconnecting.remove();
        showOnly(offline);
      } else banners.append(reconnecting);
    },
  });
  document.addEventListener("visibilitychange", () => pollAfter(poll.first));
}

/** The page's policy lets no script be loaded from a plain string. */
function keepForOffline() {
  const policy = Reflect.get(window, "trustedTypes")?.createPolicy("worker", { createScriptURL: () => "worker.js" });
  navigator.serviceWorker?.register(policy?.createScriptURL("") ?? "worker.js").catch(ignore);
}

async function start() {
  // A sign-in link that is opened over this page changes only the fragment.
  addEventListener("hashchange", () => tokenIn(location.hash) && location.reload());
  mount({
    history: callHistory,
    messages,
    dial,
    contacts,
    settings,
    announcements,
    texts,
    notices,
    barred,
    tones,
    rules,
    waiting,
  });
  if (!signedIn) return showOnly(signIn(wasRevoked ? "That link is not valid any more. Ask for a new one." : ""));
  try {
    if (!(await identify())) return showOnly(signIn("That is an operator's token. This page needs a subscriber's link."));
  } catch {
    return showOnly(signIn("The server cannot be reached. Reload the page to try again."));
  }
  refresh();
  load().catch(ignore);
  listen();
  keepForOffline();
}

start();
