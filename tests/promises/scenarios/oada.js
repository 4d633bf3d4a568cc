// OADA over HTTP and WebSocket.
import { ALICE, BOB, encoded, ofType, SERVE, withHeaders } from '../recorder.js';
import { AS_JSON, link, PHOTO, versioned } from './samples.js';

const jsonWith = (headers) => withHeaders({ ...AS_JSON.headers, ...headers });

export async function oadaResources(r) {
  await r.serve();
  await r.ok('GET /.well-known/oada-configuration', undefined, { token: null });
  await r.get('/users/me', '/bookmarks');
  await r.ok('PUT /resources/north', { crop: 'oats', rows: [1, 2] },
    ofType('application/vnd.oada.field.1+json'));
  await r.ok('PUT /bookmarks/fields/north', versioned('resources/north'), AS_JSON);
  const { etag } = (await r.ok('PUT /bookmarks/fields/north/acres', '40.0', AS_JSON)).headers;
  await r.ok('GET /resources/north', undefined, withHeaders({ 'If-None-Match': etag }));
  await r.ok('POST /resources/north/rows', 3, jsonWith({ 'If-Match': etag }));
  await r.refused(412, 'PUT /resources/north', {}, jsonWith({ 'If-Match': etag }));
  await r.ok('PUT /resources/north/_meta/note', '"wet"', AS_JSON);
  await r.ok('DELETE /resources/north/crop');
  await r.ok('HEAD /resources/north');
  await r.get('/bookmarks', '/bookmarks/fields/north', '/resources/north/rows/2');
  await r.get('/resources/north/_meta', '/resources/north/_meta/_changes');
  await r.get('/resources/north/_meta/_changes/5', '/bookmarks/_meta/_changes/3');
  const view = { 'fields.$each': { 'acres.$gt': 10, rows: true, $others: false }, $others: false };
  await r.get(`/bookmarks?view=${encoded(view)}`);
  await r.ok('PUT /resources/north?mode=replace', { crop: 'rye' }, AS_JSON);

  await r.ok('PUT /resources/photo', PHOTO, ofType('image/png'));
  await r.ok('PUT /resources/scalar', 5, AS_JSON);
  await r.get('/resources/north', '/resources/photo', '/resources/scalar');
  await r.get('/resources?mode=unlinked');
  const posted = await r.ok('POST /resources', { n: 1 }, AS_JSON);
  await r.get(posted.headers['content-location']);
  await r.ok('POST /resources/north/notes', { n: 2 }, AS_JSON);
  await r.ok('PUT /bookmarks/south', { n: 3 }, jsonWith({ 'X-OADA-Ensure-Link': 'versioned' }));
  await r.get('/bookmarks/south', '/resources/north/notes');
  await r.ok('DELETE /resources/scalar');

  await r.refused(400, 'PUT /resources/north', '{', AS_JSON);
  await r.refused(400, 'GET /resources/north?view=x');
  await r.refused(401, 'GET /bookmarks', undefined, { token: null });
  await r.refused(404, 'GET /resources/scalar');
  await r.refused(422, 'PUT /resources/north', link('resources/other'), AS_JSON);
}

export async function oadaSharing(r) {
  const asBob = { token: BOB };
  await r.serve('--oada-revs integer');
  const bob = JSON.parse((await r.ok('GET /users/me/_id', undefined, asBob)).body);
  await r.ok('PUT /resources/north', { crop: 'oats' }, AS_JSON);
  await r.refused(403, 'GET /resources/north', undefined, asBob);
  await r.ok('PUT /groups/crew', { name: 'Crew', members: { bob: link(bob) } }, AS_JSON);
  await r.ok('PUT /resources/north/_meta/_permissions', { 'groups/crew': { read: true } }, AS_JSON);
  for (const target of ['/resources/north', '/groups', '/users']) {
    await r.ok(`GET ${target}`, undefined, asBob);
  }
  await r.refused(403, 'PUT /resources/north', {}, { ...AS_JSON, ...asBob });

  const grant = { scope: 'resources:read', expires: '2120-01-31T00:00:00Z' };
  const { body, headers } = await r.ok('POST /authorizations', grant, AS_JSON);
  const { token } = JSON.parse(body);
  await r.get('/authorizations/tokens');
  await r.ok('GET /resources/north', undefined, { token });
  await r.refused(403, 'PUT /resources/north', {}, { ...AS_JSON, token });
  await r.refused(401, 'GET /v1/', undefined, { token });
  await r.ok(`DELETE ${headers.location}`);
  await r.refused(401, 'GET /resources/north', undefined, { token });
}

export async function oadaSocket(r) {
  let requests = 0;
  const ask = (socket, method, path, { headers, ...rest } = {}) => r.do({
    ask: {
      requestId: `r${++requests}`, method, path, ...rest,
      headers: { authorization: `Bearer ${ALICE}`, 'content-type': 'application/json', ...headers },
    },
    socket,
  });
  await r.serve();
  for (const name of ['writer', 'watcher']) await r.do({ connect: name });
  await ask('writer', 'ping', '/');
  await ask('writer', 'put', '/resources/north', { data: { crop: 'oats' } });
  await ask('writer', 'put', '/bookmarks/north', { data: versioned('resources/north') });
  await ask('watcher', 'get-watch', '/bookmarks', { requestId: 'w1' });
  await ask('writer', 'put', '/resources/north/acres', { data: 40 });
  await ask('writer', 'delete', '/resources/north/crop');
  await r.take('watcher', 2);
  await ask('watcher', 'unwatch', '', { requestId: 'w1' });
  await ask('watcher', 'watch', '/resources/north', { headers: { 'x-oada-rev': '1' } });
  await r.take('watcher', 2);
  await ask('writer', 'head', '/resources/north');
  await ask('writer', 'get', '/bookmarks/north');
  await ask('writer', 'post', '/resources', { data: {} });
  await ask('writer', 'get', '/resources/absent');
  await ask('writer', 'get', '/bookmarks', { headers: { authorization: 'Bearer x' } });
  await ask('writer', 'unknown', '/bookmarks');
}

export async function oadaSyncs(r) {
  await r.prepare();
  await r.do({ listen: 'hook' });
  await r.do({ start: SERVE, name: 'remote' });
  await r.serve('--sync-allow "127.0.0.1:<port hook>" --sync-allow "127.0.0.1:<port remote>"');
  await r.ok('PUT /resources/north', { crop: 'oats' }, AS_JSON);
  await r.ok('PUT /resources/south', { crop: 'rye' }, AS_JSON);
  await r.ok('PUT /resources/north/_meta/_syncs/hook', {
    type: 'push', url: 'http://127.0.0.1:<port hook>/north', headers: { 'X-Key': 'k' },
  }, AS_JSON);
  await r.ok('PUT /resources/north/acres', 40, AS_JSON);
  await r.take('hook', 1);
  await r.get('/resources/north/_meta/_syncs');

  await r.ok('PUT /resources/south/_meta/_remote_syncs/copy',
    { domain: 'http://127.0.0.1:<port remote>', url: '/resources/copy', token: BOB }, AS_JSON);
  await r.ok('GET /resources/copy/crop', undefined,
    { to: 'remote', token: BOB, repeatOn: 404, ignore: ['etag', 'x-oada-rev'] });
}
