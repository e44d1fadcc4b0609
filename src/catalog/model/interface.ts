/** How values of one kind are written as text. What `print` gives is stored, and is the value's label. */
export interface ValueType<Value = unknown> {
  readonly name: string;
  /** Throws for text that is no value of the type. Its message reaches whoever sent the text. */
  parse(text: string): Value;
  print(value: Value): string;
}

/** Things by name. A `Map` keeps its order whatever the names are; an object puts those like `2024` first. */
export type Named<Item> = Readonly<Record<string, Item>> | ReadonlyMap<string, Item>;

export type SeriesStorage = 'dense' | 'sparse';

export interface AttributeDeclaration {
  readonly description?: string | null;
  readonly type?: string | null;
  readonly values?: readonly unknown[] | null;
  readonly default?: unknown;
}

export interface SeriesDeclaration {
  readonly description?: string | null;
  readonly type?: string | null;
  readonly calendar?: string | null;
  readonly storage?: SeriesStorage | null;
  readonly attributes?: Named<string | number | boolean | null> | null;
}

/** What a schema adds to the one that it extends, or changes in it. `null` removes. */
export interface SchemaDeclaration {
  readonly description?: string | null;
  readonly extends?: string | null;
  readonly attributes?: Named<AttributeDeclaration | null> | null;
  readonly series?: Named<SeriesDeclaration | null> | null;
  /** Names in their order, for declarations that have passed through objects. */
  readonly order?: { readonly attributes?: readonly string[]; readonly series?: readonly string[] };
}

export interface EntryDeclaration {
  readonly description?: string | null;
  readonly schema?: string | null;
  readonly attributes?: Named<unknown> | null;
  /** Values to write, by series and date. */
  readonly series?: Named<Named<unknown>>;
}

export interface Attribute {
  readonly description?: string;
  readonly type: string;
  readonly values?: readonly unknown[];
  readonly default?: unknown;
}

export interface SeriesDefinition {
  readonly description?: string;
  readonly type: string;
  readonly calendar: string;
  readonly storage: SeriesStorage;
  readonly attributes: ReadonlyMap<string, string>;
}

/** A schema with all that it inherits. */
export interface Schema {
  readonly name: string;
  readonly description?: string;
  readonly extends?: string;
  readonly attributes: ReadonlyMap<string, Attribute>;
  readonly series: ReadonlyMap<string, SeriesDefinition>;
  readonly declared: SchemaDeclaration;
}

/** An entry with the schema and the defaults that reach it. */
export interface Entry {
  readonly path: string;
  readonly description?: string;
  readonly schema?: string;
  readonly attributes: ReadonlyMap<string, unknown>;
  /** The names of its schema's series. */
  readonly series: readonly string[];
  readonly declared: EntryDeclaration;
}

export interface PageOptions {
  /** That of the page before. */
  readonly cursor?: string;
  readonly limit?: number;
}

export interface EntryPage {
  readonly entries: readonly Entry[];
  /** Asks for the next page, if there is one. */
  readonly cursor: string | undefined;
}

/** Both ends are included, and any date will do: from `2024-06` to `2024-06` is June. */
export interface DateRange {
  readonly from?: string;
  readonly to?: string;
}

export interface ReadOptions extends DateRange {
  /** Starts behind this date. */
  readonly after?: string;
  readonly limit?: number;
  /** Reads the series as if it had this storage. */
  readonly as?: SeriesStorage;
}

/** `put` replaces a declaration, and `patch` merges into one that exists. */
export type Change =
  | { readonly op: 'put' | 'patch'; readonly schema: string; readonly value: SchemaDeclaration }
  | { readonly op: 'put' | 'patch'; readonly entry: string; readonly value: EntryDeclaration }
  | { readonly op: 'put'; readonly entry: string; readonly series: string; readonly value: Named<unknown> }
  | { readonly op: 'delete'; readonly schema: string }
  | { readonly op: 'delete'; readonly entry: string; readonly recursive?: boolean }
  | ({ readonly op: 'delete'; readonly entry: string; readonly series: string } & DateRange);

/** A `put` of each schema and entry. */
export interface Declarations {
  readonly schemas?: Named<SchemaDeclaration>;
  readonly entries?: Named<EntryDeclaration>;
}

/** One thing that is different afterwards: a schema, an entry, or a series of an entry. */
export interface Effect {
  readonly action: 'created' | 'changed' | 'deleted' | 'written' | 'erased';
  readonly schema?: string;
  readonly entry?: string;
  readonly series?: string;
  /** How many dates were written. */
  readonly dates?: number;
}

export interface Catalog {
  /** Makes all the changes or none, and gives their effects: none, if everything already was as asked. */
  apply(changes: readonly Change[] | Declarations): Promise<Effect[]>;
  schemaNames(): Promise<string[]>;
  schema(name: string): Promise<Schema | undefined>;
  entry(path: string): Promise<Entry | undefined>;
  /** The entries directly below one, or without a path those at the top. */
  children(path?: string, page?: PageOptions): Promise<EntryPage>;
  /** The entries that have all these values, as their own or by default. */
  find(attributes: Named<unknown>, page?: PageOptions): Promise<EntryPage>;
  /** Values by date, oldest first. A missing one is `null`. */
  read(path: string, series: string, options?: ReadOptions): Promise<Map<string, unknown>>;
}
