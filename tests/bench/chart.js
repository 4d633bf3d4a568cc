// Draws each ratio as a bar from parity, on a logarithmic axis on which right is always better.

/** @import { Row } from './report.js' */

const [WIDTH, TOP, ROW_HEIGHT] = [900, 44, 22];
const [LABELS_END, PARITY, PER_DOUBLING] = [470, 620, 46];
const TICKS = [0.25, 0.5, 1, 2, 4, 8, 16, 32];

const STYLE = `text { font: 12px sans-serif; fill: #24292f } .end { text-anchor: end }
  .middle { text-anchor: middle } line { stroke: #d0d7de } .target { stroke: #24292f }
  .met { fill: #2f81b7 } .missed { fill: #d9822b }`;

/** @param {number} advantage */
const xOf = (advantage) => Math.round(PARITY + PER_DOUBLING * Math.log2(advantage));

/** @param {string} text */
const escaped = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');

/**
 * @param {Row} row
 * @param {number} index
 */
function drawRow({ name, peer, ratio, target, isMet }, index) {
  const y = TOP + index * ROW_HEIGHT;
  const place = (/** @type {number} */ value) => xOf(target.lessIsBetter ? 1 / value : value);
  const [left, right] = [Math.min(PARITY, place(ratio)), Math.max(PARITY, place(ratio))];
  const mark = target.ratio && place(target.ratio);
  return [
    `<text class="end" x="${LABELS_END}" y="${y + 15}">${escaped(`${name} / ${peer}`)}</text>`,
    `<rect class="${isMet ? 'met' : 'missed'}" x="${left}" y="${y + 4}"`,
    ` width="${Math.max(right - left, 2)}" height="14"/>`,
    mark ? `<line class="target" x1="${mark}" x2="${mark}" y1="${y + 1}" y2="${y + 21}"/>` : '',
    `<text x="${Math.max(right, mark || 0) + 6}" y="${y + 15}">${ratio.toFixed(2)}×</text>`,
  ].join('');
}

/** @param {Row[]} rows */
export function drawChart(rows) {
  const bottom = TOP + rows.length * ROW_HEIGHT;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${bottom + 10}">`,
    `<style>${STYLE}</style><rect width="100%" height="100%" fill="#fff"/>`,
    `<text class="middle" x="${WIDTH / 2}" y="16">OwlDB's figure over the other's. Right is ` +
      'better; a tick is the target, and orange has missed it.</text>',
    ...TICKS.map((tick) => (
      `<line x1="${xOf(tick)}" x2="${xOf(tick)}" y1="${TOP}" y2="${bottom}"/>` +
      `<text class="middle" x="${xOf(tick)}" y="${TOP - 6}">${tick}×</text>`
    )),
    ...rows.map(drawRow),
    '</svg>\n',
  ].join('\n');
}
