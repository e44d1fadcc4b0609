import { iconButton } from '../page/controls.js';
import { el, fill, newId } from '../page/dom.js';

/** A browser lays out every option of a list, so it is given only the first that fit what was typed. */
const MAX_SUGGESTIONS = 200;

export interface FieldOptions<Value> {
  readonly caption: string;
  readonly placeholder: string;
  readonly suggest: () => Promise<readonly string[]>;
  readonly change: (value: Value) => void;
}

/** Takes one of the suggestions or any other text, when it is picked, on Enter, or on leaving the field. */
export class TextField {
  readonly element: HTMLElement;
  protected readonly input: HTMLInputElement;
  protected readonly box: HTMLElement;
  private readonly list = el('datalist', { id: newId() });
  private suggestions: readonly string[] = [];

  constructor({ caption, placeholder, suggest, change }: FieldOptions<string>) {
    const input = (this.input = el('input', {
      id: newId(),
      list: this.list.id,
      placeholder,
      spellcheck: false,
      autocomplete: 'off',
    }));
    input.onfocus = async () => {
      input.select();
      this.suggestions = await suggest().catch(() => []);
      this.offer();
    };
    input.oninput = () => this.offer();
    input.onchange = () => change(input.value.trim());
    this.box = el('div', 'box', input, this.list);
    this.element = el('div', 'field', el('label', { htmlFor: input.id }, caption), this.box);
  }

  show(text: string): void {
    this.input.value = text;
  }

  private offer(): void {
    const typed = this.input.value.trim().toLowerCase();
    const fitting = this.suggestions.filter((text) => text.toLowerCase().includes(typed)).slice(0, MAX_SUGGESTIONS);
    fill(this.list, ...fitting.map((value) => el('option', { value })));
  }
}

/** Takes one of the suggestions, or none. */
export class SelectField {
  readonly element: HTMLElement;
  private readonly select = el('select', { id: newId() });
  private suggestions: Promise<readonly string[]> | undefined;
  private known: readonly string[] = [];

  constructor(private readonly options: FieldOptions<string>) {
    this.select.onchange = () => options.change(this.select.value);
    this.element = el('div', 'field', el('label', { htmlFor: this.select.id }, options.caption), this.select);
  }

  show(chosen: string): void {
    const values = [...new Set(['', ...this.known, chosen])];
    fill(this.select, ...values.map((value) => el('option', { value }, value || this.options.placeholder)));
    this.select.value = chosen;
    if (this.suggestions) return;
    (this.suggestions = this.options.suggest()).then(
      (known) => ((this.known = known), this.show(this.select.value)),
      () => (this.suggestions = undefined),
    );
  }
}

/** Collects several texts, each as a chip that can be taken away. */
export class ListField extends TextField {
  private readonly chips = el('span', 'chips');
  private items: readonly string[] = [];

  constructor(private readonly options: FieldOptions<readonly string[]>) {
    super({ ...options, change: (text) => text !== '' && options.change([...new Set([...this.items, text])]) });
    this.box.prepend(this.chips);
    this.input.onkeydown = ({ key }) => {
      if (key === 'Backspace' && this.input.value === '' && this.items.length > 0)
        options.change(this.items.slice(0, -1));
    };
  }

  showItems(items: readonly string[]): void {
    this.items = items;
    this.show('');
    this.input.placeholder = items.length > 0 ? '' : this.options.placeholder;
    const remove = (item: string): void => {
      this.input.focus();
      this.options.change(items.filter((other) => other !== item));
    };
    fill(
      this.chips,
      ...items.map((item) =>
        el(
          'span',
          'chip',
          el('span', '', item),
          iconButton('close', `Remove ${item}`, () => remove(item)),
        ),
      ),
    );
  }
}
