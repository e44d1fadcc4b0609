import { spellValue, type LabelPair } from '../../../../model/labels.js';
import { isLegacyLabelName, isLegacyMetricName } from '../../../../query/legacy-names.js';
import { formatValue } from '../number-text.js';
import type { Format } from './format.js';

export const TEXT_FORMAT: Format = {
  contentType: 'text/plain; version=0.0.4; charset=utf-8',
  encoding: 'utf8',
  *write(samples) {
    let family = '';
    let leftOut = 0;
    for (const { name, labels, value, timestamp } of samples) {
      if (typeof value !== 'number') {
        leftOut++;
        continue;
      }
      const plain = isLegacyMetricName(name);
      if (name !== family) yield `# TYPE ${plain ? name : spellValue(name)} untyped\n`;
      family = name;
      const opening = plain ? `${name}{` : `{${spellValue(name)},`;
      yield `${opening}${labels.map(spellLabel).join(',')}} ${formatValue(value)} ${timestamp}\n`;
    }
    if (leftOut > 0) yield `# ${leftOut} series of native histograms left out: only the protobuf format holds them\n`;
  },
};

function spellLabel([name, value]: LabelPair): string {
  return `${isLegacyLabelName(name) ? name : spellValue(name)}=${spellValue(value)}`;
}
