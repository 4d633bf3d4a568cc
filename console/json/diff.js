// The difference between two texts, by lines.

/** @typedef {{ kind: 'same' | 'removed' | 'added', text: string }} Line */

/** Past this, the changed part shows as removed and added whole. */
const MOST_CELLS = 4_000_000;

/**
 * @param {string} before
 * @param {string} after
 * @returns {Line[]}
 */
export function diff(before, after) {
  const [old, next] = [before, after].map((text) => (text ? text.split('\n') : []));
  // A line is not changed by gaining a successor.
  const [a, b] = [old, next].map((lines) => lines.map((line) => line.replace(/,$/, '')));
  let head = 0;
  while (head < a.length && a[head] === b[head]) head++;
  let [endA, endB] = [a.length, b.length];
  while (endA > head && endB > head && a[endA - 1] === b[endB - 1]) {
    endA--;
    endB--;
  }
  const common = commonLengths(a.slice(head, endA), b.slice(head, endB));

  /** @type {Line[]} */
  const lines = [];
  for (let [i, j] = [0, 0]; i < a.length || j < b.length;) {
    const isPair = (i < endA) === (j < endB) && a[i] === b[j];
    const [x, y] = [i - head, j - head];
    if (isPair) {
      lines.push({ kind: 'same', text: next[j++] });
      i++;
    } else if (j >= endB || (i < endA && common(x + 1, y) >= common(x, y + 1))) {
      lines.push({ kind: 'removed', text: old[i++] });
    } else {
      lines.push({ kind: 'added', text: next[j++] });
    }
  }
  return lines;
}

/**
 * The length of the longest common subsequence of `a` from i and `b` from j.
 * @param {string[]} a
 * @param {string[]} b
 * @returns {(i: number, j: number) => number}
 */
function commonLengths(a, b) {
  const width = b.length + 1;
  if ((a.length + 1) * width > MOST_CELLS) return () => 0;
  const table = new Uint16Array((a.length + 1) * width);
  for (let i = a.length - 1; i >= 0; i--) {
    for (let j = b.length - 1; j >= 0; j--) {
      const at = i * width + j;
      table[at] = a[i] === b[j]
        ? table[at + width + 1] + 1
        : Math.max(table[at + width], table[at + 1]);
    }
  }
  return (i, j) => table[i * width + j];
}
