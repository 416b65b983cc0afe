// The queue of work is a stream with one consumer group. An entry names a key, so that a claim moves no data.
import { CLAIM_MS, type ClaimedWork, type ClaimLimits, type WorkQueue } from './key-value.js';
import type { RedisCommand } from './redis-connection.js';
import { NAMESPACE } from './redis-server.js';

export const STREAM = `${NAMESPACE}queue`;
export const GROUP = 'learners';

/** Each start of a process makes a new consumer, so those that have long been idle are removed. */
const FORGET_MS = 60_000;
const ALL = 1_000_000;

// ARGV: the consumer, and the limits. It takes over what others have left, then reads what is new.
const CLAIM = `
if redis.call('EXISTS', KEYS[1]) == 0 then return {} end
if #redis.call('XINFO', 'GROUPS', KEYS[1]) == 0 then redis.call('XGROUP', 'CREATE', KEYS[1], '${GROUP}', '0') end
for _, other in ipairs(redis.call('XINFO', 'CONSUMERS', KEYS[1], '${GROUP}')) do
  local name, pending, idle = other[2], other[4], other[6]
  if pending == 0 and idle > ${FORGET_MS} then redis.call('XGROUP', 'DELCONSUMER', KEYS[1], '${GROUP}', name) end
end

local claimed, count, room, cursor = {}, tonumber(ARGV[2]), tonumber(ARGV[3]), '0-0'
while #claimed < count and room > 0 do
  local entry
  if cursor then
    local page = redis.call('XAUTOCLAIM', KEYS[1], '${GROUP}', ARGV[1], ${CLAIM_MS}, cursor, 'COUNT', 1)
    cursor, entry = page[1] ~= '0-0' and page[1], page[2][1]
  else
    local streams = redis.call('XREADGROUP', 'GROUP', '${GROUP}', ARGV[1], 'COUNT', 1, 'STREAMS', KEYS[1], '>')
    if not streams then break end
    entry = streams[1][2][1]
  end
  if entry then
    claimed[#claimed + 1] = { entry[1], entry[2][2], entry[2][4] }
    room = room - entry[2][4]
  end
end
return claimed`;

// ARGV: the consumer, and how long its entries are to count as having been idle. It answers their keys.
const SET_IDLE = `
if redis.call('EXISTS', KEYS[1]) == 0 or #redis.call('XINFO', 'GROUPS', KEYS[1]) == 0 then return {} end
local keys = {}
for _, pending in ipairs(redis.call('XPENDING', KEYS[1], '${GROUP}', '-', '+', ${ALL}, ARGV[1])) do
  local entry = redis.call('XCLAIM', KEYS[1], '${GROUP}', ARGV[1], 0, pending[1], 'IDLE', ARGV[2])[1]
  if entry then keys[#keys + 1] = entry[2][2] end
end
return keys`;

export class RedisQueue implements WorkQueue {
  readonly #call: (command: RedisCommand) => Promise<unknown>;

  constructor(call: (command: RedisCommand) => Promise<unknown>) {
    this.#call = call;
  }

  async claim(consumer: string, { count, bytes }: ClaimLimits): Promise<ClaimedWork[]> {
    const entries = (await this.#call(['eval', CLAIM, 1, STREAM, consumer, count, bytes])) as Buffer[][];
    return entries.map(([id, key, size]) => ({
      id: String(id),
      key: String(key),
      bytes: Number(size.toString()),
    }));
  }

  async renew(consumer: string): Promise<void> {
    await this.#setIdle(consumer, 0);
  }

  /** Redis cannot take back a delivery, but an entry that has been idle for long goes to the next who asks. */
  release(consumer: string): Promise<string[]> {
    return this.#setIdle(consumer, 2 * CLAIM_MS);
  }

  async #setIdle(consumer: string, ms: number): Promise<string[]> {
    return ((await this.#call(['eval', SET_IDLE, 1, STREAM, consumer, ms])) as Buffer[]).map(String);
  }
}
