import { iconButton } from './page/controls.js';
import { remembered } from './page/dom.js';

/** The theme is the system's, until this button chooses the other one. Each change fires `themechange`. */
export function themeButton(): HTMLElement {
  const systemIsDark = matchMedia('(prefers-color-scheme: dark)');
  const { dataset } = document.documentElement;
  const system = (): string => (systemIsDark.matches ? 'dark' : 'light');
  let chosen = remembered('localStorage', 'theme');
  const apply = (): void => {
    dataset.theme = chosen || system();
    dispatchEvent(new Event('themechange'));
  };
  systemIsDark.onchange = apply;
  apply();
  return iconButton('theme', 'Switch between light and dark', () => {
    const other = dataset.theme === 'dark' ? 'light' : 'dark';
    remembered('localStorage', 'theme', (chosen = other === system() ? '' : other));
    apply();
  });
}
