import { fileURLToPath } from 'node:url';
import protobuf from 'protobufjs';

const SCHEMA = protobuf.loadSync(fileURLToPath(new URL('../../../proto/remote.proto', import.meta.url)));

/** A message of proto/remote.proto, for what is too rare to need a reader of its own. */
export function messageType(name: string): protobuf.Type {
  return SCHEMA.lookupType(`prometheus.${name}`);
}
