// A long history of a fixed set of documents.
import { inParallel, numbered } from '../support/counts.js';
import { pipeline, requestText } from '../support/raw.js';
import { DATABASE } from './servers.js';
import { documentFor } from './workload.js';

/** @import { Server } from './lab.js' */

export const DOCUMENTS = 1000;

// Writes on one connection never share a sync. This divides DOCUMENTS, so each has one writer.
const WRITERS = 100;

/** @param {number} document */
export const targetOf = (document) => `${DATABASE}${numbered(document)}`;

/**
 * @param {number} document
 * @param {number} edition
 */
export const contentOf = (document, edition) => (
  documentFor(numbered(document)).replace(/"likes":\d+/, `"likes":${edition}`)
);

/**
 * Writes every document once for each edition, from `first` up to, but without, `end`.
 * @param {Server} server
 * @param {number} first
 * @param {number} end
 */
export function writeEditions(server, first, end) {
  return inParallel(WRITERS, (writer) => (
    pipeline(server, (end - first) * DOCUMENTS / WRITERS, (turn) => {
      const number = writer + turn * WRITERS;
      const [document, edition] = [number % DOCUMENTS, first + Math.floor(number / DOCUMENTS)];
      return requestText(`PUT ${targetOf(document)}`, { body: contentOf(document, edition) });
    })
  ));
}
