/** Four letters that name a kind of file, and the version of its format that is written today. */
export interface FileFormat {
  readonly magic: string;
  readonly version: number;
}

export const HEADER_BYTES = 8;

export function headerOf({ magic, version }: FileFormat): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  header.write(magic, 'latin1');
  header.writeUInt32LE(version, magic.length);
  return header;
}
