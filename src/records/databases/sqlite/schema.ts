/** Each step brings the schema to the next version, which is kept as `user_version`. A released step never changes. */
export const MIGRATIONS = [
  `CREATE TABLE head (sequence INTEGER NOT NULL) STRICT;
   INSERT INTO head VALUES (0);
   CREATE TABLE keys (id INTEGER PRIMARY KEY, key BLOB NOT NULL UNIQUE) STRICT;
   CREATE TABLE days (
     key_id INTEGER NOT NULL, day INTEGER NOT NULL, count INTEGER NOT NULL, PRIMARY KEY (key_id, day)
   ) STRICT, WITHOUT ROWID;
   CREATE TABLE entries (
     key_id INTEGER NOT NULL, timestamp INTEGER NOT NULL, sequence INTEGER NOT NULL,
     announced INTEGER NOT NULL, checksum INTEGER NOT NULL, bytes BLOB NOT NULL
   ) STRICT;
   CREATE UNIQUE INDEX entries_in_order ON entries (key_id, timestamp, sequence);
   CREATE INDEX entries_announced ON entries (sequence) WHERE announced;`,
];
