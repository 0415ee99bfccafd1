const rate = 16_000;

/**
 * Turns any sound that the browser can decode into mono WAV, which the server
 * reads without a converter.
 * @param {Blob} sound
 * @param {number} maxSeconds the rest is cut off
 */
export async function toWAV(sound, maxSeconds) {
  const decoded = await new OfflineAudioContext(1, 1, rate).decodeAudioData(await sound.arrayBuffer()).catch(() => {
    throw new Error("that is not a sound that this browser can read");
  });
  const mixer = new OfflineAudioContext(1, Math.min(decoded.length, maxSeconds * rate), rate);
  const source = new AudioBufferSourceNode(mixer, { buffer: decoded });
  source.connect(mixer.destination);
  source.start();
  const samples = (await mixer.startRendering()).getChannelData(0);
  return { wav: encode(samples), seconds: samples.length / rate };
}

/** @param {Float32Array} samples */
function encode(samples) {
  const size = samples.length * 2;
  const data = new DataView(new ArrayBuffer(size));
  samples.forEach((sample, i) => data.setInt16(i * 2, Math.max(-1, Math.min(1, sample)) * 0x7fff, true));
  const [pcm, channels, frameBytes, bits] = [1, 1, 2, 16];
  const format = [u16(pcm), u16(channels), u32(rate), u32(rate * frameBytes), u16(frameBytes), u16(bits)];
  return new Blob(["RIFF", u32(36 + size), "WAVEfmt ", u32(16), ...format, "data", u32(size), data], { type: "audio/wav" });
}

/** @param {number} n */
function u16(n) {
  return new Uint8Array([n, n >> 8]);
}

/** @param {number} n */
function u32(n) {
  return new Uint8Array([n, n >> 8, n >> 16, n >> 24]);
}
