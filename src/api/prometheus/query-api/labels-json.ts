import type { Labels } from '../../../model/labels.js';

/** Written pair by pair, since an object would put names that look like integers first. */
export function labelsJson(labels: Labels): string {
  let text = '';
  for (const [name, value] of labels) text += `${text && ','}${JSON.stringify(name)}:${JSON.stringify(value)}`;
  return `{${text}}`;
}
