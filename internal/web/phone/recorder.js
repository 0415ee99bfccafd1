import { fill, h, pickFile } from "../shared/dom.js";
import { formatLength } from "../shared/format.js";
import { icon } from "../shared/icons.js";
import { report } from "../shared/overlays.js";
import { playButton, stopPlaying } from "../shared/player.js";
import { button } from "../shared/widgets.js";
import { toWAV } from "./wav.js";

const meterBars = 28;
const meterInterval = 80;

/** Takes one sound, from the microphone or a file, and lets the person hear it before it is saved. */
export class Recorder {
  #maxSeconds;
  /** @type {Promise<Blob | undefined>} */
  #take = Promise.resolve(undefined);
  #stop = () => {};
  #status = h("p", { className: "muted", role: "status" });
  #controls = h("div", "recorder-controls");
  #toggle = button("record", () => (this.#toggle.classList.contains("on") ? this.finish() : this.#record()));
  element = h("div", "recorder", this.#toggle, this.#status, this.#controls);

  /**
   * @param {number} maxSeconds
   * @param {() => Promise<Blob>} [current] what was recorded before
   */
  constructor(maxSeconds, current) {
    this.#maxSeconds = maxSeconds;
    this.#rest(current ? "Tap to record it again" : `Tap to record, up to ${maxSeconds} seconds`, current);
  }

  /** Stops recording, lets go of the microphone, and gives the new sound if there is one. */
  finish() {
    this.#stop();
    return this.#take;
  }

  /**
   * @param {string} status
   * @param {() => Promise<Blob>} [sound]
   */
  #rest(status, sound) {
    this.#show(false, status);
    const pick = async () => {
      const file = await pickFile("audio/*");
      if (file) await (this.#take = this.#accept(file));
    };
    fill(this.#controls, sound && playButton("the recording", sound), button("link", pick, "Use a file instead"));
  }

  /**
   * @param {boolean} recording
   * @param {string} status
   */
  #show(recording, status) {
    this.#toggle.classList.toggle("on", recording);
    this.#toggle.ariaLabel = recording ? "Stop recording" : "Record";
    fill(this.#toggle, icon(recording ? "stop" : "mic"));
    fill(this.#status, status);
  }

  /** @param {Blob} sound */
  async #accept(sound) {
    try {
      const { wav, seconds } = await toWAV(sound, this.#maxSeconds);
      this.#rest(`Recorded ${formatLength(seconds)}. Tap to start over`, async () => wav);
      return wav;
    } catch (error) {
      this.#rest("Tap to record");
      report(error);
      return undefined;
    }
  }

  async #record() {
    stopPlaying();
    const stream = await microphone();
    const release = () => stream.getTracks().forEach((track) => track.stop());
    if (!this.element.isConnected) return release(); // closed while the browser asked for permission
    const recorder = new MediaRecorder(stream);
    const stopMeter = this.#meter(stream);
    const limit = setTimeout(() => this.#stop(), this.#maxSeconds * 1000);
    this.#stop = () => recorder.state === "inactive" || recorder.stop();
    this.#take = new Promise((resolve) => {
      recorder.ondataavailable = ({ data }) => {
        clearTimeout(limit);
        stopMeter();
        release();
        resolve(this.#accept(data));
      };
    });
    recorder.start();
    this.#show(true, "Recording. Tap to stop");
  }

  /**
   * Shows the time and the level, so that a dead microphone is noticed at once.
   * @param {MediaStream} stream
   */
  #meter(stream) {
    const context = new AudioContext();
    const analyser = new AnalyserNode(context);
    context.createMediaStreamSource(stream).connect(analyser);
    const samples = new Float32Array(analyser.fftSize);
    const bars = h("div", "meter", ...Array.from({ length: meterBars }, () => h("i")));
    const clock = h("span", { role: "timer" }, formatLength(0));
    const started = performance.now();
    const timer = setInterval(() => {
      analyser.getFloatTimeDomainData(samples);
      bars.firstChild?.remove();
      bars.appendChild(h("i")).style.height = `${Math.sqrt(Math.max(0, ...samples)) * 100}%`;
      fill(clock, formatLength(Math.floor((performance.now() - started) / 1000)));
    }, meterInterval);
    fill(this.#controls, bars, clock);
    return () => {
      clearInterval(timer);
      context.close();
    };
  }
}

async function microphone() {
  if (!navigator.mediaDevices) throw new Error("the microphone works only over HTTPS; use a file instead");
  return navigator.mediaDevices.getUserMedia({ audio: true }).catch((error) => {
    throw new Error(
      error.name === "NotAllowedError"
        ? "allow this page to use the microphone in your browser's settings, or use a file instead"
        : "no microphone is available; use a file instead",
    );
  });
}
