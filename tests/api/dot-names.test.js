// Clients resolve `.` and `..` in a URL, so no URL that the server gives may have them as segments.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { Oada } from '../support/oada.js';
import { startServer } from '../support/server.js';

/** The target that a client sends for a URL. */
function resolved(url) {
  const { pathname, search } = new URL(url, 'http://localhost');
  return pathname + search;
}

for (const name of ['.', '..']) {
  const escaped = name.replaceAll('.', '%2E');

  test(`the URLs of what is named ${name} lead to it`, async (t) => {
    const { client } = await startServer(t);
    async function create(target, body) {
      const { json, headers } = await client.send(`PUT ${target}`, { body });
      assert.equal(headers.location, json.uri);
      return resolved(json.uri);
    }
    const database = await create(`/v1/${escaped}`);
    const document = await create(`${database}/${escaped}`, { n: 1 });
    const collection = await create(`${document}/${escaped}/`);
    const inner = await create(`${collection}${escaped}`, { n: 2 });
    const posted = resolved((await client.must(`POST ${collection}`, { n: 3 })).uri);
    const patched = resolved((await client.must(`PATCH ${inner}`, [])).uri);
    const { results } = await client.must(`POST ${database}/?mode=transaction`, [
      { method: 'GET', path: `/${name}` },
    ]);
    const index = await create(`${collection}?mode=index&field=n`);
    const { link } = (await client.send(`GET ${collection}?sort=n&limit=1`)).headers;

    const numberAt = async (url) => [await client.must(`GET ${resolved(url)}`)].flat()[0].doc.n;
    const urls = [results[0].uri, patched, posted, /<(.*)>/.exec(link)[1]];
    assert.deepEqual(await Promise.all(urls.map(numberAt)), [1, 2, 3, 3]);
    await client.must(`DELETE ${index}`);
    await client.must(`DELETE ${inner}`);
    assert.deepEqual((await client.must(`GET ${collection}`)).map(({ doc }) => doc), [{ n: 3 }]);
  });
}

for (const segment of ['%2E', '%2E%2E', '/']) {
  test(`so do those of the OADA key that is written ${segment}`, async (t) => {
    const alice = new Oada((await startServer(t)).client);
    await alice.put('/resources/farm', { barn: { owls: 2 } });
    const { headers } = await alice.put(`/resources/farm/barn/${segment}`, { eggs: 1 });
    assert.deepEqual(await alice.get(resolved(headers['content-location'])), { eggs: 1 });
    await alice.delete(resolved(headers.location));
    assert.deepEqual(await alice.content('/resources/farm'), { barn: { owls: 2 } });
  });
}
