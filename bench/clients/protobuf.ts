import protobuf from 'protobufjs';

export const VARINT = 0;
export const FIXED64 = 1;
export const DELIMITED = 2;

/** What remote write and remote read have in common. */
export const PROTOBUF_HEADERS = { 'Content-Type': 'application/x-protobuf', 'Content-Encoding': 'snappy' };

export function tag(field: number, wireType: number): number {
  return (field << 3) | wireType;
}

/** Hands each field of a message to `readField`, which returns whether it read the value. Others are skipped. */
export function readFields(message: Uint8Array, readField: (tag: number, reader: protobuf.Reader) => boolean): void {
  const reader = protobuf.Reader.create(message);
  while (reader.pos < reader.len) {
    const fieldTag = reader.uint32();
    if (!readField(fieldTag, reader)) reader.skipType(fieldTag & 7);
  }
}

/** Every occurrence of a field that holds a string or a message. */
export function repeatedField(message: Uint8Array, field: number): Uint8Array[] {
  const found: Uint8Array[] = [];
  readFields(message, (fieldTag, reader) => {
    const wanted = fieldTag === tag(field, DELIMITED);
    if (wanted) found.push(reader.bytes());
    return wanted;
  });
  return found;
}
