// Labels, such as `<revision 3>`, for the values that differ from one run to the next. A value
// always gets the same label, so a recording also checks which values are equal.
import assert from 'node:assert/strict';

const LABEL = /<(revision|time|token|digest|name|key|hash|port) \w+( hex| iso)?>/g;
const TIME_OR_LABEL = /<time \d+( iso)?>|\b\d{13}\b|\b\d{4}-\d\d-\d\dT[\d:.]+Z/g;
const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;

const TOKEN = /(?<=token\\?":\\?")[0-9A-Za-z]{32}\b/g;
/** What the server makes up: a scoped token's entry, a posted document's name, an OADA key. */
const GENERATED = {
  digest: /(?<=\/tokens\/)[0-9a-f]{32}\b/g,
  name: /\b0[0-9A-Za-z]{25}\b/g,
  key: /\b[0-9A-Za-z]{22}\b/g,
};
/** The second half of an OADA rev, which varies only if the resource's id does. */
const REV_HASH = /(?<=\b\d+-)[0-9a-f]{8}\b/g;

const asHex = (revision) => revision.toString(16).padStart(16, '0');

export class Labels {
  #values = new Map();
  /** For each kind, the labels by their values. */
  #kinds = {};
  /** When each step began. A time is labelled with the number of the step that it falls in. */
  #starts = [];
  #lastOldRevision = Date.now() * 1000 - 1;
  #keepsStored = false;
  #clockIsEarly = false;

  /** From here on, whatever an earlier run stored up to `revision` has to come back unchanged. */
  keepStored(revision) {
    this.#lastOldRevision = revision;
    this.#keepsStored = true;
    // Revisions start from the clock in microseconds, and a scenario takes less than a minute.
    this.#clockIsEarly = Date.now() < revision / 1000 + MINUTE_MS;
  }

  /** Spins until the next millisecond, so that no two steps share a time. */
  beginStep() {
    const previous = Date.now();
    while (Date.now() === previous);
    this.#starts.push(Date.now());
  }

  namePort(name, port) {
    this.#bind('port', String(port), `<port ${name}>`);
  }

  /** A copy of a JSON value, with labels for what varies. */
  apply(value) {
    let text = this.#labelTimes(this.#labelRevisions(JSON.stringify(value)));
    text = this.#labelMatches(text, 'token', TOKEN);
    if (this.#keepsStored) return JSON.parse(text);

    for (const [kind, pattern] of Object.entries(GENERATED)) {
      text = this.#labelMatches(text, kind, pattern);
    }
    if (text.includes('<key ')) text = this.#labelMatches(text, 'hash', REV_HASH);
    return JSON.parse(text.replace(/(?<=127\.0\.0\.1:)\d+/g, (port) => (
      this.#kinds.port?.get(port) ?? port
    )));
  }

  /**
   * Commit times never go back, so on a machine whose clock is earlier than the stored data, new
   * commits take the last stored time. There, any time passes where `released` has a label.
   */
  allowForEarlyClock(answer, released) {
    if (!this.#clockIsEarly) return answer;
    const expected = JSON.stringify(released).match(TIME_OR_LABEL) ?? [];
    return JSON.parse(JSON.stringify(answer).replace(TIME_OR_LABEL, (time) => {
      const label = expected.shift();
      return label?.startsWith('<') ? label : time;
    }));
  }

  /** A copy of a JSON value, with this run's values for its labels. */
  resolve(value) {
    return JSON.parse(JSON.stringify(value).replace(LABEL, (label) => {
      assert.ok(this.#values.has(label), `no answer has given ${label}`);
      return this.#values.get(label);
    }));
  }

  /** The labels of the revisions so far, from the least revision to the greatest. */
  revisionsInOrder() {
    return [...this.#kinds.revision ?? []].sort(([a], [b]) => a - b).map(([, label]) => label);
  }

  #bind(kind, value, label) {
    const labels = (this.#kinds[kind] ??= new Map());
    if (!labels.has(value)) labels.set(value, label ?? `<${kind} ${labels.size + 1}>`);
    this.#values.set(labels.get(value), value);
    return labels.get(value);
  }

  #labelMatches(text, kind, pattern) {
    for (const [value] of text.matchAll(pattern)) this.#bind(kind, value);
    return [...this.#kinds[kind] ?? []]
      .reduce((result, [value, label]) => result.replaceAll(value, label), text);
  }

  /** A history record's id starts with its revision in hex. */
  #labelRevisions(text) {
    const end = Math.max(this.#lastOldRevision, Date.now() * 1000) + DAY_MS * 1000;
    const labelOf = (revision) => (
      revision > this.#lastOldRevision && revision < end && this.#bind('revision', String(revision))
    );
    return text
      .replace(/\b\d{16}\b/g, (digits) => labelOf(Number(digits)) || digits)
      .replace(/\b[0-9a-f]{16}(?=[0-9a-f]{8}\b)/g, (digits) => {
        const revision = parseInt(digits, 16);
        const label = labelOf(revision);
        if (!label) return digits;
        return this.#bind('hex', asHex(revision), label.replace('>', ' hex>'));
      });
  }

  #labelTimes(text) {
    const labelOf = (spelling, time, suffix) => {
      const step = this.#starts.findLastIndex((start) => start <= time) + 1;
      if (step === 0 || time > Date.now()) return spelling;
      return this.#bind('time', spelling, `<time ${step}${suffix}>`);
    };
    return text
      .replace(/\b\d{13}\b/g, (digits) => labelOf(digits, Number(digits), ''))
      .replace(/\b\d{4}-\d\d-\d\dT[\d:.]+Z/g, (date) => labelOf(date, Date.parse(date), ' iso'));
  }
}
