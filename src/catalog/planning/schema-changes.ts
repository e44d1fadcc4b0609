import { InputError, LimitError, quote } from '../../model/errors.js';
import { pace } from '../../model/pace.js';
import { within } from '../../model/written.js';
import type { Effect } from '../model/interface.js';
import { schemaPlace, type SchemaChange } from '../model/changes.js';
import { mergeSchemas, type DeclaredSchema } from '../model/declarations.js';
import { noSchema, resolveSchema, type StoredSchema, type Vocabulary } from '../model/schemas.js';
import { encodeDocument } from '../persistence/documents.js';
import { schemaKey } from '../persistence/keys.js';
import type { Planning } from './planning.js';

const MAX_SCHEMAS = 10_000;
const MAX_ANCESTORS = 64;

/** Gives the schemas that are different afterwards, also by inheritance. A deleted one is `undefined`. */
export async function planSchemas(
  changes: readonly SchemaChange[],
  { snapshot, plan, effects, vocabulary }: Planning,
): Promise<Map<string, StoredSchema | undefined>> {
  const revised = new Map<string, StoredSchema | undefined>();
  if (changes.length === 0) return revised;
  const before = await snapshot.allSchemas();
  const declarations = declare(changes, before);
  const after = new Map<string, StoredSchema>();
  for (const name of declarations.keys()) {
    resolve(lineageOf(name, declarations, before), declarations, before, after, vocabulary);
    await pace();
  }
  for (const name of new Set([...changes.map((change) => change.name), ...before.keys()])) {
    const [old, next] = [before.get(name), after.get(name)];
    if (old === next || encodeDocument(old) === encodeDocument(next)) continue;
    if (old && next && declarations.get(name) === old.declared) checkStillInherited(name, old, next, after);
    revised.set(name, next);
    plan.write(schemaKey(name), next ? encodeDocument(next) : null);
    effects.push({ action: actionOf(old, next), schema: name });
    await pace();
  }
  return revised;
}

/** What a schema only adjusts would otherwise stay in it, without the type, the list or the calendar that it had. */
function checkStillInherited(
  name: string,
  old: StoredSchema,
  next: StoredSchema,
  after: ReadonlyMap<string, StoredSchema>,
): void {
  const parent = after.get(next.declared.extends!)!;
  for (const [part, noun] of [
    ['attributes', 'attribute'],
    ['series', 'series'],
  ] as const) {
    for (const [key, definition] of next[part]) {
      if (parent[part].has(key) || encodeDocument(definition) === encodeDocument(old[part].get(key))) continue;
      throw new InputError(`the ${noun} ${quote(key)} is in use: ${schemaPlace(name)} builds on its definition`);
    }
  }
}

export function actionOf(before: unknown, after: unknown): Effect['action'] {
  return !before ? 'created' : after ? 'changed' : 'deleted';
}

function declare(
  changes: readonly SchemaChange[],
  before: ReadonlyMap<string, StoredSchema>,
): Map<string, DeclaredSchema> {
  const declarations = new Map(Array.from(before, ([name, { declared }]) => [name, declared]));
  for (const change of changes) {
    const { name } = change;
    const held = declarations.get(name);
    if (change.op !== 'put' && !held) throw noSchema(name);
    if (change.op === 'delete') declarations.delete(name);
    else declarations.set(name, change.op === 'put' ? change.declared : mergeSchemas(held!, change.declared));
  }
  if (declarations.size > MAX_SCHEMAS) throw new LimitError(`there would be more than ${MAX_SCHEMAS} schemas`);
  return declarations;
}

/** A schema and those that it extends, nearest first. */
function lineageOf(
  name: string,
  declarations: ReadonlyMap<string, DeclaredSchema>,
  before: ReadonlyMap<string, StoredSchema>,
): string[] {
  const lineage = [name];
  for (;;) {
    const child = lineage.at(-1)!;
    const parent = declarations.get(child)!.extends;
    if (typeof parent !== 'string') return lineage;
    if (lineage.includes(parent)) {
      const cycle = [...lineage.slice(lineage.indexOf(parent)), parent];
      throw new InputError(`schemas would form a cycle: ${cycle.map(quote).join(' extends ')}`);
    }
    if (!declarations.has(parent)) {
      throw new InputError(
        before.has(parent)
          ? `${schemaPlace(parent)} is in use: ${quote(child)} extends it`
          : `${schemaPlace(child)}: extends: ${noSchema(parent).message}`,
      );
    }
    if (lineage.push(parent) > MAX_ANCESTORS + 1) {
      throw new LimitError(`${schemaPlace(name)} has more than ${MAX_ANCESTORS} ancestors`);
    }
  }
}

/** A schema that no change reaches stays as it is stored, so its types and calendars need not be known here. */
function resolve(
  lineage: readonly string[],
  declarations: ReadonlyMap<string, DeclaredSchema>,
  before: ReadonlyMap<string, StoredSchema>,
  after: Map<string, StoredSchema>,
  vocabulary: Vocabulary,
): void {
  let parent: StoredSchema | undefined;
  let isReached = false;
  for (const name of lineage.toReversed()) {
    const declared = declarations.get(name)!;
    isReached ||= declared !== before.get(name)?.declared;
    const kept = isReached ? after.get(name) : before.get(name);
    parent = kept ?? within(schemaPlace(name), () => resolveSchema(declared, parent, vocabulary));
    after.set(name, parent);
  }
}
