import { Problem } from "./api.js";
import { fill, h } from "./dom.js";
import { icon } from "./icons.js";
import { sheet } from "./overlays.js";
import { button } from "./widgets.js";

/** Ends what plays. One thing plays at a time. */
let playing = new AbortController();

export function stopPlaying() {
  playing.abort();
}

/**
 * A button that fetches a sound and plays it, with a ring for its progress.
 * @param {string} what
 * @param {() => Promise<Blob>} load
 */
export function playButton(what, load) {
  const element = button("icon-button play", () => (element.classList.contains("playing") ? stopPlaying() : start()));

  /** @param {boolean} on */
  function show(on) {
    element.classList.toggle("playing", on);
    element.ariaLabel = `${on ? "Stop" : "Play"} ${what}`;
    element.style.setProperty("--played", "0");
    fill(element, icon(on ? "stop" : "play"));
  }

  async function start() {
    stopPlaying();
    const mine = (playing = new AbortController());
    const sound = await load();
    if (mine.signal.aborted || !element.isConnected) return;
    const audio = new Audio(URL.createObjectURL(sound));
    mine.signal.onabort = () => {
      audio.pause();
      URL.revokeObjectURL(audio.src);
      show(false);
    };
    audio.onended = () => mine.abort();
    audio.ontimeupdate = () => {
      if (!element.isConnected) mine.abort();
      else if (!audio.paused) element.style.setProperty("--played", String(audio.currentTime / audio.duration));
    };
    await audio.play().catch(() => {
      if (mine.signal.aborted) return;
      mine.abort();
      throw new Error("this browser cannot play it");
    });
    if (!mine.signal.aborted) show(true);
  }

  show(false);
  return element;
}

/**
 * A button that fetches a video and plays it in a sheet.
 * @param {string} what
 * @param {() => Promise<Blob>} load
 */
function watchButton(what, load) {
  const watch = async () => {
    stopPlaying();
    const mine = (playing = new AbortController());
    const film = await load();
    if (mine.signal.aborted) return;
    const src = URL.createObjectURL(film);
    const dialog = sheet(what, h("video", { src, controls: true, autoplay: true, playsInline: true }));
    mine.signal.onabort = () => dialog.close();
    dialog.addEventListener("close", () => URL.revokeObjectURL(src));
  };
  return Object.assign(button("icon-button play", watch, icon("play")), { ariaLabel: `Play ${what}` });
}

/**
 * A button that plays a tone, with its pictures if it has any.
 * @param {string} what
 * @param {boolean | undefined} video
 * @param {(kind: "audio" | "video") => Promise<Blob>} load
 */
export function toneButton(what, video, load) {
  if (!video) return playButton(what, () => load("audio"));
  // A lab without ffmpeg has only the sound to give.
  return watchButton(what, () =>
    load("video").catch((error) => (error instanceof Problem && error.status === 501 ? load("audio") : Promise.reject(error))),
  );
}
