// Server-sent events.
import { ALICE, encoded, revisionOf, withHeaders } from '../recorder.js';

export async function streams(r) {
  await r.serve();
  await r.ok('PUT /v1/db');
  await r.ok('PUT /v1/db/a', { n: 1 });
  await r.ok('PUT /v1/db/a/nests/');
  await r.ok('PUT /v1/db/a/nests/x', { n: 2 });
  const cursor = revisionOf(await r.ok('PUT /v1/db/b', { n: 3 }));

  const { received } = await r.subscribe('collection', '/v1/db/', 2);
  await r.subscribe('document', `/v1/db/a?access_token=${ALICE}`, 1, { token: null });
  await r.subscribe('revisions', '/v1/db/?ids=revision', 4);
  await r.subscribe('deep', '/v1/db/?depth=all', 3);
  await r.subscribe('also', '/v1/db/b?also=/a/nests/', 2);
  await r.subscribe('interval', '/v1/db/?interval=[b,b]', 1);
  await r.subscribe('filter', `/v1/db/?fields=n&filter=${encoded({ n: { $gte: 3 } })}`, 1);
  await r.subscribe('window', '/v1/db/?sort=-n&limit=1', 1);

  await r.ok('PUT /v1/db/a', { n: 9, more: true });
  await r.ok('POST /v1/db/?mode=transaction', [
    { method: 'PUT', path: '/b', body: { n: 0 } }, { method: 'PUT', path: '/c', body: { n: 1 } },
  ]);
  await r.ok('DELETE /v1/db/a');
  const counts = {
    collection: 4, document: 2, revisions: 4, deep: 4, also: 2, interval: 1, filter: 3, window: 4,
  };
  for (const [name, count] of Object.entries(counts)) await r.take(name, count);

  const after = (id) => withHeaders({ 'Last-Event-ID': id });
  await r.subscribe('by time', '/v1/db/', 3, after(received[1].match(/^id: (.*)$/m)[1]));
  await r.subscribe('since', `/v1/db/?since=${cursor}`, 5);
  await r.subscribe('by revision', '/v1/db/a?ids=revision', 3, after(cursor));
  await r.subscribe('too old', '/v1/db/?since=1', 4);
  await r.refused(404, 'GET /v1/db/absent?mode=subscribe');
  await r.refused(400, 'GET /v1/db/?mode=subscribe&depth=all&limit=1');
  await r.refused(401, 'GET /v1/db/?mode=subscribe&access_token=x', undefined, { token: null });

  await r.ok('DELETE /v1/db');
  for (const name of ['collection', 'revisions', 'deep', 'since']) await r.take(name, 1);
}
