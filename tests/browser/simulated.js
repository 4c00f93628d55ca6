// Small EDF files of simulated signals, with whatever names a test needs.

import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

const RATE_HZ = 100;
let state = 1;

/** Seeded, from -0.5 to 0.5. */
function noise() {
  state = (state * 48271) % 2147483647;
  return state / 2147483647 - 0.5;
}

/**
 * Noise, and a 10 Hz wave of `alphaUv`.
 * @param {string} folder @param {string} path @param {string[]} channels @param {number} seconds @param {number} alphaUv
 */
export function writeEdf(folder, path, channels, seconds, alphaUv) {
  const field = (/** @type {string | number} */ value, /** @type {number} */ width) => String(value).padEnd(width);
  const each = (/** @type {string | number} */ value, /** @type {number} */ width) => field(value, width).repeat(channels.length);
  const header = [
    field(0, 8), field("X", 80), field("X", 80), "01.01.2012.00.00", field(256 * (channels.length + 1), 8), field("", 44),
    field(seconds, 8), field(1, 8), field(channels.length, 4),
    ...channels.map((name) => field(`EEG ${name}`, 16)),
    each("", 80), each("uV", 8), each(-3000, 8), each(3000, 8), each(-30000, 8), each(30000, 8), each("", 80), each(RATE_HZ, 8), each("", 32),
  ];
  const samples = Buffer.alloc(2 * seconds * channels.length * RATE_HZ);
  for (let index = 0; 2 * index < samples.length; index++) {
    const microvolts = 30 * noise() + alphaUv * Math.sin((2 * Math.PI * 10 * index) / RATE_HZ);
    samples.writeInt16LE(Math.round(10 * microvolts), 2 * index);
  }
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  writeFileSync(join(folder, path), Buffer.concat([Buffer.from(header.join("")), samples]));
}
