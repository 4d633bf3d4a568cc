// What a file in scenarios/ exports by default: one scenario, or an array of them.

/** @import { Lab } from './lab.js' */

/**
 * @typedef {Heading & Sides} Scenario Each side is measured in a lab of its own.
 * @typedef {Heading & { both: (lab: Lab) => Promise<Round> }} PairedScenario One run gives both.
 *
 * @typedef {object} Heading
 * @property {string} [part] Tells the scenarios of one file apart.
 * @property {string} unit
 * @property {string} peer
 * @property {Target} [target]
 * @property {Target} [latencyTarget] For the p99 of the same runs.
 * @property {boolean} [runsOnce] Has one round, whatever --rounds says.
 * @property {string | false} [skip] Why it cannot run here.
 *
 * @typedef {object} Sides
 * @property {(lab: Lab) => Promise<Measurement>} ours
 * @property {(lab: Lab) => Promise<Measurement>} theirs
 *
 * @typedef {object} Measurement
 * @property {number} value
 * @property {number} [p99] In microseconds.
 * @property {{ server: number, load: number }} [busy] The share of time that each core worked.
 * @property {string} [detail] Printed with its round.
 *
 * @typedef {{ ours: Measurement, theirs: Measurement }} Round
 *
 * @typedef {object} Target
 * @property {string} text
 * @property {number} [ratio]
 * @property {boolean} [lessIsBetter]
 * @property {(medians: { value: number, ratio: number }) => boolean} isMet
 */

/** @type {(least: number) => Target} */
export const ratioAtLeast = (least) => ({
  text: `≥ ${least}×`,
  ratio: least,
  isMet: ({ ratio }) => ratio >= least,
});

/** @type {(most: number) => Target} */
export const ratioAtMost = (most) => ({
  text: `≤ ${most}×`,
  ratio: most,
  lessIsBetter: true,
  isMet: ({ ratio }) => ratio <= most,
});

/** @type {(most: number) => Target} */
export const valueAtMost = (most) => ({
  text: `≤ ${most}`,
  lessIsBetter: true,
  isMet: ({ value }) => value <= most,
});

/**
 * Measures a rate under each of the settings in turn, and returns the highest.
 * @template Setting
 * @param {Setting[]} settings
 * @param {(setting: Setting) => Promise<Measurement>} measure
 * @returns {Promise<Measurement>}
 */
export async function bestOf(settings, measure) {
  const all = [];
  for (const setting of settings) all.push(await measure(setting));
  return all.reduce((best, one) => (one.value > best.value ? one : best));
}
