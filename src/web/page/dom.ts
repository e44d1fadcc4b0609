export type Child = Node | string | false | undefined;

type Tags = HTMLElementTagNameMap;

/** An element's properties. A name with a hyphen, and `list`, are set as attributes. */
type Properties<Tag extends keyof Tags> = Partial<Omit<Tags[Tag], 'innerHTML' | 'outerHTML' | 'list'>> & {
  list?: string;
  [attribute: `${string}-${string}`]: string;
};

/** Makes an element. Strings become text nodes, and no markup is ever parsed: that is what keeps users' text text. */
export function el<Tag extends keyof Tags>(
  tag: Tag,
  properties: Properties<Tag> | string = '',
  ...children: Child[]
): Tags[Tag] {
  const element = document.createElement(tag);
  if (typeof properties !== 'string') {
    for (const [name, value] of Object.entries(properties)) {
      if (name.includes('-') || name === 'list') element.setAttribute(name, value as string);
      else Object.assign(element, { [name]: value as unknown });
    }
  } else if (properties !== '') {
    element.className = properties;
  }
  return fill(element, ...children);
}

/** Replaces the children. If one with a `data-key` had the focus, its successor of that key gets it. */
export function fill<Parent extends Element>(parent: Parent, ...children: Child[]): Parent {
  const focused = parent.contains(document.activeElement) && document.activeElement?.getAttribute('data-key');
  parent.replaceChildren(...children.filter((child) => child !== false && child !== undefined));
  if (focused) parent.querySelector<HTMLElement>(`[data-key="${CSS.escape(focused)}"]`)?.focus({ preventScroll: true });
  return parent;
}

let ids = 0;

export function newId(): string {
  return `element-${++ids}`;
}

/** Storage that the browser may deny, in which case nothing is remembered. */
export function remembered(storage: 'localStorage' | 'sessionStorage', name: string, value?: string): string {
  // Servers behind one proxy share an origin.
  const key = `gaugehouse:${location.pathname}:${name}`;
  try {
    if (value !== undefined) window[storage].setItem(key, value);
    return window[storage].getItem(key) ?? '';
  } catch {
    return '';
  }
}
