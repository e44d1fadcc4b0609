import type { Catalog } from './catalog/model/interface.js';
import { resolveLibrarySettings, type ServerOptions } from './server/settings/configuration.js';
import { openServer } from './server/server.js';

/* The package's `gaugehouse/catalog`. It lies outside the folder, since it wires a catalog to its two stores. */

export type {
  Attribute,
  AttributeDeclaration,
  Catalog,
  Change,
  DateRange,
  Declarations,
  Effect,
  Entry,
  EntryDeclaration,
  EntryPage,
  Named,
  PageOptions,
  ReadOptions,
  Schema,
  SchemaDeclaration,
  SeriesDeclaration,
  SeriesDefinition,
  ValueType,
} from './catalog/model/interface.js';

export interface OpenCatalog extends Catalog {
  /** Closes both stores. Calling it again gives the same promise. */
  close(): Promise<void>;
}

/** Opens the stores that a server with these options would, and no listener. */
export async function openCatalog(options: ServerOptions = {}): Promise<OpenCatalog> {
  const { valueTypes, ...flags } = options;
  const server = await openServer(resolveLibrarySettings(flags), { valueTypes, listens: false });
  return Object.assign(server.catalog, { close: () => server.close() });
}
