// Runs the scenarios named on the command line, or all of them. Each is a file in scenarios/.
import fs from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';

import { range } from '../support/counts.js';
import { drawChart } from './chart.js';
import { Lab } from './lab.js';
import { describeRound, rowsOf, summaryTable } from './report.js';

/** @import { Settings } from './lab.js' */
/** @import { PairedScenario, Round, Scenario } from './scenario.js' */

const SCENARIOS = new URL('scenarios/', import.meta.url);
const FILES = fs.readdirSync(SCENARIOS).map((file) => file.replace(/\.js$/, ''));

function readArguments() {
  const { values: { chart, baseline, scale, ...counts }, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      rounds: { type: 'string', default: '5' },
      seconds: { type: 'string', default: '5' },
      scale: { type: 'string', default: '1' },
      baseline: { type: 'string' },
      chart: { type: 'string' },
    },
  });
  for (const [flag, value] of Object.entries(counts)) {
    if (!/^[1-9]\d*$/.test(`${value}`)) throw new Error(`--${flag} takes a positive integer`);
  }
  if (!(Number(scale) > 0 && Number(scale) <= 1)) {
    throw new Error('--scale takes a number above 0, up to 1');
  }
  const all = FILES.filter((file) => file !== 'baseline' || baseline);
  return {
    selectors: positionals.length > 0 ? positionals : all,
    rounds: Number(counts.rounds),
    settings: {
      seconds: Number(counts.seconds),
      scale: Number(scale),
      baseline: baseline && path.resolve(baseline),
    },
    chart,
  };
}

/**
 * The scenarios of one file, by their full names.
 * @param {string} selector `FILE`, or `FILE:TEXT` for only the parts whose names contain that text.
 */
async function select(selector) {
  const [file, text = ''] = selector.split(':');
  if (!FILES.includes(file)) {
    throw new Error(`There is no scenario ${file}; there are ${FILES.join(', ')}`);
  }
  /** @type {(Scenario | PairedScenario)[]} */
  const scenarios = [(await import(new URL(`${file}.js`, SCENARIOS).href)).default].flat();
  const chosen = scenarios.filter(({ part = '' }) => part.includes(text));
  if (chosen.length === 0) {
    const parts = new Set(scenarios.flatMap(({ part }) => part ?? []));
    throw new Error([`${file} has no part with "${text}" in its name`, ...parts].join('\n  '));
  }
  return chosen.map((scenario) => (
    { name: scenario.part ? `${file} (${scenario.part})` : file, scenario }
  ));
}

/**
 * The two sides take turns to go first, so that a machine that drifts favours neither.
 * @param {Scenario | PairedScenario} scenario
 * @param {number} round
 * @param {Settings} settings
 * @returns {Promise<Round>}
 */
async function runRound(scenario, round, settings) {
  if ('both' in scenario) return Lab.use(settings, scenario.both);
  const ours = () => Lab.use(settings, scenario.ours);
  const theirs = () => Lab.use(settings, scenario.theirs);
  if (round % 2 === 0) return { ours: await ours(), theirs: await theirs() };
  return { theirs: await theirs(), ours: await ours() };
}

/**
 * @param {string} name
 * @param {Scenario | PairedScenario} scenario
 * @param {{ rounds: number, settings: Settings }} options
 */
async function runScenario(name, scenario, { rounds, settings }) {
  const measured = [];
  const count = scenario.runsOnce ? 1 : rounds;
  for (const round of range(count)) {
    const result = await runRound(scenario, round, settings);
    console.error(`${name} ${round + 1}/${count}: ${describeRound(scenario, result)}`);
    measured.push(result);
  }
  return rowsOf(name, scenario, measured);
}

async function main() {
  const { selectors, rounds, settings, chart } = readArguments();
  const results = [];
  for (const { name, scenario } of (await Promise.all(selectors.map(select))).flat()) {
    if (scenario.skip) {
      console.error(`${name} skipped: ${scenario.skip}`);
      continue;
    }
    // A whole run is long, so one failure leaves the other figures standing.
    try {
      results.push(...await runScenario(name, scenario, { rounds, settings }));
    } catch (error) {
      console.error(`${name} failed: ${error}`);
      process.exitCode = 1;
    }
  }
  console.log(`\n${summaryTable(results)}`);
  if (settings.scale < 1) console.log(`\nA trial at ${settings.scale} of the full sizes.`);
  if (chart) fs.writeFileSync(chart, drawChart(results));
}

// An ordinary exit lets the lab stop its servers.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

main().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
