import type { Command } from './session/command.js';
import { CLIENT } from './commands/client.js';
import { EXPIRE, EXPIREAT, PERSIST, PEXPIRE, PEXPIREAT, PTTL, TTL } from './commands/expiry.js';
import { AUTH, ECHO, HELLO, PING, QUIT, SELECT } from './commands/handshake.js';
import { COMMAND } from './commands/introspection.js';
import { DEL, EXISTS, FLUSHALL, FLUSHDB, RENAME, RENAMENX, TYPE, UNLINK } from './commands/keys.js';
import { DBSIZE, KEYS, SCAN } from './commands/listing.js';
import { DISCARD, EXEC, MULTI } from './commands/multi.js';
import { INFO, MODULE } from './commands/server-info.js';
import { TS_ADD, TS_DECRBY, TS_INCRBY, TS_MADD } from './commands/ts-add.js';
import { TS_ALTER, TS_CREATE } from './commands/ts-create.js';
import { TS_DEL } from './commands/ts-del.js';
import { TS_GET, TS_MGET } from './commands/ts-get.js';
import { TS_INFO } from './commands/ts-info.js';
import { TS_MRANGE, TS_MREVRANGE } from './commands/ts-mrange.js';
import { TS_NRANGE, TS_NREVRANGE } from './commands/ts-nrange.js';
import { TS_QUERYINDEX, TS_QUERYLABELS } from './commands/ts-query.js';
import { TS_RANGE, TS_REVRANGE } from './commands/ts-range.js';
import { TS_READ } from './commands/ts-read.js';
import { TS_CREATERULE, TS_DELETERULE } from './commands/ts-rules.js';

export const COMMANDS: readonly Command[] = [
  ...[TS_CREATE, TS_ALTER, TS_CREATERULE, TS_DELETERULE],
  ...[TS_ADD, TS_MADD, TS_INCRBY, TS_DECRBY, TS_DEL],
  ...[TS_GET, TS_MGET, TS_READ, TS_INFO, TS_QUERYINDEX, TS_QUERYLABELS],
  ...[TS_RANGE, TS_REVRANGE, TS_MRANGE, TS_MREVRANGE, TS_NRANGE, TS_NREVRANGE],
  ...[DEL, UNLINK, EXISTS, TYPE, RENAME, RENAMENX, FLUSHALL, FLUSHDB, KEYS, SCAN, DBSIZE],
  ...[EXPIRE, PEXPIRE, EXPIREAT, PEXPIREAT, TTL, PTTL, PERSIST],
  ...[MULTI, EXEC, DISCARD],
  ...[HELLO, AUTH, PING, ECHO, SELECT, QUIT, CLIENT, COMMAND, INFO, MODULE],
];
