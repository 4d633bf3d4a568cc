// Runs tables of requests and expected replies. Each row gets a fresh server with the sample data.
//
// A row is `[name, ...steps]`, and a step is `[line, status, details]`:
//
//   ['a new document', ['PUT /v1/db/new', 201, { body: {}, uri: '/v1/db/new' }]]
//
// The details are the request's `body`, `headers` and `token`, and any of the CHECKS below.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { readSample, startSampleServer } from './sample.js';

const ORIGIN = 'http://app.example';

const CHECKS = {
  /** The whole reply. */
  json: (reply, json) => assert.deepEqual(reply.json, json),
  /** A key word of the cause, or several. */
  error: (reply, patterns) => [patterns].flat().forEach((word) => assert.match(reply.json, word)),
  /** What a write answers, in the body and in Location. */
  uri(reply, uri) {
    assert.deepEqual(reply.json, { uri });
    assert.equal(reply.headers.location, uri);
  },
  /** A document's path, or its content: as a value, or as the exact text. */
  path: (reply, path) => assert.equal(reply.json.path, path),
  doc: (reply, doc) => assert.deepEqual(reply.json.doc, doc),
  docText: (reply, text) => assert.equal(reply.text.match(/"doc":(.*),"meta":/s)[1], text),
  /** The paths of a collection's documents, in order. */
  paths: (reply, paths) => assert.deepEqual(reply.json.map(({ path }) => path), paths),
  /** False for a patch that applies; otherwise a key word of the cause. */
  patchFailed(reply, cause) {
    const { uri, patchFailed, message, ...others } = reply.json;
    assert.deepEqual(others, {});
    assert.equal(reply.headers.location, uri);
    assert.equal(patchFailed, cause !== false, message);
    assert.match(message, cause || /^patch applied$/);
  },
  /** The whole of `Owl-Ignored`, or null for none. */
  ignored: (reply, names) => assert.equal(reply.headers['owl-ignored'] ?? null, names),
  /** Items that each of these comma-separated headers has, or lacks. */
  lists: (reply, headers) => checkListed(reply, headers, true),
  omits: (reply, headers) => checkListed(reply, headers, false),
};

function checkListed(reply, headers, expected) {
  for (const [name, items] of Object.entries(headers)) {
    const value = reply.headers[name];
    assert.ok(value, `the reply has no ${name}`);
    const listed = value.toLowerCase().split(/\s*,\s*/);
    for (const item of items) {
      assert.equal(listed.includes(item.toLowerCase()), expected, `${item} in ${name}: ${value}`);
    }
  }
}

/** What holds for every reply, whatever the row says. */
function checkConventions({ status, headers, text, json }) {
  assert.ok(['*', ORIGIN].includes(headers['access-control-allow-origin']), 'CORS allows us');
  if (text !== '') assert.match(headers['content-type'], /^application\/json/);
  if (status >= 400) assert.match(json, /\w/, 'an error is a JSON string');
  if (status >= 400) assert.equal(headers['cache-control'], 'no-store');
  if (status === 401) assert.match(headers['www-authenticate'], /^Bearer/);
  if (status === 405) assert.match(headers.allow, /OPTIONS/);
}

async function runStep(client, [line, status, { body, headers, token, ...checks } = {}]) {
  const refused = status >= 400 || checks.patchFailed;
  const before = refused && (await readSample(client));

  const reply = await client.send(line, { body, token, headers: { Origin: ORIGIN, ...headers } });
  assert.equal(reply.status, status, `${line} got ${reply.status} ${reply.text.slice(0, 300)}`);
  checkConventions(reply);
  for (const [name, expected] of Object.entries(checks)) CHECKS[name](reply, expected);

  if (refused) assert.deepEqual(await readSample(client), before, 'a refusal changes nothing');
}

export function table(title, rows, serverOptions) {
  describe(title, () => {
    for (const [name, ...steps] of rows) {
      it(name, async (t) => {
        const { client } = await startSampleServer(t, serverOptions);
        for (const step of steps) await runStep(client, step);
      });
    }
  });
}
