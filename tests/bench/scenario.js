// What a file in scenarios/ exports by default: one scenario, or an array of them.

/** @import { Lab } from './lab.js' */

/**
 * @typedef {object} Scenario
 * @property {string} [part] Tells those of one file apart.
 * @property {string} unit
 * @property {string} peer
 * @property {Target} target
 * @property {(lab: Lab) => Promise<Measurement>} ours
 * @property {(lab: Lab) => Promise<Measurement>} theirs
 *
 * @typedef {object} Measurement
 * @property {number} value
 * @property {{ server: number, load: number }} [busy] The share of time that each core worked.
 *
 * @typedef {{ ours: Measurement, theirs: Measurement }} Round
 *
 * @typedef {object} Target
 * @property {string} text
 * @property {(medians: { value: number, ratio: number }) => boolean} isMet
 */

/** @type {(least: number) => Target} */
export const ratioAtLeast = (least) => ({
  text: `≥ ${least}×`,
  isMet: ({ ratio }) => ratio >= least,
});

/** @type {(most: number) => Target} */
export const ratioAtMost = (most) => ({
  text: `≤ ${most}×`,
  isMet: ({ ratio }) => ratio <= most,
});

/** @type {(most: number) => Target} */
export const valueAtMost = (most) => ({
  text: `≤ ${most}`,
  isMet: ({ value }) => value <= most,
});
