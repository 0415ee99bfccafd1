import { fill, h, keepingFocus } from "../../shared/dom.js";
import { capitalise, count, formatNumber } from "../../shared/format.js";
import { toast } from "../../shared/overlays.js";
import { button, hint, iconButton, section } from "../../shared/widgets.js";
import { placeCall } from "../calls/place.js";
import { facts, heading, lines, notice, pill, protocolChip, protocolTag } from "../parts.js";
import { poll } from "../poll.js";
import { api } from "../session.js";
import { isFaulty, kindOf, picture } from "./picture.js";

/** @import {LabNode, Link, Phone, State, Topology} from "../types.js" */

/** @type {Record<State, import("../parts.js").Mood>} */
const moods = { up: "good", degraded: "warn", down: "bad", unknown: "quiet" };

/** @type {Record<string, string>} */
const places = { here: "this process", elsewhere: "another process", outside: "outside equipment" };

const mostPhones = 20;

/** @type {Set<string>} */
const hidden = new Set();

/** @type {import("../types.js").Screen} */
export async function networkPage(signal) {
  const [summary, legend, canvas, side] = [h("span"), h("div", "chips"), h("div", "canvas"), h("aside", "card panel stack")];
  const page = h("div", "split", h("div", "card stage", h("div", "toolbar", legend), canvas), side);
  /** @type {Topology} */
  let lab;
  let chosen = "";

  /** @param {string} name */
  function choose(name) {
    chosen = name === chosen ? "" : name;
    draw();
  }

  function draw() {
    const node = lab.nodes.find(({ name }) => name === chosen);
    const faulty = lab.links.filter(isFaulty).length;
    summary.textContent = `${count(lab.nodes.length, "node")} · ${count(lab.links.length, "link")}${faulty ? `, ${faulty} in trouble` : ""}`;
    keepingFocus(page, () => {
      fill(
        legend,
        ...[...new Set(lab.links.map((link) => link.protocol))].map((protocol) => protocolChip(protocol, hidden, draw)),
      );
      fill(canvas, picture(lab, hidden, node?.name ?? "", choose));
      fill(side, ...(node ? aboutNode(lab, node, () => choose("")) : aboutLab(lab)));
    });
  }

  await poll(
    signal,
    1_000,
    () => api.get("/topology"),
    (latest) => {
      lab = latest;
      draw();
    },
  );
  return [heading({ title: "Network", detail: summary }), page];
}

/** @param {Topology} lab */
function aboutLab(lab) {
  const faulty = lab.links.filter(isFaulty);
  return [
    h("h2", "", lab.ready ? "The lab is ready" : "The lab is not ready"),
    lab.draining && notice("warn", "It is stopping: calls in progress go on, and new ones are refused."),
    lab.down?.length ? notice("bad", `Waiting for: ${lab.down.join(", ")}`) : null,
    faulty.length > 0 && section("Links in trouble", h("ul", "items", ...faulty.map((link) => linkItem(link)))),
    hint("Choose a node to see what it holds, and to take its links down or up."),
    lab.phones.length > 0 && section("Simulated phones", h("ul", "items", ...lab.phones.slice(0, mostPhones).map(phoneItem))),
    lab.phones.length > mostPhones && hint(`And ${lab.phones.length - mostPhones} more.`),
  ];
}

/**
 * @param {Topology} lab
 * @param {LabNode} node
 * @param {() => void} leave
 */
function aboutNode(lab, node, leave) {
  const links = lab.links.filter((link) => link.from === node.name || link.to === node.name);
  const held = Object.entries(node.in_use ?? {});
  return [
    h(
      "header",
      "",
      h("h2", "", node.name),
      pill(moods[node.state], capitalise(node.state)),
      iconButton("close", "Back to the lab", leave),
    ),
    node.down?.length ? notice("bad", `Waiting for: ${node.down.join(", ")}`) : null,
    facts([
      ["Kind", kindOf(node)],
      ["Run by", places[node.place]],
      ["Address", node.address],
      ["Point code", node.point_code?.toString()],
    ]),
    section("Links", h("ul", "items", ...links.map((link) => linkItem(link, node.name)))),
    held.length > 0 && section("In use", facts(held.map(([what, n]) => [capitalise(what.replaceAll("_", " ")), String(n)]))),
  ];
}

/**
 * @param {Link} link
 * @param {string} [seenFrom] the end that goes without saying
 */
function linkItem(link, seenFrom) {
  const ends = [link.from, link.to].filter((end) => end !== seenFrom).join(" – ");
  const detail = [link.state === "unknown" ? "not watched" : link.state, link.via && `via ${link.via}`, link.detail].filter(
    Boolean,
  );
  const [action, verb] = link.state === "down" ? ["up", "Bring up"] : ["down", "Take down"];
  const flip = async () => {
    await api.send("POST", `/nodes/${encodeURIComponent(link.from)}/links`, { action, link: link.name });
    toast(`The link from ${link.from} to ${link.to} is going ${action}.`);
  };
  return h(
    "li",
    link.state,
    protocolTag(link.protocol),
    lines(ends, detail.join(" · ")),
    link.switchable && button("button plain small", flip, verb),
  );
}

/** @param {Phone} phone */
function phoneItem({ number, domain, node, video }) {
  return h(
    "li",
    "",
    lines(formatNumber(number), `${domain.toUpperCase()} · ${node} · ${video ? "video" : "voice only"}`),
    iconButton("phone", `Call from ${formatNumber(number)}`, () => placeCall({ from: number })),
  );
}
