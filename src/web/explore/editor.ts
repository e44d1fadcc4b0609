import {
  acceptCompletion,
  autocompletion,
  closeBrackets,
  closeBracketsKeymap,
  closeCompletion,
  moveCompletionSelection,
} from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap, insertNewlineAndIndent } from '@codemirror/commands';
import { bracketMatching, HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import { EditorView, keymap, placeholder } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import { el } from '../page/dom.js';
import { promqlLanguage } from './completion.js';

const HIGHLIGHTS = HighlightStyle.define([
  { tag: [tags.function(tags.variableName), tags.operatorKeyword], class: 'syntax-function' },
  { tag: [tags.modifier, tags.logicOperator], class: 'syntax-keyword' },
  { tag: tags.labelName, class: 'syntax-label' },
  { tag: tags.string, class: 'syntax-string' },
  { tag: tags.number, class: 'syntax-number' },
  { tag: tags.comment, class: 'syntax-comment' },
]);

/** The one that is chosen, or else the first. */
function takeCompletion(view: EditorView): boolean {
  return acceptCompletion(view) || (moveCompletionSelection(true)(view) && acceptCompletion(view));
}

/** Enter runs the query and Shift+Enter breaks the line. Tab takes a completion, and otherwise leaves the editor. */
export class Editor {
  readonly element = el('div', 'editor');
  private readonly view: EditorView;

  constructor(run: () => void) {
    const enter = (view: EditorView): boolean => (closeCompletion(view), run(), true);
    const keys = [
      { key: 'Enter', run: enter, shift: insertNewlineAndIndent },
      { key: 'Mod-Enter', run: enter },
      { key: 'Tab', run: takeCompletion },
    ];
    this.view = new EditorView({
      parent: this.element,
      extensions: [
        // The editor brings styles of its own, which the page's policy admits by this nonce.
        EditorView.cspNonce.of(document.querySelector('script')?.nonce ?? ''),
        EditorView.contentAttributes.of({ 'aria-label': 'PromQL query' }),
        EditorView.lineWrapping,
        placeholder('A metric’s name, or any PromQL'),
        history(),
        closeBrackets(),
        bracketMatching(),
        // With nothing chosen beforehand, Enter runs just what was typed.
        autocompletion({ icons: false, selectOnOpen: false, interactionDelay: 0 }),
        keymap.of([...keys, ...closeBracketsKeymap, ...defaultKeymap, ...historyKeymap]),
        syntaxHighlighting(HIGHLIGHTS),
        promqlLanguage(),
      ],
    });
  }

  get text(): string {
    return this.view.state.doc.toString().trim();
  }

  set text(insert: string) {
    if (insert !== this.text) this.view.dispatch({ changes: { from: 0, to: this.view.state.doc.length, insert } });
  }
}
