import { describeServer, expected, send } from '../api/client.js';
import { lastName, onlyOver } from '../api/documents.js';
import { templatesOf } from '../json/templates.js';
import { draftOf, setDraft } from '../lib/drafts.js';
import { apiUrl, linkTo } from '../lib/paths.js';
import { button, field } from '../ui/controls.js';
import { confirmDiscard, nameInput, toast } from '../ui/dialogs.js';
import { fill, h } from '../ui/dom.js';
import { Editor } from '../ui/editor.js';
import { page } from './page.js';

/** @type {import('./shell.js').View} */
export function newDocumentView({ path }, signal) {
  const name = nameInput(false);
  const starts = h('div', { class: 'actions starts' });
  const create = button('Create', { class: 'primary', title: 'Ctrl+S', onclick: save });
  const controls = [button('Cancel', { onclick: cancel }), create];
  const editor = new Editor({ onInput: keep, onSave: save }, ...controls);
  let template = '{}';

  const draft = draftOf(path);
  editor.text = draft?.text ?? template;
  name.value = draft?.name ?? '';
  name.placeholder = 'Leave empty for a generated name';
  name.addEventListener('input', keep);
  name.dispatchEvent(new Event('input'));

  function keep() {
    const isBlank = editor.text === template && !name.value;
    setDraft(path, isBlank ? undefined : { text: editor.text, name: name.value });
  }

  /** @param {() => void} action Would lose the text. */
  function unlessRegretted(action) {
    if (editor.text === template) action();
    else confirmDiscard(action);
  }

  function cancel() {
    unlessRegretted(() => {
      setDraft(path, undefined);
      location.hash = linkTo(path);
    });
  }

  /** @param {string} text */
  function startFrom(text) {
    editor.text = template = text;
    keep();
  }

  async function save() {
    if (create.ariaDisabled || !name.reportValidity()) return;
    const body = editor.text;
    create.ariaDisabled = 'true';
    try {
      const reply = await (name.value
        ? send('PUT', apiUrl([...path, name.value]), { body, headers: onlyOver(undefined) })
        : send('POST', apiUrl(path), { body }));
      const created = decodeURIComponent(lastName(JSON.parse(reply.text).uri));
      setDraft(path, undefined);
      if (!signal.aborted) location.hash = linkTo([...path, created]);
      toast('Created');
    } catch (caught) {
      const { status, message } = expected(caught);
      editor.showProblem(status === 412 ? 'Another document has this name.' : message, body);
      create.ariaDisabled = null;
    }
  }

  describeServer().then(({ schema }) => {
    if (signal.aborted) return;
    const templates = templatesOf(schema);
    if (editor.text === template && templates.length > 0) startFrom(templates[0].text);
    if (templates.length < 2) return;
    fill(starts, h('span', { class: 'muted' }, 'Start from'), ...templates.map((start) =>
      button(start.name, { onclick: () => unlessRegretted(() => startFrom(start.text)) })));
  }, expected);

  return page({ path, title: 'New document' },
    h('div', { class: 'stack narrow' }, field('Name', name), starts, editor.element));
}
