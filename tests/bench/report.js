// Turns measurements into text.

/** @import { Heading, Measurement, Round, Target } from './scenario.js' */
/** @typedef {ReturnType<typeof summarize>} Row */

/** @param {number[]} values */
export function median(values) {
  const sorted = [...values].sort((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

/** @param {Round} round */
const ratioOf = ({ ours, theirs }) => ours.value / theirs.value;

/** @param {number} ratio */
const times = (ratio) => `${ratio.toFixed(2)}×`;

/** @param {number} value */
export const rounded = (value) => Math.round(value).toLocaleString('en-US');

/** @param {Measurement[]} side */
const medianValue = (side) => median(side.map(({ value }) => value));

/** @param {Measurement[]} side */
function describeSide(side) {
  const value = rounded(medianValue(side));
  const shares = side.flatMap(({ busy }) => busy ?? []);
  if (shares.length === 0) return value;
  /** @param {'server' | 'load'} core */
  const percent = (core) => `${Math.round(100 * median(shares.map((busy) => busy[core])))}%`;
  return `${value} (${percent('server')}, ${percent('load')})`;
}

/**
 * @param {Heading} scenario
 * @param {Round} round
 */
export function describeRound({ peer }, round) {
  const [ours, theirs] = [describeSide([round.ours]), describeSide([round.theirs])];
  const figures = `OwlDB ${ours}, ${peer} ${theirs}, ${times(ratioOf(round))}`;
  return [figures, round.ours.detail, round.theirs.detail].filter(Boolean).join('; ');
}

/**
 * The medians of one figure.
 * @param {{ name: string, unit: string, peer: string, target: Target }} figure
 * @param {Round[]} rounds
 */
function summarize(figure, rounds) {
  const ours = rounds.map((round) => round.ours);
  const theirs = rounds.map((round) => round.theirs);
  const ratio = median(rounds.map(ratioOf));
  const isMet = figure.target.isMet({ value: medianValue(ours), ratio });
  return { ...figure, ours: describeSide(ours), theirs: describeSide(theirs), ratio, isMet };
}

/**
 * One for each target of the scenario.
 * @param {string} name
 * @param {Heading} scenario
 * @param {Round[]} rounds
 */
export function rowsOf(name, { unit, peer, target, latencyTarget }, rounds) {
  const rows = target ? [summarize({ name, unit, peer, target }, rounds)] : [];
  if (!latencyTarget) return rows;
  const latencies = rounds.map(({ ours, theirs }) => (
    { ours: { value: Number(ours.p99) }, theirs: { value: Number(theirs.p99) } }
  ));
  const figure = { name: `${name}, p99`, unit: 'µs', peer, target: latencyTarget };
  return [...rows, summarize(figure, latencies)];
}

/**
 * In Markdown.
 * @param {Row[]} figures
 */
export function summaryTable(figures) {
  const header = ['Scenario', 'Unit', 'OwlDB', 'Peer', 'Ratio', 'Target'];
  const rows = figures.map(({ name, unit, ours, peer, theirs, ratio, target, isMet }) => [
    name, unit, ours, `${peer}: ${theirs}`, times(ratio),
    `${target.text}: ${isMet ? 'met' : 'missed'}`,
  ]);

  const widths = header.map((title, i) => Math.max(title.length, ...rows.map((r) => r[i].length)));
  const lines = [header, widths.map((width) => '-'.repeat(width)), ...rows]
    .map((cells) => `| ${cells.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`);
  return [
    ...lines,
    '',
    "In brackets: how busy the server's core and the load's core were. Where the load's core is",
    'the busier, the server can do more than the figure shows.',
  ].join('\n');
}
