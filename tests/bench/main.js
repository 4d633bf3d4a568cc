// Runs the scenarios named on the command line, or all of them. Each is a file in scenarios/.
import fs from 'node:fs';
import { parseArgs } from 'node:util';

import { range } from '../support/counts.js';
import { drawChart } from './chart.js';
import { Lab } from './lab.js';
import { describeRound, rowsOf, summaryTable } from './report.js';

/** @import { Round, Scenario } from './scenario.js' */

const SCENARIOS = new URL('scenarios/', import.meta.url);

function readArguments() {
  const { values: { chart, ...values }, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      rounds: { type: 'string', default: '5' },
      seconds: { type: 'string', default: '5' },
      chart: { type: 'string' },
    },
  });
  for (const [flag, value] of Object.entries(values)) {
    if (!/^[1-9]\d*$/.test(`${value}`)) throw new Error(`--${flag} takes a positive integer`);
  }
  const known = fs.readdirSync(SCENARIOS).map((file) => file.replace(/\.js$/, ''));
  const unknown = positionals.find((name) => !known.includes(name));
  if (unknown) throw new Error(`There is no scenario ${unknown}; there are ${known.join(', ')}`);
  return {
    names: positionals.length > 0 ? positionals : known,
    rounds: Number(values.rounds),
    seconds: Number(values.seconds),
    chart,
  };
}

/**
 * The two sides take turns to go first, so that a machine that drifts favours neither.
 * @param {Scenario} scenario
 * @param {number} round
 * @param {number} seconds
 * @returns {Promise<Round>}
 */
async function runRound(scenario, round, seconds) {
  const ours = () => Lab.use(seconds, scenario.ours);
  const theirs = () => Lab.use(seconds, scenario.theirs);
  if (round % 2 === 0) return { ours: await ours(), theirs: await theirs() };
  return { theirs: await theirs(), ours: await ours() };
}

/**
 * @param {string} name
 * @param {Scenario} scenario
 * @param {{ rounds: number, seconds: number }} length
 */
async function runScenario(name, scenario, { rounds, seconds }) {
  const measured = [];
  for (const round of range(rounds)) {
    const result = await runRound(scenario, round, seconds);
    console.error(`${name} ${round + 1}/${rounds}: ${describeRound(scenario, result)}`);
    measured.push(result);
  }
  return rowsOf(name, scenario, measured);
}

async function main() {
  const { names, rounds, seconds, chart } = readArguments();
  const results = [];
  for (const file of names) {
    /** @type {Scenario[]} */
    const scenarios = [(await import(new URL(`${file}.js`, SCENARIOS).href)).default].flat();
    for (const scenario of scenarios) {
      const name = scenario.part ? `${file} (${scenario.part})` : file;
      // A whole run is long, so one failure leaves the other figures standing.
      try {
        results.push(...await runScenario(name, scenario, { rounds, seconds }));
      } catch (error) {
        console.error(`${name} failed: ${error}`);
        process.exitCode = 1;
      }
    }
  }
  console.log(`\n${summaryTable(results)}`);
  if (chart) fs.writeFileSync(chart, drawChart(results));
}

// An ordinary exit lets the lab stop its servers.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

main().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
