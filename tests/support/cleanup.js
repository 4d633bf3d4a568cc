// Cleaning up after a test.

/** @type {WeakMap<object, (() => unknown)[]>} */
const pending = new WeakMap();

/**
 * Use this for `t.after`, which skips the hooks after one that throws: a server that they would
 * have stopped then keeps the run from ever ending. Here all run, and the first error is thrown.
 * @param {{ after: (hook: () => unknown) => void }} t
 * @param {() => unknown} hook
 */
export function atEnd(t, hook) {
  if (!pending.has(t)) {
    /** @type {(() => unknown)[]} */
    const hooks = [];
    pending.set(t, hooks);
    t.after(() => runAll(hooks));
  }
  pending.get(t)?.push(hook);
}

/** @param {(() => unknown)[]} hooks */
async function runAll(hooks) {
  const errors = [];
  for (const hook of hooks) {
    try {
      await hook();
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length > 0) throw errors[0];
}
