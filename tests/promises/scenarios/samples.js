// Values that several scenarios write.
import {
  Binary, BSONRegExp, BSONSymbol, Code, Decimal128, Double, Long, MaxKey, MinKey, ObjectId,
  serialize, Timestamp,
} from 'bson';

import { ofType, withHeaders } from '../recorder.js';

export const EXACT = '{"z":1.50,"a":12345678901234567890123,"tiny":1E-400,"zero":-0,' +
  '"text":"é🦉\\u0000\\"\\n","":[null,true,{}]}';

/** As they are written in a URL. */
export const ODD_NAMES = [
  'my%20doc', '%F0%9F%A6%89', 'a%00b', 'a+b', '100%25', 'q%3F%23', '!', '~_',
];

export const AS_JSON = ofType('application/json');
export const MERGE = ofType('application/merge-patch+json');
export const OPERATORS = ofType('application/update-operators+json');
export const FOR_BSON = withHeaders({ Accept: 'application/bson' });

export const idOf = (number) => `5f3bc9e2502422053e08f9f${number}`;
export const oid = (number) => ({ $oid: idOf(number) });

export const everyBsonType = (number) => Buffer.from(serialize({
  _id: new ObjectId(idOf(number)),
  doubles: [123, 0.1, -0, NaN, Infinity].map((value) => new Double(value)),
  int32: -7,
  int64: [Long.fromNumber(5), Long.fromBigInt(2n ** 53n + 1n)],
  decimal: Decimal128.fromString('1.50'),
  text: 'é🦉\0',
  binary: [new Binary(Buffer.of(0, 255)), new Binary(Buffer.alloc(16, 0xfb), 4)],
  dates: [new Date(1e12), new Date(-1)],
  pattern: new BSONRegExp('^owl', 'im'),
  code: [new Code('hoot()'), new Code('hoot(n)', { n: 1 })],
  symbol: new BSONSymbol('owl'),
  timestamp: new Timestamp({ t: 1, i: 2 }),
  others: [new MinKey(), new MaxKey(), null, true, {}],
}));

export const PHOTO = Buffer.of(0x89, 0x50, 0x4e, 0x47, 0, 0xff, 0xfe);

export const link = (id) => ({ _id: id });
export const versioned = (id) => ({ _id: id, _rev: '0-0' });
