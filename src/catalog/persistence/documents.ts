/** JSON in which a `Map` is `{"pairs": [...]}`. Users' names are never keys of an object, so they keep their order. */
export function encodeDocument(document: unknown): string {
  return JSON.stringify(document, (_key, value: unknown) => (value instanceof Map ? { pairs: [...value] } : value));
}

export function decodeDocument<Document>(text: string): Document {
  return JSON.parse(text, (_key, value: { pairs?: [string, unknown][] } | null) =>
    value?.pairs ? new Map(value.pairs) : value,
  ) as Document;
}
