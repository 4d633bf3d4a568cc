// Importing the files that other programs export.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { describe, it } from 'node:test';
import { gzipSync } from 'node:zlib';

import {
  assertFailed, BY_ID, CONCURRENTLY, imported, importing, INTO, lines,
} from '../support/archive.js';
import { range } from '../support/counts.js';
import { directoryWith, freshPath } from '../support/directories.js';
import { runCommand } from '../support/server.js';

const records = (pointer, ...more) => [...INTO, '--records', pointer, ...more];
const namesOf = (documents) => documents.map(([path]) => path.slice('/db/'.length));
const POSTS = { profile: { name: ']' }, posts: [{ id: 1 }, { id: 2 }], tags: [[], { a: [1] }] };

/** Each row is a name, flags, a file and the error. */
function refuses(rows) {
  for (const [name, args, owls, cause] of rows) {
    it(`refuses ${name}`, async () => {
      const parent = directoryWith();
      assertFailed(await runCommand(importing(`${parent}/data`, args), { files: { owls } }), cause);
      assert.deepEqual(fs.readdirSync(parent), []);
    });
  }
}

describe('--records', CONCURRENTLY, () => {
  const BOTH = [['/db/1', { id: 1 }], ['/db/2', { id: 2 }]];
  const byId = (pointer, ...more) => records(pointer, '--name-from', 'id', ...more);
  const ROWS = [
    ['an array among other members', byId('/posts'), JSON.stringify(POSTS, null, 2)],
    ['an object whose keys are the names', records('/a'),
      '{"a":{"1":{"id":1},"2":{"id":2},}} // end'],
    ['such an object at the top', records(''), '{"1":{"id":1},"2":{"id":2}}'],
    ['such an object, by a field instead', byId(''), '{"a/b":{"id":1},"":{"id":2}}'],
    ['through indexes and escapes', byId('/1/a~1b'), '[{"a/b":0},{"a/b":[{"id":1},{"id":2}]},3]'],
    ['each page of a paged reply', byId('/a'), '{"a":[{"id":1}]}{"a":[]}\n{"a":[{"id":2}]}'],
    ['the rows of CouchDB', byId('/rows', '--document-from', 'doc'),
      { offset: 0, rows: [1, 2].map((id) => ({ id: `${id}`, value: {}, doc: { id } })) }],
    ['past a member longer than any document', byId('/posts', '--max-body', 99),
      JSON.stringify({ log: range(20000).map(() => 'hoot'.repeat(20)), ...POSTS })],
  ];
  for (const [name, args, text] of ROWS) {
    it(`reads ${name}`, async () => assert.deepEqual(await imported(args, text), BOTH));
  }

  refuses([
    ['a pointer to nothing', records('/post'), POSTS,
      /nothing at \/post; the top level has "profile", "posts"/],
    ['a pointer to a scalar', records('/profile/name'), POSTS,
      /an object at \/profile\/name, not string/],
    ['what is no pointer', records('posts'), POSTS, /--records takes a JSON Pointer/],
    ['to go without --into', ['--records', '/posts'], POSTS, /--records requires --into/],
    ['a bad record, by its pointer', byId('/a'), '{"a":[{"id":1},{}]}',
      /line 1, at \/a\/1: .*no field "id"/],
    ['a key with a slash', records(''), '{"a/b":{}}', /at \/a~1b: The key is "a\/b".*slash/],
    ['a key twice', records(''), '{"a":{},"a":{}}', /\/db\/a is in the file twice/],
    ['its own key twice', records('/a'), '{"a":[{}],"a":[{}]}', /duplicate key "a"/],
    ['a mistake before the records', records('/a'), '{"b":[1 2],"a":[]}', /missing comma/],
    ['a file cut short after them', records('/a'), '{"a":[{}],"b":[', /ends before the array/],
    ['endless nesting', records('/a'), `{"b":${'['.repeat(100000)}`, /nesting/],
    ['a missing --document-from', [...INTO, '--document-from', 'doc'], '{}', /no field "doc"/],
    ['the whole file, with a hint', BY_ID, POSTS, /no field "id".* add --records \/posts$/m],
    ['too large a file, with a hint', [...INTO, '--max-body', 9], POSTS,
      /limit.* --records \/posts$/m],
    ['a huge file, with a hint', [...INTO, '--max-body', 9], { a: range(400000) },
      /--records POINTER/],
  ]);

  const USERS = { ann: { age: 1 }, ben: { age: 2 } };
  const PARTS = { profile: { age: 1 }, settings: { dark: true } };
  const HINTS = [
    [POSTS, '--records /posts'],
    [USERS, "--records ''"],
    [{ users: USERS, 'ann\'s posts': [null, {}] },
      "--records /users or --records '/ann'\\''s posts'"],
    [{ users: USERS, posts: { p1: {}, p2: {} } }, '--records /users or --records /posts'],
    [{ users: { ann: PARTS, ben: PARTS } }, '--records /users'],
    [{ rooms: { hall: USERS, loft: { cy: {} } } }, '--records /rooms or --records /rooms/hall'],
    [{ ann: PARTS, ben: PARTS }, "--records '' or --records /ann or --records /ben"],
    [{ data: { repository: { issues: { edges: [{}] } } } },
      '--records /data/repository/issues/edges'],
    [{ took: 1, hits: { total: {}, hits: [{}] } }, '--records /hits/hits'],
    [{ _id: { $oid: '0'.repeat(24) }, at: { $date: 0 } }, undefined],
    [{ tags: ['a'], address: { city: 'Oslo' } }, undefined],
    [lines(POSTS, POSTS), undefined],
    [JSON.stringify([POSTS]), undefined],
  ];
  for (const [owls, flags] of HINTS) {
    it(`hints at ${flags ?? 'nothing'} for ${JSON.stringify(owls).slice(0, 40)}`, async () => {
      const files = { owls };
      const { stdout, stderr } = await runCommand(importing(freshPath(), INTO), { files });
      assert.match(stdout, /^Imported \d document.*\n$/);
      assert.equal(stderr.match(/^owldb: hint: .* add (.*)\n$/)?.[1], flags, stderr);
    });
  }
});

describe('--name-from', CONCURRENTLY, () => {
  it('unwraps the ids of Extended JSON, and stores them as they are', async () => {
    const IDS = {
      '-7': { $numberInt: '-7' },
      '00ff': { $binary: { base64: 'AP8=', subType: '00' } },
      '0123456789abcdef01234567': { $oid: '0123456789ABCDEF01234567' },
      '1.50': { $numberDecimal: '1.50' },
      '2.5': { $numberDouble: '2.5' },
      '2020-01-01T00:00:00.000Z': { $date: { $numberLong: '1577836800000' } },
      '3b241101-e2bb-4255-8caf-4136c566a962': { $uuid: '3B241101-E2BB-4255-8CAF-4136C566A962' },
      '73ffd264-44b3-4c69-90e8-e7d1dfc035d4': { $binary: 'c//SZESzTGmQ6OfR38A11A==', $type: '04' },
      '9007199254740993': { $numberLong: '9007199254740993' },
      p1: 'p1',
      s: { $symbol: 's' },
    };
    const text = lines(...Object.values(IDS).map((id) => ({ id })));
    const expected = Object.entries(IDS).map(([name, id]) => [`/db/${name}`, { id }]);
    assert.deepEqual(await imported(BY_ID, text), expected);
  });

  refuses([
    ['a malformed id', BY_ID, { id: { $oid: '12' } }, /"id" is not valid Extended JSON: .*24 hex/],
    ['a type without a text', BY_ID, { id: { $minKey: 1 } }, /\$minKey, which cannot name/],
    ['a compound id', BY_ID, { id: { a: 1 } }, /not object/],
  ]);
});

describe('gzip', CONCURRENTLY, () => {
  const IDS = range(3000).map((number) => `${1000 + number}`);
  const TEXT = lines(...IDS.map((id) => ({ id, call: 'hoot'.repeat(id % 40) })));
  // Stored without compression, it is longer than the pieces in which a file is read.
  const STORED = gzipSync(TEXT, { level: 0 });
  const FORMS = {
    'one member': gzipSync(TEXT),
    'a long member': STORED,
    'several members, split within a record':
      Buffer.concat([TEXT.slice(0, 9), '', TEXT.slice(9)].map((part) => gzipSync(part))),
    'zeros after the end': Buffer.concat([STORED, Buffer.alloc(70000)]),
    'UTF-16': gzipSync(Buffer.from(`\ufeff${TEXT}`, 'utf16le')),
  };
  for (const [name, bytes] of Object.entries(FORMS)) {
    it(`is read with ${name}`, async () => {
      assert.deepEqual(namesOf(await imported(BY_ID, bytes)), IDS);
    });
  }

  it('is read from standard input', async () => {
    const { stdout } = await runCommand(importing(freshPath(), BY_ID, '-'), { input: STORED });
    assert.match(stdout, /Imported 3000 documents/);
  });

  const changed = (at, character) => Buffer.from(STORED).fill(character, at, at + 1);
  const bomb = Buffer.concat([gzipSync('"'), ...Array(4000).fill(gzipSync('a'.repeat(1 << 20)))]);
  refuses([
    ['a file cut in its header', INTO, STORED.subarray(0, 5),
      /owls: not valid gzip: it is cut short/],
    ['a file cut in its data', INTO, STORED.subarray(0, 200000), /not valid gzip: it is cut short/],
    ['a file cut in its checksum', INTO, STORED.subarray(0, -6), /not valid gzip: it is cut short/],
    ['damage that leaves valid JSON', INTO, changed(STORED.indexOf('hoot'), 'b'), /not valid gzip/],
    ['damage that breaks the JSON first', INTO, changed(STORED.indexOf('{'), '?'),
      /not valid gzip/],
    ['text after the end', INTO, Buffer.concat([STORED, Buffer.from('{}')]), /other data follows/],
    ['a mistake in sound gzip', INTO, gzipSync('{}\n{?'), /line 2: not valid JSON/],
    ['a value that inflates to gigabytes', INTO, bomb, /longer than the limit/],
  ]);
});

describe('another format', CONCURRENTLY, () => {
  const CSV = /owls: it looks like CSV, which import does not read/;
  refuses([
    ['CSV', INTO, 'id,name\n1,barn\n', CSV],
    ['CSV without --into', [], 'id,name\r\n1,barn\r\n', CSV],
    ['CSV in quotes', BY_ID, '\ufeff"id","name"\n"1","{barn}"\n', CSV],
    ['CSV of numbers', INTO, '1,2\n3,4\n', CSV],
    ['CSV with a title and semicolons', INTO, 'Owls\n\nid;name\n1;barn\n', CSV],
    ['gzipped CSV', INTO, gzipSync('id,name\n'), CSV],
    ['TSV in UTF-16', INTO, Buffer.from('\ufeffid\tname\r\n1\tbarn\r\n', 'utf16le'), /like TSV/],
    ['XML', INTO, '<?xml version="1.0"?>\n<owls/>', /like XML/],
    ['zip', INTO, 'PK\x03\x04\x14\x00', /zip archive/],
    ['a gzipped tar', INTO, gzipSync(`${'owls.json'.padEnd(257, '\0')}ustar\0`), /tar archive/],
    ['BSON', INTO, Buffer.from('0e000000105f6964000100000000', 'hex'), /BSON.*bsondump/],
    ['a script, as no CSV', INTO, 'db.owls.insert({a:1,b:2})', /line 1: not valid JSON/],
  ]);
});
