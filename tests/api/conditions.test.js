// ETag, If-Match and If-None-Match.
import assert from 'node:assert/strict';
import { describe, it, test } from 'node:test';

import { scaled } from '../support/build.js';
import { inParallel } from '../support/counts.js';
import { readSample, startSampleServer } from '../support/sample.js';

const DOC = '/v1/db/doc';
const COL = '/v1/db/doc/col/';
const BODIES = { PUT: {}, POST: {}, PATCH: [{ op: 'ObjectAdd', path: '/new', value: 1 }] };

// TAG stands for the document's tag.
const ROWS = [
  [`GET ${DOC}`, 'If-None-Match', 'TAG', 304],
  [`HEAD ${DOC}`, 'If-None-Match', '"a,b", W/TAG', 304],
  [`GET ${DOC}`, 'If-None-Match', '*', 304],
  [`GET ${DOC}`, 'If-None-Match', '"1"', 200],
  [`GET ${DOC}`, 'If-Match', 'TAG', 200],
  [`GET ${DOC}`, 'If-Match', '"1"', 412],
  ['GET /v1/db/none', 'If-Match', '*', 404],
  [`GET ${COL}`, 'If-None-Match', 'TAG', 200],
  [`GET ${COL}`, 'If-None-Match', '*', 304],
  [`PUT ${DOC}`, 'If-Match', 'TAG', 200],
  [`PUT ${DOC}`, 'If-Match', ['"1"', 'TAG'], 200],
  [`PUT ${DOC}`, 'If-Match', '*', 200],
  [`PUT ${DOC}`, 'If-Match', 'W/TAG', 412],
  [`PUT ${DOC}`, 'If-Match', '"1"', 412],
  [`PUT ${DOC}`, 'If-Match', '', 412],
  [`PUT ${DOC}`, 'If-Match', '12', 400],
  [`PUT ${DOC}`, 'If-None-Match', '"open', 400],
  [`PUT ${DOC}`, 'If-None-Match', '*', 412],
  [`PUT ${DOC}`, 'If-None-Match', 'TAG', 412],
  [`PUT ${DOC}`, 'If-None-Match', '"1"', 200],
  ['PUT /v1/db/new', 'If-None-Match', '*', 201],
  ['PUT /v1/db/new', 'If-Match', '*', 412],
  ['PUT /v1/db/new', 'If-Match', 'TAG', 412],
  [`PATCH ${DOC}`, 'If-Match', 'TAG', 200],
  [`PATCH ${DOC}`, 'If-Match', '"1"', 412],
  [`DELETE ${DOC}`, 'If-Match', 'TAG', 204],
  [`DELETE ${DOC}`, 'If-Match', '"1"', 412],
  ['DELETE /v1/db/none', 'If-Match', '"1"', 404],
  [`DELETE ${COL}`, 'If-Match', 'TAG', 412],
  [`POST ${COL}`, 'If-Match', '*', 201],
  [`POST ${COL}`, 'If-None-Match', '*', 412],
];

describe('a condition', () => {
  for (const [line, header, value, status] of ROWS) {
    it(`${line} with ${header}: ${value} gets ${status}`, async (t) => {
      const { client } = await startSampleServer(t);
      const { etag } = (await client.send(`GET ${DOC}`)).headers;
      const before = await readSample(client);
      const headers = { [header]: [value].flat().map((text) => text.replace('TAG', etag)) };
      const reply = await client.send(line, { headers, body: BODIES[line.split(' ')[0]] });

      assert.equal(reply.status, status, reply.text);
      if (status >= 300) assert.deepEqual(await readSample(client), before);
      if (status === 412 || status === 400) assert.match(reply.json, new RegExp(header));
      if (value === 'W/TAG') assert.match(reply.json, new RegExp(`weak tag.*send ${etag}`));
      if (status === 304) assert.equal(reply.headers.etag, line.endsWith(DOC) ? etag : undefined);
    });
  }
});

test('a tag that a proxy has changed is refused with the one to send, if that holds', async (t) => {
  const { client } = await startSampleServer(t);
  const { etag } = (await client.send(`GET ${DOC}`)).headers;
  for (const [tags, ending] of [
    [etag.replace(/"$/, '-gzip"'), `suffix.*send ${etag}$`],
    [`W/${etag}, W/"5"`, `weak tag.*send ${etag}$`],
    ['W/"5"', 'a weak tag never matches$'],
  ]) {
    const reply = await client.send(`DELETE ${DOC}`, { headers: { 'If-Match': tags } });
    assert.equal(reply.status, 412);
    assert.match(reply.json, new RegExp(ending));
  }
});

test("a document's tag is the revision of its last change", async (t) => {
  const { client } = await startSampleServer(t);
  const tagOf = async (line, body) => (await client.send(line, { body })).headers.etag;
  const { headers } = await client.send(`PATCH ${DOC}`, { body: BODIES.PATCH });
  assert.equal(headers.etag, `"${headers['owl-revision']}"`);

  const created = await client.send(`POST ${COL}`, { body: {} });
  assert.equal(await tagOf(`GET ${created.json.uri}`), created.headers.etag);
  assert.equal(await tagOf(`GET ${DOC}`), headers.etag, 'after a write below it');
  assert.equal(
    await tagOf(`PATCH ${DOC}`, BODIES.PATCH),
    headers.etag,
    'after a patch that changes nothing',
  );
  assert.notEqual(await tagOf(`PUT ${DOC}`, {}), headers.etag);
  assert.equal(await tagOf(`GET ${COL}`), undefined);
});

test('sixteen clients that count by conditional writes lose no step', async (t) => {
  const { client } = await startSampleServer(t);
  const steps = scaled(100, 10);
  await client.must(`PUT ${DOC}`, { count: 0 });
  let conflicts = 0;
  await inParallel(16, async () => {
    for (let done = 0; done < steps;) {
      const { json, headers } = await client.send(`GET ${DOC}`);
      const options = {
        body: { count: json.doc.count + 1 },
        headers: { 'If-Match': headers.etag },
      };
      const { status } = await client.send(`PUT ${DOC}`, options);
      assert.ok(status === 200 || status === 412, `${status}`);
      if (status === 200) done += 1;
      else conflicts += 1;
    }
  });
  assert.equal((await client.must(`GET ${DOC}`)).doc.count, 16 * steps);
  assert.ok(conflicts > 0, 'the clients did race');
});
