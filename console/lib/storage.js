// Web storage, which may be full or forbidden. The console works without it.

/** @typedef {'localStorage' | 'sessionStorage'} Area */

let isFrozen = false;

/** Stores nothing from now on, for a page whose state may be older than what is stored. */
export function freezeStorage() {
  isFrozen = true;
}

/**
 * @param {Area} area
 * @param {string} key
 */
export function recall(area, key) {
  try {
    return JSON.parse(window[area].getItem(`owldb.${key}`) ?? 'null');
  } catch {
    return null;
  }
}

/**
 * Returns whether the value was stored.
 * @param {Area} area
 * @param {string} key
 * @param {unknown} value
 */
export function remember(area, key, value) {
  if (isFrozen) return false;
  try {
    // First, so that a failure leaves no older value behind.
    window[area].removeItem(`owldb.${key}`);
    if (value !== null) window[area].setItem(`owldb.${key}`, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}
