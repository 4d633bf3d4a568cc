// A large collection of posts that differ, and queries of it.
import fs from 'node:fs';

import { binary } from '../support/build.js';
import { numbered } from '../support/counts.js';
import { preparedDirectory } from './directories.js';
import { DATABASE, launchOwldb } from './servers.js';
import { documentFor, NAMES, SCHEMA } from './workload.js';

/** @import { Lab } from './lab.js' */

export const POSTS_PER_AUTHOR = 20;

const POST = JSON.parse(documentFor(NAMES[0]));

/** @param {number} number */
export const authorNumbered = (number) => `~${numbered(number)}`;

/**
 * Authors take turns, so that the posts of each are spread over the whole collection.
 * @param {number} number
 * @param {number} authors
 */
export const postNumbered = (number, authors) => ({
  id: numbered(number),
  ...POST,
  author: authorNumbered(number % authors),
  likes: number % 100,
});

/**
 * The request line of a query of DATABASE.
 * @param {object} filter
 * @param {string} [mode]
 */
export function queryLine(filter, mode) {
  const parameters = new URLSearchParams({ ...(mode && { mode }), filter: JSON.stringify(filter) });
  return `GET ${DATABASE}?${parameters}`;
}

/**
 * Writes posts as JSON Lines, and returns the file's path.
 * @param {Lab} lab
 * @param {number} count
 */
export function writePosts(lab, count) {
  const BATCH = 10_000;
  const file = lab.write('posts.jsonl', '');
  for (let start = 0; start < count; start += BATCH) {
    const lines = Array.from({ length: Math.min(BATCH, count - start) }, (_, offset) => (
      `${JSON.stringify(postNumbered(start + offset, count / POSTS_PER_AUTHOR))}\n`
    ));
    fs.appendFileSync(file, lines.join(''));
  }
  return file;
}

/**
 * OwlDB, with `count` posts in DATABASE, and any index that an earlier round made of them.
 * @param {Lab} lab
 * @param {number} count
 */
export async function startOwldbWithPosts(lab, count) {
  const directory = await preparedDirectory(`${count} posts`, (empty) => lab.execute([
    binary, 'import', '--data', empty, '-s', lab.write('schema.json', JSON.stringify(SCHEMA)),
    '--into', DATABASE.replace('/v1', ''), '--name-from', 'id', writePosts(lab, count),
  ]));
  return launchOwldb(lab, ['--data', directory]);
}
