// Turns measurements into text.

/** @import { Measurement, Round, Scenario } from './scenario.js' */

/** @param {number[]} values */
function median(values) {
  const sorted = [...values].sort((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

/** @param {Round} round */
const ratioOf = ({ ours, theirs }) => ours.value / theirs.value;

/** @param {number} ratio */
const times = (ratio) => `${ratio.toFixed(2)}×`;

/** @param {Measurement[]} side */
const medianValue = (side) => median(side.map(({ value }) => value));

/** @param {Measurement[]} side */
function describeSide(side) {
  const value = Math.round(medianValue(side)).toLocaleString('en-US');
  const shares = side.flatMap(({ busy }) => busy ?? []);
  if (shares.length === 0) return value;
  /** @param {'server' | 'load'} core */
  const percent = (core) => `${Math.round(100 * median(shares.map((busy) => busy[core])))}%`;
  return `${value} (${percent('server')}, ${percent('load')})`;
}

/**
 * @param {Scenario} scenario
 * @param {Round} round
 */
export function describeRound({ peer }, round) {
  const [ours, theirs] = [describeSide([round.ours]), describeSide([round.theirs])];
  return `OwlDB ${ours}, ${peer} ${theirs}, ${times(ratioOf(round))}`;
}

/**
 * A Markdown table of the medians.
 * @param {{ name: string, scenario: Scenario, rounds: Round[] }[]} results
 */
export function summaryTable(results) {
  const header = ['Scenario', 'Unit', 'OwlDB', 'Peer', 'Ratio', 'Target'];
  const rows = results.map(({ name, scenario: { unit, peer, target }, rounds }) => {
    const ours = rounds.map((round) => round.ours);
    const theirs = rounds.map((round) => round.theirs);
    const ratio = median(rounds.map(ratioOf));
    const verdict = target.isMet({ value: medianValue(ours), ratio }) ? 'met' : 'missed';
    return [
      name, unit, describeSide(ours), `${peer}: ${describeSide(theirs)}`, times(ratio),
      `${target.text}: ${verdict}`,
    ];
  });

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
