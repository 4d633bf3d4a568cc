// Numbers, times and names, as people read them.

const WHOLE = new Intl.NumberFormat('en');
const BRIEF = new Intl.NumberFormat('en', { notation: 'compact' });
const INSTANT = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'medium' });

/** @param {number} n */
export const brief = (n) => BRIEF.format(n);

/**
 * @param {number} n
 * @param {string} noun
 */
export const count = (n, noun) => `${WHOLE.format(n)} ${noun}${n === 1 ? '' : 's'}`;

/** @param {number} ms */
export const instant = (ms) => INSTANT.format(ms);

/** @param {number} ms */
export function ago(ms) {
  const minutes = Math.floor((Date.now() - ms) / 60_000);
  if (minutes < 1) return 'just now';
  if (minutes < 60) return `${minutes} min ago`;
  if (minutes < 24 * 60) return `${Math.floor(minutes / 60)} h ago`;
  return `${count(Math.floor(minutes / (24 * 60)), 'day')} ago`;
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds >= 1) return `${brief(seconds)} s`;
  return seconds >= 1e-3 ? `${brief(seconds * 1e3)} ms` : `${brief(seconds * 1e6)} µs`;
}

/** @param {number} n */
export function bytes(n) {
  const power = [1, 2, 3, 4].filter((p) => n >= 1000 ** p).length;
  return `${brief(n / 1000 ** power)} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

/**
 * A name as it is, or quoted and escaped if part of it would be invisible or reorder the text.
 * @param {string} name
 */
export function legible(name) {
  if (!/^$|^\s|\s$|\s\s|[\p{Cc}\p{Bidi_Control}\u200b\ufeff]/u.test(name)) return name;
  return JSON.stringify(name).replace(
    /[\p{Cc}\p{Bidi_Control}\u200b\ufeff]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
