// Documents of no fixed shape, and filters, sorts and updates of them, in the values of MongoDB's
// driver. The names and values are so few that paths often lead somewhere, and values often meet.
import { BSONRegExp, ObjectId } from 'mongodb';

import { range } from './counts.js';
import { Dice } from './dice.js';

const NUMBERS = [0, 1, 1, 2, 2, -1, 2.5, -0.5, 2 ** 40 + 0.5];
const OTHERS = [
  '', 'a', 'ab', 'B', '🦉', '\uffff', true, false,
  new Date(0), new Date(1000), new Date(-1), new ObjectId('00000000000000000000000a'),
];
const KEYS = ['a', 'a', 'a', 'b', 'b', 'b', '0', '1'];
const STEPS = ['a', 'a', 'b', 'b', '0', '0', '1', '2'];
const ORDERINGS = ['$gt', '$gte', '$lt', '$lte'];
const TYPES = [
  'null', 'number', 'int', 'double', 'string', 'object', 'array', 'bool', 'date', 'objectId',
];

export class Ragged extends Dice {
  number = () => this.pick(NUMBERS);
  scalar = () => this.either(() => null, this.number, this.number, () => this.pick(OTHERS));
  array = (depth) => this.list(() => this.value(depth - 1));
  object = (depth) => Object.fromEntries(this.list(() => [this.pick(KEYS), this.value(depth - 1)]));
  rows = (depth) => this.list(() => this.object(depth - 1), 1);

  value(depth) {
    if (depth <= 0) return this.scalar();
    return this.pick([this.scalar, this.array, this.array, this.object, this.rows])(depth);
  }

  document = () => this.mostOf({ a: () => this.value(4), b: () => this.value(2) });
  operand = () => this.value(this.pick([0, 0, 0, 1, 1, 2]));
  pattern = () => new BSONRegExp(this.pick(['^a', 'b$', '', '^.$']), this.pick(['', 'i']));
  operandOrPattern = () => (this.below(8) === 0 ? this.pattern() : this.operand());

  /** Up to `most` more steps after `start`. */
  path(start = this.pick(['a', 'a', 'a', 'b']), most = 3) {
    const count = Math.min(this.below(most + 1), this.below(most + 2));
    const step = () => (this.below(40) === 0 ? '01' : this.pick(STEPS));
    return [start, ...range(count).map(step)].join('.');
  }

  operator(depth) {
    const simple = [
      () => ({ [this.pick(['$eq', '$eq', '$ne'])]: this.operand() }),
      () => ({ [this.pick(['$eq', '$ne', '$gte', '$lte'])]: null }),
      () => ({ [this.pick(ORDERINGS)]: this.operand() }),
      () => ({ [this.pick(['$in', '$nin', '$all'])]: this.list(this.operandOrPattern) }),
      () => ({ $exists: this.pick([true, false, 1, 0, null, '']) }),
      () => ({ $type: this.either(() => this.pick(TYPES), () => this.some(TYPES)) }),
      () => ({ $size: this.below(3) }),
      () => this.either(
        () => ({ $mod: [this.pick([2, -2, 2.5]), this.pick([0, 1, -1, 0.5])] }),
        () => ({ $regex: this.pattern().pattern }),
      ),
    ];
    if (depth <= 0 || this.below(3) > 0) return this.either(...simple);
    const itemMatch = () => ({
      $elemMatch: this.either(
        () => this.operators(depth - 1),
        () => this.filter(depth - 1, () => this.path(this.pick(STEPS), 1)),
      ),
    });
    return this.either(
      itemMatch,
      itemMatch,
      () => ({ $all: this.list(itemMatch, 1).slice(0, 2) }),
      () => ({ $not: this.below(8) === 0 ? this.pattern() : this.operators(depth - 1) }),
    );
  }

  operators = (depth) => ({
    ...this.operator(depth),
    ...(this.below(4) === 0 && this.operator(depth)),
  });

  filter(depth = 2, path = () => this.path()) {
    if (depth <= 0 || this.below(4) > 0) {
      return { [path()]: this.below(4) === 0 ? this.operandOrPattern() : this.operators(depth) };
    }
    const parts = this.list(() => (this.below(20) === 0 ? {} : this.filter(depth - 1, path)), 1);
    const logic = this.pick(['$and', '$or', '$nor', undefined]);
    return logic ? { [logic]: parts } : Object.assign({}, ...parts);
  }

  /** Pairs of a path and 1 or -1. */
  sort() {
    const paths = new Set(this.list(() => this.path(), 1));
    return [...paths].map((path) => [path, this.pick([1, -1])]);
  }

  condition = () => this.either(
    this.operandOrPattern,
    // MongoDB refuses a condition that starts with $not.
    () => ({ ...this.operator(0), ...this.operators(1) }),
    () => this.operators(0),
    () => ({ $elemMatch: this.operators(1) }),
    () => this.filter(1, () => this.path(this.pick(STEPS), 1)),
  );

  /** The operand of a $push with modifiers, now and then a malformed one. */
  modifiers() {
    const count = () => (this.below(20) === 0 ? this.pick([0.5, '1', null]) : this.below(9) - 4);
    const way = () => (this.below(20) === 0 ? this.pick([0, 2, {}]) : this.pick([1, -1]));
    const fields = () => Object.fromEntries(this.list(() => [this.path(undefined, 1), way()], 1));
    const order = () => this.either(way, fields, fields);
    const makers = { $position: count, $slice: count, $sort: order };
    const chosen = this.some(Object.entries(makers)).map(([name, make]) => [name, make()]);
    const $each = this.either(() => this.list(this.operand), () => this.rows(3));
    return { ...Object.fromEntries(chosen), $each };
  }

  /** A path that follows the value for a while, with $[] for most of the arrays on the way. */
  pathInto(value) {
    const steps = [];
    for (let at = value; at?.constructor === Object || Array.isArray(at);) {
      const key = this.pick(Object.keys(at));
      if (steps.length > 0 && this.below(4) === 0) break;
      steps.push(Array.isArray(at) && this.below(5) > 0 ? '$[]' : key ?? 'a');
      at = at[key];
    }
    return [...steps, ...(this.below(5) === 0 ? [this.pick([...STEPS, '$[]'])] : [])].join('.');
  }

  /** Half of them are made to fit the document, but none need be able to apply. */
  update(document) {
    const values = () => this.either(this.operand, () => ({ $each: this.list(this.operand) }));
    const count = this.pick([1, 1, 2, 3]);
    // mongod 8.3 dies of an update that sets both a.1 and a.01.
    const anyPath = () => this.path(this.pick(['a', 'a', 'a', 'b', 'b', 'c', 'd']))
      .replaceAll('01', count === 1 ? '01' : '1');
    const path = this.pick([anyPath, () => this.pathInto(document)]);
    const small = () => this.pick([0, 1, -2, 0.5]);
    const operands = Object.entries({
      $set: this.operand, $unset: () => '', $inc: small, $mul: small,
      $min: this.operand, $max: this.operand, $rename: path,
      $push: values, $addToSet: values, $pull: this.condition, $pop: () => this.pick([1, -1]),
      $pullAll: () => this.list(this.operand),
      $currentDate: () => this.pick([true, true, false, { $type: 'date' }, { $type: 'date' }, 1]),
    });
    const modified = ['$push', () => this.modifiers()];
    const update = {};
    for (let left = count; left > 0; left--) {
      const [operator, operand] = this.pick([...operands, modified, modified, modified]);
      update[operator] = { ...update[operator], [path()]: operand() };
    }
    return update;
  }
}
