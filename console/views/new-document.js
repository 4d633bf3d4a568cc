// The form for a new document. Typing may go on while it is created, and none of that is lost.
import { describeServer, expected, send } from '../api/client.js';
import { lastName, onlyOver } from '../api/documents.js';
import { userCache } from '../api/session.js';
import { templatesOf } from '../json/templates.js';
import { goTo } from '../lib/address.js';
import { draftOf, setDraft } from '../lib/drafts.js';
import { apiUrl, keyOf, linkTo, nameOf } from '../lib/paths.js';
import { legible } from '../lib/words.js';
import { button, field } from '../ui/controls.js';
import { confirmDiscard, nameInput, toast } from '../ui/dialogs.js';
import { fill, h } from '../ui/dom.js';
import { Editor } from '../ui/editor.js';
import { delay } from './delay.js';
import { Edit } from './edit.js';
import { page } from './page.js';

/** @import { Path } from '../lib/paths.js' */

/** @type {Map<string, NewDocument>} Forms that await a reply. A view that returns shows them. */
const creating = userCache();

/** @type {import('./shell.js').View} */
export function newDocumentView({ path }, signal) {
  const form = creating.get(keyOf(path)) ?? new NewDocument(path);
  form.attach(signal);
  return page({ path, title: 'New document' }, form.element);
}

class NewDocument {
  #path;
  #template = '{}';
  #cancelled = new AbortController();

  #name = nameInput(false);
  #starts = h('div', { class: 'actions starts' });
  #status = h('span', { class: 'muted status' });
  #create = button('Create', { class: 'primary', title: 'Ctrl+S', onclick: () => this.#save() });
  #editor = new Editor(
    { onInput: () => this.#keep(), onSave: () => this.#save() },
    this.#status, button('Cancel', { onclick: () => this.#cancel() }), this.#create,
  );
  element = h(
    'div', { class: 'stack narrow' }, field('Name', this.#name), this.#starts, this.#editor.element,
  );

  /** @param {Path} path Of the collection. */
  constructor(path) {
    this.#path = path;
    const draft = draftOf(path);
    this.#editor.text = draft?.text ?? this.#template;
    this.#name.value = draft?.name ?? '';
    this.#name.placeholder = 'Leave empty for a generated name';
    this.#name.addEventListener('input', () => this.#keep());
    this.#name.dispatchEvent(new Event('input'));
  }

  /** @param {AbortSignal} signal Of the view that shows it. */
  attach(signal) {
    delay.watch(() => this.#draw(), signal);
    describeServer().then(({ schema }) => signal.aborted || this.#offer(schema), expected);
  }

  get #isCreating() {
    return creating.get(keyOf(this.#path)) === this;
  }

  get #isUntouched() {
    return this.#editor.text === this.#template && !this.#isCreating;
  }

  /** @param {Record<string, any>} schema */
  #offer(schema) {
    const templates = templatesOf(schema);
    if (this.#isUntouched && templates.length > 0) this.#startFrom(templates[0].text);
    if (templates.length < 2) return;
    fill(this.#starts, h('span', { class: 'muted' }, 'Start from'), ...templates.map((start) =>
      button(start.name, { onclick: () => this.#confirm(() => this.#startFrom(start.text)) })));
  }

  /** @param {string} text */
  #startFrom(text) {
    this.#editor.text = this.#template = text;
    this.#keep();
  }

  #keep() {
    const [text, name] = [this.#editor.text, this.#name.value];
    setDraft(this.#path, text === this.#template && !name ? undefined : { text, name });
  }

  /** @param {() => void} action Would lose the text. */
  #confirm(action) {
    if (this.#editor.text === this.#template) action();
    else confirmDiscard(action);
  }

  #cancel() {
    this.#confirm(() => {
      this.#cancelled.abort();
      creating.delete(keyOf(this.#path));
      setDraft(this.#path, undefined);
      goTo(linkTo(this.#path));
    });
  }

  async #save() {
    if (this.#isCreating || !this.#name.reportValidity()) return;
    const [body, name] = [this.#editor.text, this.#name.value];
    const { signal } = this.#cancelled;
    creating.set(keyOf(this.#path), this);
    this.#draw();
    try {
      const { text, headers } = await (name
        ? send('PUT', apiUrl([...this.#path, name]), { body, headers: onlyOver(undefined), signal })
        : send('POST', apiUrl(this.#path), { body, signal }));
      // Decoded first, since %2F separates names too.
      const created = [...this.#path, lastName(decodeURIComponent(JSON.parse(text).uri))];
      toast(`Created ${legible(nameOf(created))}`);
      const sent = { text: body, name, etag: headers.get('ETag') ?? undefined };
      if (!signal.aborted) this.#moveOn(created, sent);
    } catch (caught) {
      const { status, message } = expected(caught);
      const cause = status === 412 ? 'Another document has this name.' : message;
      this.#editor.showProblem(cause, body);
      if (!this.element.isConnected && !signal.aborted) toast(`Not created. ${cause}`);
    }
    if (this.#isCreating) creating.delete(keyOf(this.#path));
    this.#draw();
  }

  /**
   * Takes the text and the caret to the new document's editor. Where that would lose anything, or
   * the form is out of sight, what was typed after Create stays the form's draft.
   * @param {Path} created
   * @param {import('../lib/drafts.js').Draft} sent
   */
  #moveOn(created, sent) {
    const isShown = this.element.isConnected;
    const canFollow = isShown && !draftOf(created);
    if (this.#name.value !== sent.name || (this.#editor.text !== sent.text && !canFollow)) return;
    setDraft(this.#path, undefined);
    if (!isShown) return;
    const show = () => goTo(linkTo(created));
    if (canFollow) Edit.takeOver(created, sent, this.#editor, show);
    else show();
  }

  #draw() {
    this.#create.ariaDisabled = String(this.#isCreating);
    this.#status.textContent = this.#isCreating ? delay.value || 'Creating…' : '';
  }
}
