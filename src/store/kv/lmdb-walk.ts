// The child process of `checkLmdbFile`: visits every record, and prints any error that does not crash it.
import { ABORT } from 'lmdb';
import { messageOf } from '../errors.js';
import { openDatabase } from './lmdb.js';

try {
  const database = openDatabase(process.argv[2]);
  // Both calls see one snapshot, because the event loop does not turn between them.
  const { entryCount } = database.getStats() as { entryCount: number };
  let visited = 0;
  for (const key of database.getKeys()) {
    const value = database.getBinaryFast(key);
    if (value?.[value.length - 1] !== undefined) visited++;
  }
  if (visited !== entryCount) throw new Error(`MDB_CORRUPTED: found ${visited} of ${entryCount} records`);
  // Only a write reads the list of free pages.
  database.transactionSync(() => {
    database.putSync(Buffer.from('check'), Buffer.of(0));
    return ABORT;
  });
  await database.close();
} catch (error) {
  console.log(messageOf(error));
  process.exitCode = 1;
}
