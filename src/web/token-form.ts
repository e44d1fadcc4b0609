import { problem } from './page/controls.js';
import { el } from './page/dom.js';

/** Asks for a token, saying first what was wrong with the last one. */
export function tokenForm(mistake: string | undefined, submit: (token: string) => void): HTMLElement {
  const input = el('input', { type: 'password', required: true, autocomplete: 'current-password' });
  queueMicrotask(() => input.focus());
  return el(
    'form',
    { className: 'card gate', onsubmit: (event: Event) => (event.preventDefault(), submit(input.value.trim())) },
    el('h2', '', 'This server needs a token'),
    el('p', 'hint', 'Any that may read will do. It is kept until this tab is closed.'),
    el('label', 'field', 'Token', input),
    mistake !== undefined && problem(mistake),
    el('button', 'primary', 'Sign in'),
  );
}
