import { excerpt } from '../model/errors.js';
import { button } from './page/controls.js';
import { el, fill } from './page/dom.js';
import { Explore } from './explore/explore.js';
import { currentPlace, link, type View } from './page/place.js';
import { Send } from './send/guide.js';
import { access, hasToken, Refusal, useToken } from './client/requests.js';
import { askStatus } from './client/status.js';
import { Status } from './status/status.js';
import { themeButton } from './theme.js';
import { tokenForm } from './token-form.js';

const TABS: { name: string; title: string; view: View }[] = [
  { name: 'explore', title: 'Explore', view: new Explore() },
  { name: 'status', title: 'Status', view: new Status() },
  { name: 'send', title: 'Send data', view: new Send() },
];

const navigation = el('nav', { ariaLabel: 'Views' });
const main = el('main');
// A reload leaves nothing in the page of what the token has read.
const signOut = button('Sign out', () => (useToken(''), location.reload()), 'quiet');
let step = new AbortController();
let isAdmitted = false;

function show(): void {
  step.abort();
  if (!isAdmitted) return;
  step = new AbortController();
  const place = currentPlace();
  const current = TABS.find(({ name }) => name === place.view) ?? TABS[0];
  const subject = current === TABS[0] && (place.mode === 'builder' ? place.metric : place.q);
  document.title = `${excerpt(subject || current.title)} · Gaugehouse`;
  const links = TABS.map((tab) =>
    Object.assign(link({ view: tab.name }, tab.title), { ariaCurrent: tab === current ? 'page' : null }),
  );
  fill(navigation, ...links);
  if (main.firstChild !== current.view.element) fill(main, current.view.element);
  current.view.show(place, step.signal);
}

function askForToken(mistake?: string): void {
  isAdmitted = false;
  step.abort();
  useToken('');
  signOut.hidden = true;
  fill(navigation);
  fill(
    main,
    tokenForm(mistake, (token) => (useToken(token), void enter())),
  );
}

/** Any failure but that of a token is left for the view to meet and explain. */
async function enter(): Promise<void> {
  try {
    await askStatus();
  } catch (error) {
    if (error instanceof Refusal && error.status === 401) return;
    if (error instanceof Refusal && error.status === 403 && hasToken()) return askForToken('That token may not read.');
  }
  isAdmitted = true;
  signOut.hidden = !hasToken();
  show();
}

signOut.hidden = true;
const brand = el(
  'h1',
  '',
  el('a', { href: './' }, el('img', { src: 'assets/icon.svg', alt: '' }), el('span', '', 'Gaugehouse')),
);
fill(
  document.body,
  el('header', '', brand, navigation, signOut, themeButton()),
  main,
  el('footer', '', el('a', { href: 'assets/licenses.txt' }, 'Licences')),
);
addEventListener('popstate', show);
access.addEventListener('unauthorized', () => askForToken(hasToken() ? 'That token is wrong.' : undefined));
void enter();
