// A commit is one Lua script, which Redis runs, persists and replicates as a whole.
import { CHANGE_COUNT, CHANGE_PREFIX, CHANGE_SLOTS, type Commit } from './key-value.js';
import type { RedisCommand } from './redis-connection.js';
import { GROUP, STREAM } from './redis-queue.js';
import { NAMESPACE } from './redis-server.js';

/** A sorted set of our keys, because Redis itself cannot list keys in order. */
export const INDEX = `${NAMESPACE}keys`;

/** Redis serves nobody while a script runs, so the script passes this many keys to each command. */
const KEYS_A_COMMAND = 1_000;

const SETS = `
for start = firstSet, firstAdded - 1, ${KEYS_A_COMMAND} do
  local last = math.min(start + ${KEYS_A_COMMAND}, firstAdded) - 1
  local entries, members = {}, {}
  for i = start, last do
    local at = 2 * (i - start)
    entries[at + 1], entries[at + 2] = KEYS[i], ARGV[i + 1]
    members[at + 1], members[at + 2] = '0', string.sub(KEYS[i], ${NAMESPACE.length + 1})
  end
  redis.call('ZADD', KEYS[1], unpack(members))
  redis.call('MSET', unpack(entries))
end`;
const REMOVALS = `
for start = firstRemoved, #KEYS, ${KEYS_A_COMMAND} do
  local last = math.min(start + ${KEYS_A_COMMAND} - 1, #KEYS)
  local members = {}
  for i = start, last do members[i - start + 1] = string.sub(KEYS[i], ${NAMESPACE.length + 1}) end
  redis.call('ZREM', KEYS[1], unpack(members))
  redis.call('DEL', unpack(KEYS, start, last))
end`;

// KEYS: the index, the change count, the stream, then the expected, set, added and removed keys.
// ARGV: how many keys are of the first three kinds, the change, and a value for each such key. Then how much work
// is finished, the id and key of each, and the key and size of each new one.
// No value is ever empty, so '' stands for an absent one.
const script = (writes: string): string => `
local firstSet = 4 + ARGV[1]
local firstAdded = firstSet + ARGV[2]
local firstRemoved = firstAdded + ARGV[3]
local change, firstFinished = ARGV[4], firstRemoved + 2
local firstQueued = firstFinished + 2 * ARGV[firstRemoved + 1]

for i = 4, firstSet - 1 do
  if (redis.call('GET', KEYS[i]) or '') ~= ARGV[i + 1] then return 0 end
end
for i = firstFinished, firstQueued - 1, 2 do
  local entry = redis.call('XRANGE', KEYS[3], ARGV[i], ARGV[i])[1]
  if not entry or entry[2][2] ~= ARGV[i + 1] then return 0 end
end

${writes}
for i = firstAdded, firstRemoved - 1 do redis.call('INCRBY', KEYS[i], ARGV[i + 1]) end
for i = firstFinished, firstQueued - 1, 2 do
  redis.call('XACK', KEYS[3], '${GROUP}', ARGV[i])
  redis.call('XDEL', KEYS[3], ARGV[i])
end
for i = firstQueued, #ARGV, 2 do redis.call('XADD', KEYS[3], '*', 'key', ARGV[i], 'bytes', ARGV[i + 1]) end
if change ~= '' then
  redis.call('SET', '${NAMESPACE}${CHANGE_PREFIX}' .. (redis.call('INCR', KEYS[2]) % ${CHANGE_SLOTS}), change)
end
return 1`;

// A full Redis refuses a script only at its first write, and never a removal. So a deletion can still make room.
const [SETTING_FIRST, REMOVING_FIRST] = [script(SETS + REMOVALS), script(REMOVALS + SETS)];

/** Its answer is 1 if the commit has happened. */
export function commitCommand(commit: Commit): RedisCommand {
  const { expect = [], add = [], change = '', enqueue = [], dequeue = [] } = commit;
  // Of two writes to one key, the later holds.
  const write = [...new Map(commit.write)];
  const set = write.filter(([, value]) => value?.length);
  const valued = [...expect, ...set, ...add];
  const named = [...valued, ...write.filter(([, value]) => !value?.length)];
  const keys = [INDEX, NAMESPACE + CHANGE_COUNT, STREAM, ...named.map(([key]) => NAMESPACE + key)];
  return [
    'eval',
    commit.write.at(0)?.[1] ? SETTING_FIRST : REMOVING_FIRST,
    keys.length,
    ...keys,
    expect.length,
    set.length,
    add.length,
    change,
    ...valued.map(([, value]) => value ?? ''),
    dequeue.length,
    ...dequeue.flatMap(({ id, key }) => [id, key]),
    ...enqueue.flatMap(({ key, bytes }) => [key, bytes]),
  ];
}
