// What a recording keeps of an answer, and what a later release may change in it.
import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';

import { deserialize, EJSON } from 'bson';

const MESSAGE = '<message>';
const MESSAGE_KEYS = ['cause', 'message', 'title', 'userMessage'];
const LONGEST_BODY = 64 << 10;

/** These describe the connection, the moment or the length of a message. */
const UNRECORDED = ['connection', 'content-length', 'date', 'keep-alive', 'transfer-encoding'];
const GROWING_LIST = /^(accept-patch|allow|vary|access-control-(allow|expose)-(headers|methods))$/;

/** The shape of an error, without its wording. */
function withoutWording(error) {
  if (typeof error === 'string') return error && MESSAGE;
  return Object.fromEntries(Object.entries(error).map(([key, value]) => (
    [key, MESSAGE_KEYS.includes(key) && typeof value === 'string' ? withoutWording(value) : value]
  )));
}

/** Text stays text, so that key order and every digit count. BSON keeps its types. */
function describeBody(bytes, { status, headers }) {
  if (bytes.length === 0) return {};
  if (bytes.length > LONGEST_BODY) {
    return { sha256: createHash('sha256').update(bytes).digest('hex') };
  }
  if (headers['content-type'] === 'application/bson') {
    const value = deserialize(bytes, { promoteValues: false, bsonRegExp: true });
    const canonical = EJSON.serialize(value, { relaxed: false });
    if (status >= 400) return { error: withoutWording(canonical) };
    return { bson: JSON.stringify(canonical) };
  }
  if (!isUtf8(bytes)) return { base64: bytes.toString('base64') };
  const body = bytes.toString();
  if (status >= 400) return { error: withoutWording(JSON.parse(body)) };
  return { body: body.replace(/(?<="patchFailed":true,"message":")(\\.|[^"\\])+/, MESSAGE) };
}

/** CORS headers are the same on most replies, so they are kept only for requests with an Origin. */
export function describeReply(reply, { headers: sent = {}, ignore = [] }) {
  const isKept = (name) => !UNRECORDED.includes(name) && !ignore.includes(name) &&
    ('Origin' in sent || !name.startsWith('access-control-'));
  const headers = Object.entries(reply.headers).filter(([name]) => isKept(name));
  return {
    status: reply.status,
    headers: Object.fromEntries(headers),
    ...describeBody(reply.bytes, reply),
  };
}

/** A message of OADA's WebSocket. */
export function describeMessage(message) {
  const described = message.status >= 400 ? withoutWording(message) : { ...message };
  if (message.status >= 400 && message.data) described.data = withoutWording(message.data);
  if (message.headers) {
    described.headers = { ...message.headers };
    delete described.headers['content-length'];
  }
  return described;
}

/** The events that an EventSource would dispatch, each as its lines. */
export function eventsIn(text) {
  return text.split('\n\n').slice(0, -1)
    .map((block) => block.split('\n').filter((line) => !line.startsWith(':')).join('\n'))
    .filter((block) => /^data:/m.test(block));
}

/** Each metric's type, and each series without its value. */
export function metricsIn(text) {
  const names = text.split('\n').filter((line) => line && !line.startsWith('# HELP'))
    .map((line) => (line.startsWith('#') ? line : line.replace(/ \S+$/, '')))
    .map((line) => line.replace(/\ble="[^"]*"/, 'le'));
  return [...new Set(names)];
}

/** The flags, defaults and subcommands that `--help` lists. */
export function optionsIn(help) {
  return help.split('\n').flatMap((line) => {
    const [, name] = line.match(/^ {2}(-\S+|[a-z]+(?= {2}))/) ?? [];
    const [, initial] = line.match(/\(default: (\S+)\)$/) ?? [];
    return [name, name && initial && `${name} is ${initial}`].filter(Boolean);
  });
}

function releasedHeaders(headers, released) {
  // A Link would tell of another page, and a Content-Encoding would change how the body is read.
  const names = new Set([...Object.keys(released), 'link', 'content-encoding']);
  return Object.fromEntries([...names].filter((name) => name in headers).map((name) => {
    if (!GROWING_LIST.test(name)) return [name, headers[name]];
    const items = headers[name].split(/, */);
    return [name, released[name].split(/, */).filter((item) => items.includes(item)).join(', ')];
  }));
}

/** An answer without what a later release may add: headers, and items of an `includes` list. */
export function withoutAdditions(answer, released) {
  const result = { ...answer };
  if (answer.headers) result.headers = releasedHeaders(answer.headers, released.headers ?? {});
  if (answer.includes) {
    result.includes = released.includes.filter((item) => answer.includes.includes(item));
  }
  return result;
}
