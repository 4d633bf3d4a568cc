// schemas/definition.json and the server agree on what a definition is.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';

import Ajv from 'ajv/dist/2020.js';

import { root } from '../support/build.js';
import { range } from '../support/counts.js';
import { DEFINITION, startDefinedServer, TEAM_RULES } from '../support/defined.js';

const read = (file) => fs.readFileSync(path.join(root, file), 'utf8');
const SCHEMA = JSON.parse(read('schemas/definition.json'));
// The two keywords are for editors.
const keywords = ['allowComments', 'allowTrailingCommas'];
const accepts = new Ajv({ allowUnionTypes: true, keywords }).compile(SCHEMA);

const READABLE = { match: '/*', read: true };
const ANYTHING = { match: '/*', schema: {} };
// The part under test comes second, so that a refusal has to count.
const rule = (keys) => ({ rules: [READABLE, { match: '/{a}/c/*', read: true, ...keys }] });
const schema = (keys) => ({ schemas: [ANYTHING, { ...ANYTHING, ...keys }] });
const INDEXED = { match: '/', fields: ['a'] };
const index = (keys) => ({ indexes: [INDEXED, { match: '/*/c/', fields: ['a', '-b'], ...keys }] });
const textIndex = (keys) => index({ fields: undefined, text: ['title'], ...keys });
const lookups = (count) => Object.fromEntries(range(count).map((n) => [`/d${n}`, {}]));

const GOOD = {
  'nothing': {},
  'empty lists': { rules: [], schemas: [], indexes: [] },
  '$schema': { $schema: 'https://example.com/definition.json' },
  'a team': { rules: TEAM_RULES },
  'the example chat': JSON.parse(read('config/chat-definition.json').replace(/^ *\/\/.*/gm, '')),
  'every key of a rule': rule({
    users: ['ann'], roles: ['editor'], public: false, if: { '/{a}/members/$user': { n: 1 } },
    create: { n: 1 }, update: true, delete: false, write: true, admin: true,
    check: { by: '$user' }, immutable: ['by', 'a.b'], editable: ['text'],
  }),
  'a rule without rights': { rules: [{ match: '/**' }] },
  'the database itself': rule({ match: '/' }),
  'a collection': rule({ match: '/*/c/' }),
  '$user and a name': rule({ match: '/$user/{Col_1}/**' }),
  'a name after **': rule({ match: '/**/c/{a}', if: { '/{a}': {} } }),
  'four lookups': rule({ if: lookups(4) }),
  'no editable field': rule({ update: true, editable: [] }),
  '256 rules': { rules: range(256).map(() => READABLE) },
  '256 schemas': { schemas: range(256).map(() => ANYTHING) },
  'a schema that is false': schema({ schema: false }),
  'a reference within a schema': schema({ schema: { $ref: '#/$defs/a', $defs: { a: {} } } }),
  'every key of an index': index({ unique: true, across: true, collation: { locale: 'en' } }),
  'a text index': { indexes: [{ match: '/**/c/', text: ['title', 'body'], language: 'french' }] },
};

// [definition, what the refusal says]
const BAD = {
  'an array': [[], /object/],
  'null': [null, /object/],
  'an unknown key': [{ rule: [] }, /\brule\b/],
  'indexes that are no array': [{ indexes: {} }, /indexes.*array/],
  'hooks': [{ hooks: [] }, /hooks/],
  'a $schema that is no string': [{ $schema: 1 }, /\$schema/],
  'rules that are no array': [{ rules: READABLE }, /rules.*array/],
  'schemas that are no array': [{ schemas: ANYTHING }, /schemas.*array/],
  '257 rules': [{ rules: range(257).map(() => READABLE) }, /rules.*256/],
  '257 schemas': [{ schemas: range(257).map(() => ANYTHING) }, /schemas.*256/],
  'a rule that is no object': [{ rules: [READABLE, 7] }, /at \/rules\/1: .*object/],
  'no match': [rule({ match: undefined }), /at \/rules\/1: .*match/],
  'no first slash': [rule({ match: 'a/*' }), /at \/rules\/1: .*match.*slash/],
  'an empty name': [rule({ match: '/a//b' }), /at \/rules\/1: .*empty name/],
  '* within a name': [rule({ match: '/a*' }), /at \/rules\/1: .*whole names/],
  '$user within a name': [rule({ match: '/of-$user' }), /at \/rules\/1: .*whole names/],
  'braces within a name': [rule({ match: '/of-{a}' }), /at \/rules\/1: .*whole name/],
  'a dash between braces': [rule({ match: '/{a-b}' }), /at \/rules\/1: .*letters/],
  'an unknown key of a rule': [rule({ raed: true }), /at \/rules\/1: .*raed/],
  'a right that is a string': [rule({ read: 'true' }), /at \/rules\/1: .*read/],
  'users that are no array': [rule({ users: 'ann' }), /at \/rules\/1: .*users/],
  'a role that is no string': [rule({ roles: [1] }), /at \/rules\/1: .*roles/],
  'public that is no boolean': [rule({ public: 'yes' }), /at \/rules\/1: .*public/],
  'a check that is no filter': [rule({ check: true }), /at \/rules\/1: .*check/],
  'an if that is an array': [rule({ if: ['/a'] }), /at \/rules\/1: .*"if"/],
  'a lookup without a filter': [rule({ if: { '/a': true } }), /at \/rules\/1: .*"if"/],
  'five lookups': [rule({ if: lookups(5) }), /at \/rules\/1: .*"if"/],
  'a lookup with *': [rule({ if: { '/*': {} } }), /at \/rules\/1: .*"if"/],
  'a lookup with **': [rule({ if: { '/a/**/b': {} } }), /at \/rules\/1: .*"if"/],
  'a lookup of a collection': [rule({ if: { '/a/c/': {} } }), /at \/rules\/1: .*"if"/],
  'the same without its slash': [rule({ if: { '/a/c': {} } }), /at \/rules\/1: .*"if"/],
  'a lookup without a first slash': [rule({ if: { a: {} } }), /at \/rules\/1: .*"if"/],
  'immutable that is no array': [rule({ immutable: 'by' }), /at \/rules\/1: .*immutable/],
  'an editable number': [rule({ editable: [1] }), /at \/rules\/1: .*editable/],
  'an empty field': [rule({ immutable: [''] }), /at \/rules\/1: .*immutable/],
  'an empty key in a field': [rule({ editable: ['a..b'] }), /at \/rules\/1: .*editable/],
  'a schema without a match': [schema({ match: undefined }), /at \/schemas\/1: .*match/],
  'a match without a schema': [schema({ schema: undefined }), /at \/schemas\/1: .*schema/],
  '$user in the match of a schema': [schema({ match: '/$user' }), /at \/schemas\/1: .*\$user/],
  'a schema for collections': [schema({ match: '/*/c/' }), /at \/schemas\/1: .*collections/],
  'a schema that is a string': [schema({ schema: 'a.json' }), /at \/schemas\/1\b/],
  'an unknown key beside a schema': [schema({ strict: true }), /at \/schemas\/1: .*strict/],
  'an index twice': [{ indexes: [INDEXED, INDEXED] }, /at \/indexes\/1: .*at \/indexes\/0/],
  '65 indexes': [{ indexes: range(65).map((n) => ({ match: '/', fields: [`f${n}`] })) }, /64/],
  'an index of documents': [index({ match: '/*' }), /at \/indexes\/1: .*slash/],
  '$user in the match of an index': [index({ match: '/$user/c/' }), /at \/indexes\/1: .*\$user/],
  'an index without a field': [index({ fields: [] }), /at \/indexes\/1: .*fields/],
  'both fields and text': [index({ text: ['a'] }), /at \/indexes\/1: .*either/],
  'unique that is no boolean': [index({ unique: 1 }), /at \/indexes\/1: .*unique/],
  'a collation without a locale': [index({ collation: {} }), /at \/indexes\/1: .*locale/],
  'a language without text': [index({ language: 'english' }), /at \/indexes\/1: .*language/],
  'a unique text index': [textIndex({ unique: true }), /at \/indexes\/1: .*unique/],
};

/** Mistakes that only the server finds. */
const SUBTLE = {
  'an unknown operator': [rule({ read: { a: { $near: 1 } } }), /at \/rules\/1: .*\$near/],
  'the same in a lookup': [rule({ if: { '/a': { a: { $near: 1 } } } }), /at \/rules\/1: .*\$near/],
  '$user within a string': [rule({ check: { a: 'of-$user' } }), /at \/rules\/1: .*whole string/],
  'a name that match lacks': [rule({ if: { '/{b}': {} } }), /at \/rules\/1: .*\{b\}/],
  'a name twice': [rule({ match: '/{a}/c/{a}' }), /at \/rules\/1: .*\{a\}/],
  'a name between two **': [rule({ match: '/**/{a}/**' }), /at \/rules\/1: .*\*\*/],
  'a slash after a document': [rule({ match: '/a/' }), /at \/rules\/1: .*slash/],
  'an unknown type': [schema({ schema: { type: 'owl' } }), /at \/schemas\/1\b.*type/],
  'a malformed pattern': [schema({ schema: { pattern: '(' } }), /at \/schemas\/1\b.*pattern/],
  'a reference to nothing': [schema({ schema: { $ref: '#/$defs/a' } }), /at \/schemas\/1\b.*defs/],
  'a unique time': [index({ fields: ['@createdAt'], unique: true }), /at \/indexes\/1: .*time/],
  'an unknown language': [textIndex({ language: 'owlish' }), /at \/indexes\/1: .*language/],
};

test('both accept a good definition, and the server gives it back', async (t) => {
  const site = await startDefinedServer(t, null);
  for (const [name, definition] of Object.entries(GOOD)) {
    assert.ok(accepts(definition), `${name}: ${JSON.stringify(accepts.errors)}`);
    const { status, text } = await site.root.send(`PUT ${DEFINITION}`, { body: definition });
    assert.equal(status, 200, `${name}: ${text}`);
    assert.deepEqual(await site.root.must(`GET ${DEFINITION}`), definition, name);
  }
});

test('a bad one is refused with its place, and the old one stays in force', async (t) => {
  const old = { rules: [READABLE] };
  const site = await startDefinedServer(t, old);
  await site.root.must('PUT /v1/db/a', {});
  for (const [name, [body, cause]] of Object.entries({ ...BAD, ...SUBTLE })) {
    assert.equal(accepts(JSON.parse(JSON.stringify(body))), name in SUBTLE, name);
    for (const query of ['', '&dryRun=true', '&force=true']) {
      const { status, json } = await site.root.send(`PUT ${DEFINITION}${query}`, { body });
      assert.equal(status, 400, name);
      assert.match(json, cause, `${name}: ${json}`);
    }
  }
  assert.deepEqual(await site.root.must(`GET ${DEFINITION}`), old);
  await site.bob.must('GET /v1/db/a');
});

test('an editor has a description for every key', () => {
  const keys = [SCHEMA, SCHEMA.$defs.rule, SCHEMA.$defs.pathSchema, SCHEMA.$defs.index]
    .flatMap(({ properties }) => Object.entries(properties));
  assert.deepEqual(keys.filter(([, { description }]) => !description), []);
});
