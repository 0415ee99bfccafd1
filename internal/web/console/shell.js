import { Problem } from "../shared/api.js";
import { fill, h } from "../shared/dom.js";
import { explain } from "../shared/format.js";
import { icon } from "../shared/icons.js";
import { stopPlaying } from "../shared/player.js";
import { empty, iconButton, wideButton } from "../shared/widgets.js";
import { placedPage, tracePage } from "./calls/call.js";
import { callsPage } from "./calls/list.js";
import { placeCall } from "./calls/place.js";
import { networkPage } from "./network/network.js";
import { pill } from "./parts.js";
import { poll } from "./poll.js";
import { scenariosPage } from "./scenarios/list.js";
import { runPage } from "./scenarios/run.js";
import { api, signOut } from "./session.js";
import { subscribersPage } from "./subscribers/list.js";
import { tonesPage } from "./tones/tones.js";

/** @import {Screen, Topology} from "./types.js" */

/**
 * Each tab with its pages, by the first part of their path. A path that ends in a slash takes an id.
 * @type {{label: string, icon: import("../shared/icons.js").IconName, pages: Record<string, Screen>}[]}
 */
const tabs = [
  { label: "Network", icon: "network", pages: { network: networkPage } },
  { label: "Calls", icon: "ladder", pages: { calls: callsPage, "calls/": tracePage, "placed/": placedPage } },
  { label: "Scenarios", icon: "flask", pages: { scenarios: scenariosPage, "runs/": runPage } },
  { label: "Subscribers", icon: "person", pages: { subscribers: subscribersPage } },
  { label: "Tones", icon: "music", pages: { tones: tonesPage } },
];

const healthInterval = 2_000;
const main = h("main");
const links = tabs.map((tab) => h("a", { href: `#/${Object.keys(tab.pages)[0]}` }, icon(tab.icon), tab.label));
let visit = new AbortController();

/** @param {HTMLElement} root */
export function openShell(root) {
  const health = h("a", { href: "#/network", className: "health", ariaLive: "polite" });
  const bar = h(
    "header",
    "bar",
    h(
      "span",
      "brand",
      h("img", { src: new URL("../shared/icon.svg", import.meta.url).href, alt: "" }),
      h("span", "", "Ringback"),
    ),
    h("nav", {}, ...links),
    health,
    wideButton("phone", "Place a call", () => placeCall()),
    iconButton("exit", "Sign out", signOut),
  );
  root.className = "shell";
  fill(root, bar, main);
  addEventListener("hashchange", navigate);
  navigate();
  poll(new AbortController().signal, healthInterval, readiness, (state) => {
    root.classList.toggle("stale", state === "No connection");
    fill(health, pill(state === "Ready" ? "good" : "bad", state));
  });
}

function readiness() {
  return api.get("/topology").then(
    (/** @type {Topology} */ lab) => (lab.draining ? "Draining" : lab.ready ? "Ready" : "Not ready"),
    () => "No connection",
  );
}

async function navigate() {
  visit.abort();
  const { signal } = (visit = new AbortController());
  stopPlaying();
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  const [, first, ...rest] = location.hash.split("/");
  const path = (first || "network") + (rest.length > 0 ? "/" : "");
  const tab = tabs.find(({ pages }) => Object.hasOwn(pages, path));
  links.forEach((link, i) => (link.ariaCurrent = tabs[i] === tab ? "page" : null));
  main.ariaBusy = "true";
  const content = tab
    ? await tab.pages[path](signal, ...rest).catch(failure)
    : [empty("alert", "No such page", "Choose one of the tabs.")];
  if (signal.aborted) return;
  fill(main, ...content);
  main.ariaBusy = null;
  main.scrollTo(0, 0);
  const title = main.querySelector("h1");
  title?.focus();
  document.title = `${title?.textContent ?? "Console"} · Ringback`;
}

/** @param {unknown} error */
function failure(error) {
  if (error instanceof Problem && error.status === 404) {
    return [empty("clock", "No longer here", "The lab keeps only its latest calls and runs, and none across a restart.")];
  }
  return [empty("offline", "This page could not be loaded", explain(error), wideButton("undo", "Try again", navigate))];
}
