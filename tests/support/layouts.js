// A cluster's layout in etcd, and nodes that exist only as keys there.
import { atEnd } from './cleanup.js';
import { holdPort } from './ports.js';
import { until } from './wait.js';

const CLUSTER = 'owldb/cluster';

// Longer than any test, so that it needs no renewal.
const LEASE_SECONDS = 3600;

const put = (member, key, value, lease) => (
  member.call('kv/put', { key: btoa(key), value: btoa(value), lease })
);

export async function valueIn(member, key) {
  const { kvs } = await member.call('kv/range', { key: btoa(key) });
  return kvs && atob(kvs[0].value);
}

export const layoutOf = async (member) => parseInt(await valueIn(member, CLUSTER));

export const untilLayout = (member, layout) => (
  until(`layout ${layout}`, async () => (await layoutOf(member)) === layout)
);

/** Changes the layout's number alone. No node should be running. */
export async function setLayout(member, layout) {
  await put(member, CLUSTER, (await valueIn(member, CLUSTER)).replace(/^\d+/, layout));
}

/** Has the keys of a live node of layout 1, until it is told to `upgrade` or to `stop`. */
export async function playOldNode(t, member) {
  const { port, release } = await holdPort();
  atEnd(t, release);
  const url = `http://127.0.0.1:${port}`;
  const { ID } = await member.call('lease/grant', { TTL: LEASE_SECONDS });
  await put(member, `owldb/nodes/${url}`, '0', ID);
  return {
    upgrade: () => put(member, `owldb/layouts/${url}`, '2', ID),
    stop: () => member.call('lease/revoke', { ID }),
  };
}
