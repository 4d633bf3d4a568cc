// Logins, rules, web pages, transports, health and metrics.
import { BOB, SERVE } from '../recorder.js';
import { AS_JSON, MERGE, oid } from './samples.js';

const NOBODY = { token: null };

export async function logins(r) {
  await r.serve();
  const token = await r.login('carol');
  await r.ok('PUT /v1/db', undefined, { token });
  await r.ok('PUT /v1/db/a', {}, { token });
  await r.get('/v1/db/a');
  await r.ok('DELETE /auth', undefined, { token });
  await r.refused(401, 'GET /v1/db/a', undefined, { token });
  await r.refused(401, 'DELETE /auth', undefined, { token });
  await r.refused(401, 'GET /v1/absent/', undefined, NOBODY);
  for (const body of ['', {}, { username: '' }, { username: 'carol', other: 1 }]) {
    await r.refused(400, 'POST /auth', body, NOBODY);
  }
  await r.do({ stop: 'main' });

  await r.run(0, 'owldb user add carol --users users.json', { input: 'barn owl\n' });
  await r.serve('--users users.json');
  await r.ok('GET /v1/', undefined, { token: await r.login('carol', 'barn owl') });
  await r.refused(401, 'POST /auth', { username: 'carol', password: 'wrong' }, NOBODY);
  await r.get('/v1/');
}

const RULES = [
  { match: '/**', users: ['alice'], read: true, write: true, admin: true },
  { match: '/shop/*', read: { listed: true }, create: { seller: '$user' }, delete: false },
  { match: '/diary/$user/**', read: true, write: true },
];

export async function rules(r) {
  await r.serve('--rules rules.json', { 'rules.json': RULES });
  for (const name of ['shop', 'diary', 'secret']) await r.ok(`PUT /v1/${name}`);
  await r.ok('PUT /v1/shop/shown', { listed: true });
  await r.ok('PUT /v1/shop/hidden', { listed: false });

  r.defaults = { token: BOB };
  await r.get('/v1/', '/v1/shop/', '/v1/shop/shown', '/v1/shop/?mode=count', '/v1/secret/');
  await r.ok('PUT /v1/shop/mine', { seller: 'bob' });
  await r.ok('PUT /v1/diary/bob', {});
  await r.refused(403, 'PUT /v1/shop/forged', { seller: 'alice' });
  await r.refused(403, 'PUT /v1/diary/alice', {});
  await r.refused(403, 'PATCH /v1/shop/shown', {}, MERGE);
  await r.refused(403, 'POST /v1/shop/?mode=transaction', [{ method: 'DELETE', path: '/shown' }]);
  await r.refused(403, 'POST /crud/create/shop/owls', { _id: oid(1) });
  for (const line of [
    'GET /v1/shop/hidden', 'GET /v1/shop/absent', 'GET /v1/shop/hidden?mode=history',
    'DELETE /v1/shop/shown', 'PUT /v1/shop/?mode=index&field=a', 'GET /metrics',
  ]) await r.refused(403, line);

  await r.subscribe('shop', '/v1/shop/', 1);
  await r.ok('PUT /v1/shop/shown', { listed: false }, { token: 'token-of-alice' });
  await r.ok('PUT /v1/shop/hidden', { listed: true }, { token: 'token-of-alice' });
  await r.take('shop', 2);
  await r.do({ write: { 'rules.json': [{ match: '/**', read: true }] } });
  await r.do({ reload: 1 });
  await r.get('/v1/shop/shown');
}

export async function webPages(r) {
  const from = (Origin, headers) => ({ headers: { Origin, ...headers } });
  const app = from('https://app.example');
  const preflight = {
    ...from('https://app.example', { 'Access-Control-Request-Method': 'PUT' }), ...NOBODY,
  };
  await r.serve();
  for (const target of [
    '/auth', '/v1/', '/v1/db', '/v1/db/', '/v1/db/a', '/crud/create/shop/owls', '/resources/a',
  ]) await r.ok(`OPTIONS ${target}`, undefined, preflight);
  await r.ok('PUT /v1/db', undefined, app);
  await r.refused(401, 'GET /v1/db/', undefined, { ...app, ...NOBODY });
  await r.ok('PUT /resources/a', {}, from('https://app.example', AS_JSON.headers));
  await r.ok('POST /crud/create/shop/owls', { _id: oid(1) }, app);
  await r.subscribe('stream', '/v1/db/?ids=revision', 2, app);
  await r.do({ stop: 'main' });

  await r.serve('--cors-origin https://app.example --cors-origin https://two.example');
  await r.ok('GET /v1/', undefined, app);
  await r.ok('GET /v1/', undefined, from('https://two.example'));
  await r.refused(403, 'GET /v1/', undefined, from('https://other.example'));
  await r.do({ stop: 'main' });

  await r.serve('--data data');
  await r.ok('PUT /v1/db', undefined, from('http://localhost:5173'));
  await r.refused(403, 'GET /v1/', undefined, app);
}

export async function transports(r) {
  await r.prepare();
  for (const transport of ['http2', 'tls', 'tls-http2']) {
    const flags = transport === 'http2' ? '' : ' --tls-cert cert.pem --tls-key key.pem';
    await r.do({ start: SERVE + flags, transport });
    await r.ok('PUT /v1/db');
    await r.ok('PUT /v1/db/a', { n: 1 });
    await r.subscribe(transport, '/v1/db/', 1);
    await r.refused(404, 'GET /v1/db/absent');
    await r.do({ stop: 'main' });
  }
}

export async function monitoring(r) {
  await r.serve();
  await r.ok('GET /healthz', undefined, NOBODY);
  await r.ok('GET /readyz', undefined, NOBODY);
  await r.ok('HEAD /openapi.json', undefined, { ...NOBODY, ignore: ['etag'] });
  await r.refused(401, 'GET /metrics', undefined, NOBODY);
  await r.ok('PUT /v1/db');
  await r.subscribe('stream', '/v1/db/', 0);
  await r.ok('PUT /v1/db/a', {});
  await r.take('stream', 1);
  await r.ok('GET /metrics', undefined, { keep: 'metrics' });
  await r.do({ actorMetrics: true });
}
