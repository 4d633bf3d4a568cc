// HTTP/1 on the wire.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';

import { range } from '../support/counts.js';
import { RawConnection, requestText } from '../support/raw.js';
import { documentOfSize, OWL, startSampleServer } from '../support/sample.js';

function wireTest(name, run) {
  test(name, async (t) => {
    const server = await startSampleServer(t);
    const connection = await RawConnection.open(server);
    await run(connection, server);
    connection.close();
  });
}

/** Proves that the connection is still open, and that no stray byte followed the last reply. */
async function assertReusable(connection) {
  assert.deepEqual((await connection.send('GET /v1/db/doc')).json.doc, OWL);
}

wireTest('errors keep the connection alive', async (connection) => {
  const refused = { body: '{}', headers: { Authorization: 'Bearer unknown' } };
  assert.equal((await connection.send('PUT /v1/db/doc', refused)).status, 401);
  assert.equal((await connection.send('PUT /v1/db/doc', { body: '{' })).status, 400);
  assert.equal((await connection.send('GET /v1/db/none')).status, 404);
  await assertReusable(connection);
});

wireTest('Connection: close', async (connection) => {
  const reply = await connection.send('GET /v1/db/doc', { headers: { Connection: 'close' } });
  assert.deepEqual(reply.json.doc, OWL);
  assert.equal(await connection.readToEnd(), '');
});

wireTest('pipelined requests run in order', async (connection) => {
  const numbers = range(200);
  connection.write(numbers.map((number) => [
    requestText('PUT /v1/db/new', { body: `[${number}]` }),
    requestText('GET /v1/db/new'),
    requestText('DELETE /v1/db/new'),
  ].join('')).join(''));
  for (const number of numbers) {
    assert.equal((await connection.readReply()).status, 201);
    assert.deepEqual((await connection.readReply()).json.doc, [number]);
    assert.equal((await connection.readReply()).status, 204);
  }
});

wireTest('a client that has finished sending still gets its replies', async (connection) => {
  connection.socket.end(requestText('GET /v1/db/none') + requestText('GET /v1/db/doc'));
  assert.equal((await connection.readReply()).status, 404);
  assert.equal((await connection.readReply()).status, 200);
});

wireTest('a request sent a byte at a time', async (connection) => {
  for (const character of requestText('PUT /v1/db/new', { body: '{"wings":2}' })) {
    connection.write(character);
    await nextTurn();
  }
  assert.equal((await connection.readReply()).status, 201);
});

for (const target of ['/v1/db/doc', '/v1/db/doc/col/', '/v1/db/none', '/healthz']) {
  wireTest(`HEAD ${target} has the headers of GET and no body`, async (connection) => {
    const get = await connection.send(`GET ${target}`);
    connection.write(requestText(`HEAD ${target}`));
    const head = await connection.readHead();
    assert.equal(head.status, get.status);
    for (const name of ['content-type', 'content-length']) {
      assert.equal(head.headers[name], get.headers[name]);
    }
    await assertReusable(connection);
  });
}

wireTest('204 has no body', async (connection) => {
  const { status, headers } = await connection.send('DELETE /v1/db/doc/col/a');
  assert.equal(status, 204);
  assert.equal(headers['content-length'] ?? headers['transfer-encoding'], undefined);
  await assertReusable(connection);
});

const CHUNKED = { headers: { 'Transfer-Encoding': 'chunked' } };

wireTest('a chunked body, with an extension and a trailer', async (connection) => {
  connection.write(requestText('PUT /v1/db/new', CHUNKED));
  connection.write('4;note=first\r\n{"wi\r\n7\r\nngs":2}\r\n0\r\nNote: last\r\n\r\n');
  assert.equal((await connection.readReply()).status, 201);
  assert.deepEqual((await connection.send('GET /v1/db/new')).json.doc, { wings: 2 });
});

wireTest('Expect: 100-continue', async (connection) => {
  const headers = { Expect: '100-continue', 'Content-Length': 2 };
  assert.equal((await connection.send('PUT /v1/db/new', { headers })).status, 100);
  connection.write('{}');
  assert.equal((await connection.readReply()).status, 201);
});

const UNINVITED = [
  ['no token', 'PUT /v1/db/new', { Authorization: '', 'Content-Length': 1e6 }, 401],
  ['no token, and Expect', 'PUT /v1/db/new',
    { Authorization: '', Expect: '100-continue', 'Content-Length': 2 }, 401],
  ['a large login', 'POST /auth', { Expect: '100-continue', 'Content-Length': 1e6 }, 413],
];

for (const [name, line, headers, status] of UNINVITED) {
  wireTest(`a body is refused before it is sent: ${name}`, async (connection) => {
    assert.equal((await connection.send(line, { headers })).status, status);
  });
}

wireTest('HTTP/1.0 closes after the reply', async (connection) => {
  assert.deepEqual((await connection.send('GET /v1/db/doc', { version: '1.0' })).json.doc, OWL);
  assert.equal(await connection.readToEnd(), '');
});

wireTest('HTTP/1.0 with keep-alive', async (connection) => {
  const options = { version: '1.0', headers: { Connection: 'keep-alive' } };
  const { headers } = await connection.send('GET /v1/db/doc', options);
  assert.match(headers.connection, /keep-alive/i);
  await assertReusable(connection);
});

wireTest('HTTP/1.0 with chunks is never kept alive', async (connection) => {
  const headers = { ...CHUNKED.headers, Connection: 'keep-alive' };
  connection.write(requestText('PUT /v1/db/new', { version: '1.0', headers }));
  connection.write('1\r\n1\r\n0\r\n\r\n');
  assert.equal((await connection.readReply()).status, 201);
  connection.write(requestText('GET /v1/db/new'));
  assert.equal(await connection.readToEnd(), '');
});

wireTest('Host may be left out', async (connection) => {
  connection.write(requestText('GET /v1/db/doc').replace(/Host:.*\r\n/, ''));
  assert.equal((await connection.readReply()).status, 200);
});

for (const headers of [{ host: 'localhost' }, { Host: 'a b' }, { Host: 'a/b' }]) {
  wireTest(`a second or bad Host is refused: ${Object.values(headers)}`, async (connection) => {
    const { status, json } = await connection.send('GET /v1/db/doc', { headers });
    assert.equal(status, 400);
    assert.match(json, /Host/);
  });
}

wireTest('a 304 varies as its 200 does', async (connection, { client }) => {
  await client.must('PUT /v1/db/doc', documentOfSize(2000));
  const { etag, vary } = (await connection.send('GET /v1/db/doc')).headers;
  assert.match(vary, /Accept-Encoding/);
  connection.write(requestText('GET /v1/db/doc', { headers: { 'If-None-Match': etag } }));
  const { status, headers } = await connection.readHead();
  assert.deepEqual([status, headers.vary], [304, vary]);
});

wireTest('HTTP/1.0 gets a stream without chunks', async (connection) => {
  connection.write(requestText('GET /v1/db/doc?mode=subscribe', { version: '1.0' }));
  assert.equal((await connection.readHead()).headers['transfer-encoding'], undefined);
  await connection.untilReceived('"barn"');
  assert.match(connection.unread, /^(:|event:|data:|id:)/);
});

wireTest('a body that is cut short writes nothing', async (connection, { client }) => {
  const headers = { 'Content-Length': 10 };
  connection.socket.end(requestText('PUT /v1/db/new', { body: '{}', headers }));
  await connection.readToEnd();
  assert.equal((await client.send('GET /v1/db/new')).status, 404);
});

const putWith = (headers) => requestText('PUT /v1/db/new', { body: '{}', headers });

const MALFORMED = [
  ['a TLS greeting', Buffer.from('16030100a5010000a10303', 'hex')],
  ['a line of prose', 'hello there\r\n'],
  ['NUL bytes', Buffer.alloc(16)],
  ['a header without a colon', 'GET /healthz HTTP/1.1\r\nno colon\r\n\r\n'],
  ['a negative length', putWith({ 'Content-Length': -2 })],
  ['two lengths', putWith({ 'content-length': 3 })],
  ['a length and chunks', putWith(CHUNKED.headers)],
  ['another transfer coding',
    requestText('PUT /v1/db/new', { headers: { 'Transfer-Encoding': 'gzip, chunked' } })],
  ['a second transfer coding', requestText('PUT /v1/db/new', {
    headers: { ...CHUNKED.headers, 'transfer-encoding': 'gzip' },
  })],
  ['a chunk without a size', `${requestText('PUT /v1/db/new', CHUNKED)}zz\r\n{}\r\n0\r\n\r\n`],
];

// Well short of the time limit on headers, which would close the connection in any case.
const AT_ONCE = { timeout: 8000 };

for (const [name, bytes] of MALFORMED) {
  test(`${name} closes the connection at once`, AT_ONCE, async (t) => {
    const server = await startSampleServer(t);
    const connection = await RawConnection.open(server);
    connection.write(bytes);
    assert.match(await connection.readToEnd(), /^$|^HTTP\/1\.1 400 /);
    assert.equal((await server.client.send('GET /v1/db/new')).status, 404);
  });
}
