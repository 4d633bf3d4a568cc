// Holds requests and their replies to an OpenAPI description.
import assert from 'node:assert/strict';

import Ajv from 'ajv/dist/2020.js';
import { BSON, EJSON } from 'bson';

import { sendForBytes } from '../compression.js';

export const METHODS = ['GET', 'PUT', 'POST', 'PATCH', 'DELETE'];
export const SAMPLE_ID = '5f3bc9e2502422053e08f9f1';

// These belong to HTTP or to browsers, or are described once for all replies. Any other header has
// to be described with its reply.
const GENERAL_HEADER = new RegExp('^(accept|access-control-.*|cache-control|connection|date|vary'
  + '|content-(disposition|encoding|length|security-policy|type)|referrer-policy'
  + '|owl-ignored|transfer-encoding|x-accel-buffering|x-content-type-options)$');

const mediaTypeIn = (header) => header?.split(';')[0];

export const modesOf = ({ parameters }) => (
  parameters.find(({ name }) => name === 'mode')?.schema.enum
);

/** A path of the template, with the examples that Swagger UI fills in. */
export const sampleOf = ({ template, parameters }) => template.replace(/\{(\w+)\}/g, (_, key) => (
  parameters.find((each) => each.in === 'path' && each.name === key).example ?? SAMPLE_ID
));

export class Description {
  /** Each has its `name`, such as `GET /v1/{db}/`, and the parameters of its path too. */
  operations = [];

  #ajv = new Ajv({ strict: false, validateFormats: false });
  #document;

  constructor(document) {
    this.#document = document;
    this.#ajv.addSchema({ components: document.components }, 'api');
    for (const [template, reference] of Object.entries(document.paths)) {
      const item = this.#resolve(reference);
      const pattern = new RegExp(`^${template.replace(/\{\w+\}/g, '[^/]+')}$`);
      for (const method of METHODS.filter((each) => each.toLowerCase() in item)) {
        const own = item[method.toLowerCase()];
        const parameters = [...item.parameters ?? [], ...own.parameters ?? []]
          .map((parameter) => this.#resolve(parameter));
        const name = `${method} ${template}`;
        const { security } = document;
        this.operations.push({ security, ...own, name, method, template, pattern, parameters });
      }
    }
  }

  operationFor(line) {
    const [method, path] = line.split(/[ ?]/);
    return this.operations.find((each) => each.method === method && each.pattern.test(path));
  }

  /** Whether a value meets the component schema of this name. */
  accepts(name, value) {
    return this.#ajv.validate(`api#/components/schemas/${name}`, value);
  }

  /** Sends a request that has to get `status`, and checks both. `value` is the reply's body. */
  async exchange(client, line, status, options = {}) {
    const reply = await sendForBytes(client, line, options);
    assert.equal(reply.status, status, `${line} got ${reply.status} ${reply.bytes}`);
    if (status < 400) this.checkRequest(line, options);
    return { ...reply, value: this.checkReply(line, reply) };
  }

  checkRequest(line, { headers = {}, body } = {}) {
    const { parameters, requestBody } = this.operationFor(line);
    const given = [
      ...[...new URLSearchParams(line.split('?')[1])].map((pair) => ['query', ...pair]),
      ...Object.entries(headers).map((pair) => ['header', ...pair]),
    ];
    for (const [place, name, text] of given) {
      if (place === 'header' && /^(Accept|Content-Type)$/.test(name)) continue;
      const parameter = parameters.find((each) => each.in === place && each.name === name);
      assert.ok(parameter, `${line}: the parameter ${name} is not described`);
      this.#checkText(parameter.schema, text, `${line}: ${name}`);
    }
    if (requestBody?.required !== false) {
      assert.equal(body !== undefined, requestBody !== undefined, `${line}: whether it has a body`);
    }
    if (body === undefined) return;
    const { content } = this.#resolve(requestBody);
    const media = content[headers['Content-Type'] ?? 'application/json'] ?? content['*/*'];
    assert.ok(media, `${line}: the type of its body is not described`);
    this.#check(media.schema, body, `${line}: its body`);
  }

  /** Returns the body, decoded. */
  checkReply(line, { status, headers, bytes }) {
    const where = `${line}, ${status}`;
    const { responses } = this.operationFor(line);
    const described = responses[status] ?? responses[`${Math.floor(status / 100)}XX`];
    assert.ok(described, `${where}: the status is not described`);
    const response = this.#resolve(described);
    this.#checkHeaders(response.headers ?? {}, headers, where);

    const type = mediaTypeIn(headers['content-type']);
    const { content = {} } = response;
    if (type === undefined) {
      assert.equal(bytes.length, 0, `${where}: a body without a type`);
      assert.ok(Object.values(content).every(({ schema }) => !schema), `${where}: no body`);
      return undefined;
    }
    const media = content[type] ?? content['*/*'];
    assert.ok(media, `${where}: ${type} is not described`);
    const isBson = type === 'application/bson';
    const text = isBson ? EJSON.stringify(BSON.deserialize(bytes)) : bytes.toString();
    const value = /[/+][bj]son$/.test(type) ? JSON.parse(text) : text;
    this.#check((isBson ? content['application/json'] : media).schema, value, where);
    return value;
  }

  #checkHeaders(described, headers, where) {
    const unexplained = new Set(Object.keys(headers).filter((name) => !GENERAL_HEADER.test(name)));
    for (const [name, header] of Object.entries(described)) {
      const { required, schema } = this.#resolve(header);
      const text = headers[name.toLowerCase()];
      if (text === undefined) assert.ok(!required, `${where}: ${name} is missing`);
      else this.#checkText(schema, text, `${where}: ${name}`);
      unexplained.delete(name.toLowerCase());
    }
    assert.deepEqual([...unexplained], [], `${where}: headers that are not described`);
  }

  #checkText(schema, text, where) {
    const { type } = this.#resolve(schema);
    const readings = { integer: Number(text), boolean: text === 'true', array: [text] };
    this.#check(schema, readings[type] ?? text, where);
  }

  #check(schema, value, where) {
    // All share one copy of the components, so that each is compiled once.
    const text = JSON.stringify(schema ?? {}).replaceAll('"#/components/', '"api#/components/');
    const errors = this.#ajv.validate(JSON.parse(text), value) ? '' : this.#ajv.errorsText();
    assert.equal(errors, '', `${where}: ${errors} in ${JSON.stringify(value)?.slice(0, 500)}`);
  }

  #resolve({ $ref, ...own }) {
    if ($ref === undefined) return own;
    const target = $ref.split('/').slice(1).reduce((node, key) => node[key], this.#document);
    return { ...this.#resolve(target), ...own };
  }
}
