import { el } from '../page/dom.js';
import { currentPlace, go, type Place } from '../page/place.js';
import { metricNames, targetOf } from '../client/names.js';
import { askOptions } from '../client/queries.js';
import { ListField, SelectField, TextField, type FieldOptions } from './fields.js';

/** The steps of a query to the JSON datasource, in the order in which they run. The server lists each one's choices. */
export class Builder {
  private readonly texts = {
    metric: new TextField({ ...step('metric', 'Metric', 'name or selector'), suggest: metricTargets }),
    aggregation: new SelectField(step('aggregation', 'Aggregation', 'auto')),
    bucket: new TextField(step('bucket', 'Bucket', 'auto')),
    reduce: new SelectField(step('reduce', 'Reduce', 'auto')),
  };
  private readonly lists = {
    filter: new ListField(step('filter', 'Filter', 'label=value')),
    transform: new ListField(step('transform', 'Transform', 'none')),
    groupBy: new ListField(step('groupBy', 'Group by', 'label')),
  };
  readonly element: HTMLElement;

  constructor() {
    const { metric, aggregation, bucket, reduce } = this.texts;
    const { filter, transform, groupBy } = this.lists;
    const fields = [metric, filter, transform, aggregation, bucket, groupBy, reduce];
    this.element = el('div', 'builder', ...fields.map(({ element }) => element));
  }

  show(place: Place): void {
    for (const [name, field] of Object.entries(this.texts)) field.show(place[name as keyof Builder['texts']]);
    for (const [name, field] of Object.entries(this.lists)) field.showItems(place[name as keyof Builder['lists']]);
  }
}

function step<Name extends keyof Place>(name: Name, caption: string, placeholder: string): FieldOptions<Place[Name]> {
  return {
    caption,
    placeholder,
    suggest: () => askOptions(currentPlace().metric, name),
    change: (value) => go({ [name]: value, limit: '' }),
  };
}

async function metricTargets(): Promise<string[]> {
  return (await metricNames()).map(targetOf);
}
