// BSON put together by hand, for what a driver will not write.

export const TYPE = {
  string: 0x02, document: 0x03, array: 0x04, binary: 0x05, undefined: 0x06, objectId: 0x07,
  boolean: 0x08, date: 0x09, pointer: 0x0c, codeWithScope: 0x0f, int32: 0x10,
};

const NUL = Buffer.of(0);

export function int32(number) {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32LE(number);
  return bytes;
}

export function int64(number) {
  const bytes = Buffer.alloc(8);
  bytes.writeBigInt64LE(number);
  return bytes;
}

export const string = (text) => (
  Buffer.concat([int32(Buffer.byteLength(text) + 1), Buffer.from(text), NUL])
);

export const element = (type, key, ...value) => (
  Buffer.concat([Buffer.of(type), Buffer.from(key), NUL, ...value])
);

export const idElement = (id) => element(TYPE.objectId, '_id', id.id);

/** Its length and its last byte are right, whatever lies between them. */
export function framed(...elements) {
  const content = Buffer.concat(elements);
  return Buffer.concat([int32(content.length + 5), content, NUL]);
}

/** `depth` documents or arrays, each the only member of the one before. */
export function nested(type, depth) {
  const head = element(type, '0');
  const step = 5 + head.length;
  const bytes = Buffer.alloc(5 + step * (depth - 1));
  for (let level = 0; level < depth; level++) {
    const start = level * (step - 1);
    bytes.writeInt32LE(bytes.length - level * step, start);
    if (level < depth - 1) head.copy(bytes, start + 4);
  }
  return bytes;
}
