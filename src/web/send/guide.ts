import { messageOf } from '../../model/errors.js';
import type { ServerStatus } from '../../model/server-status.js';
import { placeOfMetric } from '../client/metric-place.js';
import { button, Choice, problem } from '../page/controls.js';
import { el, fill } from '../page/dom.js';
import { go, link, type Place, type View } from '../page/place.js';
import { askStatus } from '../client/status.js';
import { demoCommand, recipesOf } from './recipes.js';

const COPIED_MS = 1500;

/** How to send a sample in each protocol, to this very server. */
export function sendingGuide(status: ServerStatus, { protocol }: Place): HTMLElement {
  const page = new URL(location.href);
  const recipes = recipesOf(status, page);
  const recipe = recipes.find(({ id }) => id === protocol) ?? recipes[0];
  const captions = Object.fromEntries(recipes.map(({ id, title }) => [id, title]));
  const choice = new Choice('Protocol', captions, (id) => go({ protocol: id }));
  choice.show(recipe.id);
  const plot = link(
    { ...placeOfMetric(recipe.metric), from: 'now-5m', to: 'now', live: 'on' },
    `plot ${recipe.metric}`,
  );
  const lead = status.empty
    ? 'Nothing has been sent here yet. Any one of these will do.'
    : 'Whichever protocol brings a series, every kind of query sees it.';
  return el(
    'section',
    { className: 'card guide', ariaLabel: 'Send data' },
    el('h2', '', status.empty ? 'Send your first sample' : 'Send a sample'),
    el('p', 'hint', lead, status.guarded && ' Put a token that may write into GAUGEHOUSE_TOKEN first.'),
    choice.element,
    el('p', '', recipe.about),
    snippet(recipe.text),
    el('p', '', 'Then ', plot, '.'),
    el('h3', '', 'Or fill it with a demo'),
    el('p', 'hint', 'An invented shop, with history and deploys, in every protocol. In a checkout, put npx before it.'),
    snippet(demoCommand(page)),
  );
}

function snippet(text: string): HTMLElement {
  const code = el('code', '', text);
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(text);
      action.textContent = 'Copied';
      setTimeout(() => (action.textContent = 'Copy'), COPIED_MS);
    } catch {
      // Browsers keep the clipboard from a page that is neither on HTTPS nor on localhost.
      getSelection()?.selectAllChildren(code);
    }
  };
  const action = button('Copy', () => void copy());
  return el('div', 'snippet', el('pre', '', code), action);
}

export class Send implements View {
  readonly element = el('div', 'stack');

  show(place: Place, signal: AbortSignal): void {
    askStatus(signal).then(
      (status) => fill(this.element, sendingGuide(status, place)),
      (error: unknown) => signal.aborted || fill(this.element, problem(messageOf(error))),
    );
  }
}
