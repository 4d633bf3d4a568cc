// What a failing disk does to a file.
import fs from 'node:fs';

const flipped = (bytes, offset) => bytes.map((byte, at) => (at === offset ? byte ^ 1 : byte));

export const HARMS = {
  start: (bytes) => flipped(bytes, 0),
  middle: (bytes) => flipped(bytes, bytes.length >> 1),
  end: (bytes) => flipped(bytes, bytes.length - 1),
  cut: (bytes) => bytes.subarray(0, bytes.length >> 1),
};

/** Harms a file in place, as a key of HARMS says, and returns a function that mends it. */
export function harm(file, kind) {
  const sound = fs.readFileSync(file);
  fs.writeFileSync(file, HARMS[kind](sound));
  return () => fs.writeFileSync(file, sound);
}
