import { InputError, quote } from '../../model/errors.js';
import { pace } from '../../model/pace.js';
import { within } from '../../model/written.js';
import { entryPlace, schemaPlace, type Changes } from '../model/changes.js';
import { attributesOf, noEntry, resolveEntry, type PlacedEntry } from '../model/entries.js';
import { parentOf, ROOT } from '../model/names.js';
import { noSchema, type StoredSchema } from '../model/schemas.js';
import { encodeDocument } from '../persistence/documents.js';
import { entryKey, holdersOf, membersOf } from '../persistence/keys.js';
import { DraftTree } from './draft-tree.js';
import type { Planning, Transition } from './planning.js';
import { actionOf, planSchemas } from './schema-changes.js';
import { SeriesPlanner } from './series-planner.js';

type RevisedSchemas = ReadonlyMap<string, StoredSchema | undefined>;

/** Checks changes against every entry that they reach, and fills the plan with all that follows from them. */
export async function planChanges(changes: Changes, planning: Planning): Promise<void> {
  const { snapshot } = planning;
  const schemas = await planSchemas(changes.schemas, planning);
  const tree = new DraftTree(snapshot);
  await tree.take(changes.entries);
  const paths = await tree.reached();
  for (const name of schemas.keys()) for (const member of await snapshot.members(name)) paths.add(member);
  await snapshot.load(paths);

  const series = new SeriesPlanner(planning);
  for (const path of paths) {
    const transition = {
      path,
      before: snapshot.place(path),
      after: await placeAnew(path, tree, schemas, planning),
      isDeleted: tree.deleted.has(path),
      seriesChanges: tree.seriesChanges.get(path) ?? [],
    };
    planEntry(transition, planning);
    await series.take(transition);
    await pace();
  }
  await series.finish();
}

async function placeAnew(
  path: string,
  tree: DraftTree,
  schemas: RevisedSchemas,
  { snapshot, vocabulary }: Planning,
): Promise<PlacedEntry | undefined> {
  const declared = tree.entry(path);
  if (!declared && tree.seriesChanges.has(path)) throw noEntry(path);
  if (!declared) return undefined;
  const parent = parentOf(path);
  if (parent !== ROOT && !tree.entry(parent)) {
    throw new InputError(
      tree.deleted.has(parent)
        ? `${entryPlace(parent)} is in use: ${quote(path)} is below it, and goes with it only in a recursive delete`
        : `${entryPlace(path)}: its parent ${quote(parent)} does not exist`,
    );
  }

  const schemaName = tree.schemaOf(path);
  let schema: StoredSchema | undefined;
  if (schemaName !== undefined) {
    schema = schemas.has(schemaName) ? schemas.get(schemaName) : await snapshot.schema(schemaName);
    if (!schema) {
      throw new InputError(
        schemas.has(schemaName)
          ? `${schemaPlace(schemaName)} is in use: the entry ${quote(path)} has it`
          : `${entryPlace(path)}: ${noSchema(schemaName).message}`,
      );
    }
  }
  const before = snapshot.place(path);
  if (!tree.declared.has(path) && before?.schema === schema) return before;
  const own = within(entryPlace(path), () => resolveEntry(declared, { schemaName, schema }, vocabulary.types));
  return { path, own, schemaName, schema };
}

function planEntry({ path, before, after, isDeleted }: Transition, { plan, effects }: Planning): void {
  if (before === after) return;
  const [old, next] = [before, after].map((entry) => (entry ? encodeDocument(entry.own) : null));
  if (old !== next) plan.write(entryKey(path), next);
  if (old !== next || isDeleted) effects.push({ action: actionOf(before, after), entry: path });

  const [had, has] = [attributesOf(before), attributesOf(after)];
  for (const [name, text] of had) if (has.get(name) !== text) plan.write(holdersOf(name, text) + path, null);
  for (const [name, text] of has) if (had.get(name) !== text) plan.write(holdersOf(name, text) + path, '');
  if (before?.schemaName === after?.schemaName) return;
  if (before?.schemaName !== undefined) plan.write(membersOf(before.schemaName) + path, null);
  if (after?.schemaName !== undefined) plan.write(membersOf(after.schemaName) + path, '');
}
