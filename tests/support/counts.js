// Sizes, ranges and work side by side.

export const KiB = 1024;
export const MiB = 1024 * KiB;

/** @param {number} count */
export const range = (count) => Array.from({ length: count }, (_, index) => index);

/**
 * Runs `count` tasks at once, and returns their results in order.
 * @template T
 * @param {number} count
 * @param {(index: number) => Promise<T>} task
 */
export const inParallel = (count, task) => Promise.all(range(count).map(task));

/**
 * A name that sorts as its number does.
 * @param {number} number
 */
export const numbered = (number) => `n${String(number).padStart(7, '0')}`;
