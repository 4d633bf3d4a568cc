// Every route and mode that holds data, for trying against every kind of caller.
import assert from 'node:assert/strict';

import { readReply } from './client.js';
import { EventStream } from './sse.js';

export const SECRET = 'under-the-oak';
export const DOC = '/v1/db/hers';
export const [VIEWER, MEMBER, OWNER, ADMIN] = [1, 2, 3, 4];

const ID = 'abcdef000000000000000001';
const MINE = { owner: 'alice', secret: SECRET };
const ENTITY = { _id: { $oid: ID }, ...MINE };
const REFUSING_ALL = { schemas: [{ match: '/**', schema: false }] };
const AS_JSON = { 'Content-Type': 'application/json' };
const step = (method, path, body) => [{ method, path, body }];

// [request, the least rank that may make it, the status that they get, an outsider's, body].
// REV and RECORD are filled in.
export const ROWS = [
  ['GET /v1/', VIEWER, 200, 200],
  ['GET /v1/db/', VIEWER, 200, 200],
  ['GET /v1/db/?interval=[a,z]&sort=secret&limit=1&fields=secret', VIEWER, 200, 200],
  [`GET /v1/db/?mode=count&filter={"secret":"${SECRET}"}`, VIEWER, 200, 200],
  ['GET /v1/db/?mode=subscribe&ids=revision', VIEWER, 200, 200],
  ['GET /v1/db/?mode=subscribe&ids=revision&depth=all', VIEWER, 200, 200],
  ['GET /v1/db/?mode=subscribe&ids=revision&sort=secret&limit=3', VIEWER, 200, 200],
  ['GET /v1/db/?mode=subscribe&since=REV&depth=all', VIEWER, 200, 200],
  ['GET /v1/db/?mode=subscribe&ids=revision&also=/hers', VIEWER, 200, 403],
  [`GET ${DOC}`, VIEWER, 200, 403],
  [`HEAD ${DOC}`, VIEWER, 200, 403],
  [`GET ${DOC}?mode=subscribe&ids=revision`, VIEWER, 200, 403],
  [`GET ${DOC}?mode=subscribe&since=REV`, VIEWER, 200, 200],
  [`GET ${DOC}?mode=collections`, VIEWER, 200, 403],
  [`GET ${DOC}?mode=history`, VIEWER, 200, 403],
  [`GET ${DOC}?version=REV`, VIEWER, 200, 403],
  [`GET ${DOC}/c/`, VIEWER, 200, 200],
  [`GET ${DOC}/c/?mode=count`, VIEWER, 200, 200],
  [`GET ${DOC}/c/?mode=subscribe&ids=revision`, VIEWER, 200, 200],
  [`GET ${DOC}/c/?mode=explain`, OWNER, 200, 403],
  [`GET ${DOC}/c/?mode=index`, OWNER, 200, 403],
  [`PUT ${DOC}/c/?mode=index&field=secret`, OWNER, 201, 403],
  [`DELETE ${DOC}/c/?mode=index&field=secret`, OWNER, 204, 403],
  [`GET ${DOC}?mode=rights&user=alice`, ADMIN, 200, 403],
  [`GET ${DOC}/c/?mode=rights`, ADMIN, 200, 403],
  ['GET /v1/db/?mode=definition', ADMIN, 200, 403],
  ['GET /v1/db/?mode=definition&history=true', ADMIN, 200, 403],
  ['GET /v1/db/?mode=definition&version=REV', ADMIN, 200, 403],
  ['PUT /v1/db/?mode=definition&dryRun=true', ADMIN, 200, 403, REFUSING_ALL],
  ['PUT /v1/db/?mode=definition', ADMIN, 409, 403, REFUSING_ALL],
  ['GET /metrics', ADMIN, 200, 403],
  [`PUT ${DOC}`, MEMBER, 200, 403, MINE],
  [`PUT ${DOC}`, MEMBER, 400, 400, '{'],
  [`PUT ${DOC}?mode=nooverwrite`, MEMBER, 412, 403, MINE],
  [`PATCH ${DOC}`, MEMBER, 200, 403, []],
  [`POST ${DOC}?mode=revert&version=REV`, MEMBER, 200, 403],
  [`POST ${DOC}/c/`, MEMBER, 201, 403, MINE],
  [`PUT ${DOC}/c/`, MEMBER, 400, 403],
  ['POST /v1/db/?mode=transaction', VIEWER, 200, 403, step('GET', '/hers')],
  ['POST /v1/db/?mode=transaction', MEMBER, 200, 403, step('PUT', '/hers', MINE)],
  ['POST /v1/db/?mode=transaction', MEMBER, 200, 403, step('PATCH', '/hers', [])],
  [`GET /crud/retrieve/wood/owls/_id/${ID}`, VIEWER, 200, 417],
  [`GET /crud/retrieve/wood/owls/secret/${SECRET}`, VIEWER, 200, 200],
  ['POST /crud/query/wood/owls', VIEWER, 200, 200, { query: {} }],
  ['POST /crud/create/wood/owls', MEMBER, 417, 403, ENTITY],
  ['POST /crud/update/wood/owls', MEMBER, 200, 200, { filter: {}, update: { n: 1 } }],
  [`PUT /crud/update/wood/owls/${ID}`, MEMBER, 200, 403, ENTITY],
  [`PATCH /crud/update/wood/owls/${ID}`, MEMBER, 200, 403, { _id: ENTITY._id, n: 2 }],
  ['POST /crud/replace/wood/owls', MEMBER, 200, 417, { filter: {}, replace: ENTITY }],
  [`GET /version/history/list/wood/owls/${ID}`, VIEWER, 200, 403],
  ['GET /version/history/document/RECORD', VIEWER, 200, 403],
  ['GET /version/history/entity/RECORD', VIEWER, 200, 403],
  [`PUT /version/history/revert/RECORD/wood/owls/${ID}`, MEMBER, 200, 403],
  [`DELETE /crud/delete/wood/owls/${ID}`, OWNER, 200, 403],
  ['GET /resources/nest', OWNER, 200, 403],
  ['GET /resources/nest/_meta/_changes', OWNER, 200, 403],
  ['PUT /resources/nest', OWNER, 201, 403, MINE],
  ['POST /resources/nest', OWNER, 201, 403, MINE],
  ['DELETE /resources/nest', OWNER, 204, 403],
  ['POST /v1/db/?mode=transaction', OWNER, 200, 403, step('DELETE', '/hers/c/known')],
  [`DELETE ${DOC}/c/`, OWNER, 204, 403],
  [`DELETE ${DOC}`, OWNER, 204, 403],
  [`GET ${DOC}?mode=history`, VIEWER, 200, 403],
  ['DELETE /v1/db', ADMIN, 204, 403],
];

/** A stream's text is its opening. */
export async function ask(client, line, options) {
  const response = await client.open(line, { headers: AS_JSON, ...options });
  if (response.headers['content-type'] !== 'text/event-stream') return readReply(response);
  const stream = new EventStream(response, { byRevision: true });
  const text = JSON.stringify((await stream.takeOpening()).map(({ data }) => data));
  stream.close();
  return { status: 200, headers: response.headers, text };
}

/** Stores alice's secrets, and returns a function that fills in a row's request. */
export async function fill(alice) {
  const revision = (await alice.send(`PUT ${DOC}`, { body: MINE })).headers['owl-revision'];
  await alice.must(`PUT ${DOC}`, MINE);
  await alice.must(`PUT ${DOC}/c/`);
  for (const name of ['private-name', 'known']) await alice.must(`PUT ${DOC}/c/${name}`, MINE);
  await alice.must('PUT /resources/nest', MINE, { headers: AS_JSON });
  const record = (await alice.must('POST /crud/create/wood/owls', ENTITY)).entity.$oid;
  return (line) => line.replace('REV', revision).replace('RECORD', record);
}

/** Checks that a reply has nothing of alice's, other than what its request named. */
export function assertShowsNothing({ text, headers }, line, body) {
  assert.doesNotMatch(text, /under-the-oak|private-name|alice|"(count|success)":[^0]/, line);
  if (!`${line}${JSON.stringify(body)}`.includes('hers')) assert.doesNotMatch(text, /hers/, line);
  if (!line.includes(ID) && body !== ENTITY) assert.ok(!text.includes(ID), line);
  assert.deepEqual([headers.etag, headers.link], [undefined, undefined], line);
}

/** Checks that an outsider gets the same replies about alice's document as about an absent one. */
export async function assertHidesExistence(outsider, complete) {
  for (const [template, , , , body] of ROWS.filter(([line]) => line.includes(DOC))) {
    const line = complete(template);
    const real = await ask(outsider, line, { body });
    const absent = await ask(outsider, line.replace('hers', 'none'), { body });
    const gist = ({ status, text }) => [status, text.replace(/none|hers|\w{26}/g, '')];
    assert.deepEqual(gist(absent), gist(real), line);
  }
}
