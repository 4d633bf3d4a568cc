// How a request names its resource: paths, parameters, methods and CORS.
import { table } from '../support/table.js';

const body = {};

const named = (name, sent, decoded, canonical = sent) => [
  name,
  [`PUT /v1/db/${sent}`, 201, { body, uri: `/v1/db/${canonical}` }],
  [`GET /v1/db/${canonical}`, 200, { path: `/${decoded}` }],
];

// UTF-16 would put the owl before U+FF21, and a locale would put "a" before "Z".
const IN_BYTE_ORDER = ['10', '9', 'Z', 'a', 'a b', 'aa', 'doc', 'é', '\uff21', '🦉'];

table('names', [
  named('a space', 'my%20doc', 'my doc'),
  named('UTF-8', '%C3%A9%F0%9F%A6%89', 'é🦉'),
  named('escapes in lower case', '%c3%a9', 'é', '%C3%A9'),
  named('a needless escape', '%41-._~', 'A-._~', 'A-._~'),
  named('a percent sign, decoded once', '%2520', '%20'),
  named('what would end a path', 'a%3Fb%23c', 'a?b#c'),
  named('what JSON escapes', '%22%5C%0D%0A%00', '"\\\r\n\0'),
  ['dots that a client would resolve',
    ['PUT /v1/db/%2e%2e', 201, { body: {}, uri: '/v1/db%2F..' }],
    ['GET /v1/db/%2E%2E', 200, { path: '/..' }]],
  named('a long one', 'x'.repeat(5000), 'x'.repeat(5000)),
  named('%2F separates', 'doc%2Fcol%2fnew', 'doc/col/new', 'doc/col/new'),
  ['%2F ends a collection', ['PUT /v1/db/doc%2Fnew%2F', 201, { uri: '/v1/db/doc/new/' }]],
  ['a plus is a plus',
    ['PUT /v1/db/a+b', 201, { body }],
    ['GET /v1/db/a%2Bb', 200, { path: '/a+b' }],
    ['GET /v1/db/a%20b', 404]],
  ['escapes at every level',
    ['PUT /v1/my%20db', 201, { uri: '/v1/my%20db' }],
    ['PUT /v1/my%20db/my%20doc', 201, { body }],
    ['PUT /v1/my%20db/my%20doc/my%20col/', 201, { uri: '/v1/my%20db/my%20doc/my%20col/' }]],
  ['case matters', ['GET /v1/db/DOC', 404]],
  ['byte order',
    ...IN_BYTE_ORDER.filter((name) => name !== 'doc').reverse()
      .map((name) => [`PUT /v1/db/${encodeURIComponent(name)}`, 201, { body }]),
    ['GET /v1/db/', 200, { paths: IN_BYTE_ORDER.map((name) => `/${name}`) }]],
]);

const bad = (line, error) => [line, [line, 400, { body, error }]];

table('bad paths', [
  bad('PUT /v1//doc', /empty/i),
  bad('PUT /v1/db//col/a', /empty/i),
  bad('PUT /v1/db/doc%2F%2Fa', /empty/i),
  bad('PUT /v1/db/a%', /escape|percent/i),
  bad('PUT /v1/db/a%4', /escape|percent/i),
  bad('PUT /v1/db/a%zz', /escape|percent/i),
  bad('PUT /v1/db/%FF', /UTF-8/i),
  ...[
    'GET /v1/db', 'POST /v1/db',
    'GET /v1/db/doc/', 'PUT /v1/db/new/', 'PATCH /v1/db/doc/', 'DELETE /v1/db/doc/',
    'GET /v1/db/doc/col', 'PUT /v1/db/doc/new', 'POST /v1/db/doc/col', 'DELETE /v1/db/doc/col',
  ].map((line) => bad(line, /slash|["']\/["']/i)),
  ['outside the API', ['GET /v2/db/doc', 404], ['GET /v1db/doc', 404]],
]);

table('parameters', [
  bad('GET /v1/db/?mode=sideways', /mode/i),
  bad('GET /v1/db/doc?mode=sideways', /mode/i),
  bad('PUT /v1/db/doc?mode=sideways', /mode/i),
  bad('POST /v1/db/?mode=sideways', /mode/i),
  bad('DELETE /v1/db/doc?mode=sideways', /mode/i),
  bad('GET /v1/db/doc?mode=nooverwrite', /mode/i),
  bad('PUT /v1/db/doc?mode=subscribe', /mode/i),
  ['unknown ones are ignored',
    ['GET /v1/db/?colour=brown&bare&&=', 200, { paths: ['/doc'] }],
    ['PUT /v1/db/doc?colour=brown&mode=nooverwrite', 412, { body }]],
  ['values are decoded', ['PUT /v1/db/doc?mode=no%6Fverwrite', 412, { body }]],
]);

const COLLECTION_METHODS = ['GET', 'HEAD', 'PUT', 'POST', 'DELETE'];
const RESOURCES = [
  { target: '/auth', has: ['GET', 'HEAD', 'POST', 'DELETE'], lacks: ['PUT', 'PATCH'] },
  { target: '/v1/db/', has: COLLECTION_METHODS, lacks: ['PATCH'] },
  { target: '/v1/db/doc/col/', has: COLLECTION_METHODS, lacks: ['PATCH'] },
  { target: '/v1/db/doc', has: ['GET', 'HEAD', 'PUT', 'PATCH', 'DELETE'], lacks: ['POST'] },
];

table('methods', RESOURCES.map(({ target, has, lacks }) => {
  const allow = { lists: { allow: has }, omits: { allow: lacks } };
  return [
    target,
    [`OPTIONS ${target}`, 200, { token: null, ...allow }],
    ...lacks.map((method) => [`${method} ${target}`, 405, { body, ...allow }]),
  ];
}));

const REQUEST_HEADERS = [
  'Authorization', 'Content-Type', 'Content-Encoding', 'Cache-Control',
  'If-Match', 'If-None-Match', 'Last-Event-ID',
];
const EXPOSED = {
  'access-control-expose-headers': [
    'Location', 'Allow', 'WWW-Authenticate', 'ETag', 'Owl-Revision', 'Link', 'Accept-Patch',
    'Retry-After',
  ],
};

const preflight = (method, target) => [
  `a preflight for ${method} ${target}`,
  [`OPTIONS ${target}`, 200, {
    token: null,
    headers: {
      'Access-Control-Request-Method': method,
      'Access-Control-Request-Headers': REQUEST_HEADERS.join(','),
    },
    lists: {
      'access-control-allow-methods': [method],
      'access-control-allow-headers': REQUEST_HEADERS,
    },
  }],
];

table('CORS', [
  preflight('DELETE', '/auth'),
  preflight('PUT', '/v1/new'),
  preflight('PATCH', '/v1/db/doc'),
  preflight('PUT', '/v1/none/doc/col/'),
  ['replies and errors expose their headers',
    ['PUT /v1/db/new', 201, { body, lists: EXPOSED }],
    ['GET /v1/db/none', 404, { lists: EXPOSED }],
    ['GET /v1/db/doc', 401, { token: null, lists: EXPOSED }]],
]);
