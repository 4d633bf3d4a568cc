// PATCH with ArrayAdd, ArrayRemove and ObjectAdd.
import { OWL, OWL_SCHEMA } from '../support/sample.js';
import { table } from '../support/table.js';

const operation = (op) => (path, value) => ({ op, path, value });
const arrayAdd = operation('ArrayAdd');
const arrayRemove = operation('ArrayRemove');
const objectAdd = operation('ObjectAdd');

const applies = (name, body, changes) => [
  name,
  ['PATCH /v1/db/doc', 200, { body, patchFailed: false }],
  ['GET /v1/db/doc', 200, { doc: { ...OWL, ...changes } }],
];
const fails = (name, body, patchFailed) => [name, ['PATCH /v1/db/doc', 200, { body, patchFailed }]];
const malformed = (name, body, error) => [name, ['PATCH /v1/db/doc', 400, { body, error }]];

table('a patch that applies', [
  ['has the reply of the specification',
    ['PATCH /v1/db/doc/col/a', 200, {
      body: [objectAdd('/wings', 2)],
      json: { uri: '/v1/db/doc/col/a', patchFailed: false, message: 'patch applied' },
    }]],
  ['keeps the collections',
    ['PATCH /v1/db/doc', 200, { body: [objectAdd('/wings', 2)], patchFailed: false }],
    ['GET /v1/db/doc/col/a', 200]],
  applies('no operations', [], {}),
  applies('ArrayAdd', [arrayAdd('/prey', 'mouse')], { prey: ['vole', 'mouse'] }),
  applies('ArrayAdd of what is there', [arrayAdd('/prey', 'vole')], {}),
  applies('ArrayRemove', [arrayRemove('/prey', 'vole')], { prey: [] }),
  applies('ArrayRemove of what is not there', [arrayRemove('/prey', 'cod')], {}),
  applies('ObjectAdd', [objectAdd('/nest/warm', true)], { nest: { eggs: 2, warm: true } }),
  applies('ObjectAdd of null', [objectAdd('/mate', null)], { mate: null }),
  applies('ObjectAdd of a key that exists', [objectAdd('/name', 'snowy')], {}),
  applies('escapes in a pointer', [objectAdd('/a~1b~0c', 1)], { 'a/b~c': 1 }),
  applies('operations in order, through an array',
    [objectAdd('/log', []), arrayAdd('/log', {}), objectAdd('/log/0/at', 1)],
    { log: [{ at: 1 }] }),
  applies('1 equals 1.0',
    '[{"op":"ObjectAdd","path":"/n","value":[1]},{"op":"ArrayAdd","path":"/n","value":1.0}]',
    { n: [1] }),
  applies('1 does not equal "1"', [objectAdd('/n', [1]), arrayAdd('/n', '1')], { n: [1, '1'] }),
  applies('key order is ignored',
    [objectAdd('/n', [{ a: 1, b: 2 }]), arrayRemove('/n', { b: 2, a: 1 })],
    { n: [] }),
]);

table('a patch that fails', [
  fails('an unknown op', [operation('Rotate')('/prey', 1)], /Rotate/),
  fails('a pointer without a slash', [arrayAdd('prey', 'cod')], /pointer|prey/i),
  fails('a broken escape in a pointer', [objectAdd('/a~2', 1)], /pointer|~/i),
  fails('a missing array', [arrayAdd('/none', 1)], /none/),
  fails('a missing parent', [objectAdd('/none/key', 1)], /none/),
  fails('an index past the end', [objectAdd('/prey/5/key', 1)], /5/),
  fails('ArrayAdd to an object', [arrayAdd('/nest', 1)], /array/i),
  fails('ArrayRemove from a string', [arrayRemove('/name', 'b')], /array/i),
  fails('ObjectAdd to an array', [objectAdd('/prey/key', 1)], /object/i),
  fails('after one that applied', [arrayAdd('/prey', 'cod'), arrayAdd('/none', 1)], /none/),
  fails('a result that breaks the schema', [objectAdd('/wings', 'two')], /wings/),
], { files: { 'schema.json': OWL_SCHEMA } });

table('a request that is no patch', [
  malformed('not JSON', '[{', /JSON/),
  malformed('not an array', arrayAdd('/prey', 'cod'), /array/i),
  malformed('an entry that is no object', [7], /object|\bop\b/i),
  malformed('no op', [{ path: '/prey', value: 1 }], /\bop\b/),
  malformed('no path', [{ op: 'ArrayAdd', value: 1 }], /path/),
  malformed('no value', [{ op: 'ArrayAdd', path: '/prey' }], /value/),
  malformed('after an entry that would fail', [arrayAdd('/none', 1), {}], /\bop\b/),
  ['a missing document', ['PATCH /v1/db/none', 404, { body: [], error: /document/i }]],
]);
