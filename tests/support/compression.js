// Replies as bytes, which may have been compressed on the way.
import { buffer as readBytes } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';

import { inTime } from './wait.js';

export const OFFER_GZIP = { 'Accept-Encoding': 'gzip' };

/** Values of Accept-Encoding, each with whether it offers gzip. */
export const OFFERS = [
  ['gzip', true],
  ['GZip', true],
  ['deflate, gzip, br', true],
  ['br;q=1.0, gzip ; q=0.5', true],
  ['gzip;q=0.001', true],
  ['*', true],
  ['', false],
  ['identity', false],
  ['deflate, br', false],
  ['notgzip', false],
  ['gzip;q=0', false],
  ['br, gzip; q=0.000', false],
  ['*;q=0, identity', false],
  ['*, gzip;q=0', false],
];

/** Like `client.send`. `bytes` is the body after inflating, and `sent` its size before. */
export async function sendForBytes(client, line, options) {
  const response = await client.open(line, options);
  const wire = await inTime('the end of a reply', readBytes(response));
  const { statusCode: status, headers } = response;
  const isGzipped = headers['content-encoding'] === 'gzip';
  const bytes = isGzipped && wire.length > 0 ? gunzipSync(wire) : wire;
  return { status, headers, isGzipped, bytes, sent: wire.length };
}
