import { fill, h } from "../../shared/dom.js";
import { explain } from "../../shared/format.js";
import { segmented } from "../../shared/forms.js";
import { button, hint, section } from "../../shared/widgets.js";
import { notice } from "../parts.js";
import { api } from "../session.js";

/** @import {Party, Placed, Segment} from "../types.js" */

/**
 * What each phone of a placed call saw and heard, with a player.
 * @param {Placed} placed one that has ended
 * @param {AbortSignal} signal
 */
export function recordings({ id, result, recordings: kept = [] }, signal) {
  const body = h("div", "stack");
  /** @param {string} role */
  const show = (role) => {
    const party = role === "caller" ? result?.caller : result?.callee;
    const stage = h("div", "player");
    const recorded = kept?.some((recording) => recording.party === role);
    if (recorded) load(stage, `/placed-calls/${id}/recordings/${role}`, signal);
    /** @param {number} seconds */
    const seek = (seconds) => {
      const media = /** @type {HTMLMediaElement | null} */ (stage.querySelector("video, audio"));
      if (!media) return;
      media.currentTime = seconds;
      return media.play();
    };
    fill(
      body,
      recorded && stage,
      party?.unrecorded && hint(`Not recorded: ${party.unrecorded}`),
      ...(party ? perceived(party, recorded ? seek : undefined) : []),
    );
  };
  show("caller");
  const whose =
    result?.callee &&
    segmented(
      "Phone",
      [
        ["caller", "Caller"],
        ["callee", "Callee"],
      ],
      "caller",
      show,
    );
  return section("Seen and heard", whose, body);
}

/**
 * @param {HTMLElement} stage
 * @param {string} path
 * @param {AbortSignal} signal
 */
async function load(stage, path, signal) {
  fill(stage, hint("Preparing the recording…"));
  try {
    const blob = await api.blob(path);
    if (signal.aborted) return;
    const src = URL.createObjectURL(blob);
    signal.addEventListener("abort", () => URL.revokeObjectURL(src));
    const onerror = () => fill(stage, notice("warn", "This browser cannot play the recording."));
    fill(
      stage,
      blob.type.startsWith("video/")
        ? h("video", { src, onerror, controls: true, playsInline: true })
        : h("audio", { src, onerror, controls: true }),
    );
  } catch (error) {
    fill(stage, notice("warn", explain(error)));
  }
}

/**
 * The clips that a phone recognised, along one time line.
 * @param {Party} party
 * @param {(seconds: number) => unknown} [seek]
 */
export function perceived(party, seek) {
  const [saw, heard] = [party.saw ?? [], party.heard ?? []];
  const total = Math.max(...[...saw, ...heard].map((segment) => segment.start + segment.duration));
  /** @param {Segment} segment */
  const stretch = ({ clip, codec, start, duration, ringing, missing, damaged }) => {
    const label = clip || "unknown";
    const className = `stretch${ringing ? " early" : ""}`;
    const element = seek ? button(className, () => seek(start), label) : h("span", className, label);
    const harm = missing || damaged ? `, ${missing} frames missing and ${damaged} damaged` : "";
    element.title = `${label} (${codec}), ${duration.toFixed(1)} s from ${start.toFixed(1)} s${ringing ? ", while it rang" : ""}${harm}`;
    element.style.left = `${(100 * start) / total}%`;
    element.style.width = `${(100 * duration) / total}%`;
    return element;
  };
  /** @type {(label: string, segments: Segment[]) => HTMLElement[]} */
  const lane = (label, segments) =>
    segments.length > 0 ? [h("span", "muted", label), h("div", "lane", ...segments.map(stretch))] : [];
  return [
    total > 0 ? h("div", "lanes", ...lane("Saw", saw), ...lane("Heard", heard)) : hint("No sound or picture reached this phone."),
    party.local_ringback && !heard.some((segment) => segment.ringing) && hint("The phone made its own ring-back."),
    ...[party.problem, ...(party.faults ?? [])].map((fault) => fault && notice("warn", explain(fault))),
  ];
}
