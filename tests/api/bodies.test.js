// JSON as people send it: what is accepted, what comes back, and what is refused.
import { gzipSync } from 'node:zlib';

import { ENCODINGS } from '../support/encodings.js';
import { table } from '../support/table.js';

const stored = (name, body, docText, headers) => [
  name,
  ['PUT /v1/db/new', 201, { body, headers }],
  ['GET /v1/db/new', 200, { docText }],
];
const typed = (type) => ({ 'Content-Type': type });
const latin1 = (text) => Buffer.from(text, 'latin1');

const SPACED = '{\n\t"name" : "é 🦉",\n\t"list" : [ 1 , 2 ]\n}\n';
const COMPACT = '{"name":"é 🦉","list":[1,2]}';
const GZIP = { 'Content-Encoding': 'gzip' };
const CUT_GZIP = gzipSync('{}').subarray(0, -4);

table('encodings', [
  ...Object.entries(ENCODINGS).map(([name, encode]) => stored(name, encode(SPACED), COMPACT)),
  ...['application/json', 'text/plain', 'application/x-www-form-urlencoded']
    .map((type) => stored(type, SPACED, COMPACT, typed(type))),
  stored('charset utf-8', SPACED, COMPACT, typed('application/json; charset=UTF-8')),
  stored('iso-8859-1', latin1('"\xe9"'), '"é"', typed('application/json; charset=iso-8859-1')),
  stored('windows-1252', latin1('"\x80\x93"'), '"€“"', typed('text/plain;charset="Windows-1252"')),
  stored('gzip', gzipSync(SPACED), COMPACT, GZIP),
  stored('gzip of UTF-16', gzipSync(ENCODINGS['UTF-16LE'](SPACED)), COMPACT, GZIP),
  ['a login', ['POST /auth', 200, { body: gzipSync('\ufeff{"username":"a"}'), headers: GZIP }]],
  ['a patch',
    ['PATCH /v1/db/doc', 200, { body: gzipSync('\ufeff[]'), headers: GZIP, patchFailed: false }]],
  ['not gzip', ['PUT /v1/db/new', 400, { body: '{}', headers: GZIP, error: /gzip/i }]],
  ['truncated gzip',
    ['PUT /v1/db/new', 400, { body: CUT_GZIP, headers: GZIP, error: /gzip/i }]],
]);

const exact = (name, members) => [
  ...stored(name, `{${members}}`, `{${members}}`),
  ['PATCH /v1/db/new', 200, { body: [{ op: 'ObjectAdd', path: '/added', value: 1 }] }],
  ['GET /v1/db/new', 200, { docText: `{${members},"added":1}` }],
];

table('comes back as sent, also after a patch', [
  exact('key order', '"z":1,"10":2,"a":{"y":3,"b":4},"2":5'),
  exact('decimals', '"n":[19.99,1.50,0.1,-0.0,3.141592653589793238462643]'),
  exact('large integers', '"n":[9007199254740993,12345678901234567890123,-0]'),
  exact('exponents', '"n":[1e2,1E+2,2.50e-3,1e400]'),
  exact('NUL', '"a\\u0000b":"c\\u0000d"'),
  exact('spaces and escapes in a string', '"s":" a  \\"b\\" \\\\ \\n "'),
  ['a number in the patch itself',
    ['PATCH /v1/db/doc/col/a', 200, { body: '[{"op":"ObjectAdd","path":"/n","value":1.50}]' }],
    ['GET /v1/db/doc/col/a', 200, { docText: '{"n":1.50}' }]],
]);

// The fault is put on line 3, so that a message with a fixed position would not pass.
const refused = (name, fault, cause) => [
  name,
  ['PUT /v1/db/doc', 400, {
    body: latin1(`{\n"a": 1,\n${fault}}`),
    error: [cause, /line 3\b/i, /column \d+/i],
  }],
];

table('refused, with the cause and the place', [
  refused('invalid UTF-8', '"b": "\xff"', /UTF-8/i),
  refused('overlong UTF-8', '"b": "\xc0\xaf"', /UTF-8/i),
  refused('half a surrogate pair', '"b": "\\ud83e"', /surrogate/i),
  refused('the other half', '"b": "\\udd89"', /surrogate/i),
  refused('a duplicate key', '"a": 2', /duplicate/i),
  refused('a duplicate key, escaped', '"\\u0061": 2', /duplicate/i),
  refused('NaN', '"b": NaN', /NaN/),
  refused('single quotes', "'b': 2", /quote/i),
  refused('a comment', '/* two */ "b": 2', /comment/i),
  refused('a trailing comma', '"b": [2,]', /comma/i),
  refused('a second value', '"b": 2} {', /after|extra|trailing/i),
]);
