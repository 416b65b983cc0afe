// How soon input past each limit is refused under a 512 MB heap, and what large input does to other auctions.
// Usage: node bench/limits.js
import { setTimeout as sleep } from 'node:timers/promises';
import {
  filled,
  LARGEST_VALID,
  MIB,
  PAST_A_LIMIT,
  PUT,
  send,
  serveWithSmallHeap,
} from '../checks/support/large-bodies.js';
import { HEADER, learnWithSmallHeap, LOGS_PAST_A_LIMIT } from '../checks/support/large-logs.js';
import { cleaner } from './support/load.js';
import { printTable, rounded, verdict } from './support/report.js';

const REFUSAL_MS = 1_000;
const STALL_MS = 250;

/** How long a request takes, and the slowest ordinary auction meanwhile. */
async function timed(server, route, body) {
  const started = performance.now();
  let ms;
  const pending = send(server, route, body).finally(() => (ms = performance.now() - started));
  let stallMs = 0;
  while (ms === undefined) {
    const asked = performance.now();
    if ((await send(server, 'POST /select', '{}')).status !== 200)
      throw new Error('an ordinary auction failed');
    stallMs = Math.max(stallMs, performance.now() - asked);
    await sleep(10);
  }
  const { status, uploaded } = await pending;
  // A refusal may come before the upload ends, which must not slow the next case.
  await Promise.race([uploaded, sleep(REFUSAL_MS)]);
  return { status, ms, stallMs };
}

const t = cleaner();
try {
  const server = await serveWithSmallHeap(t);
  // The first large body would otherwise be timed with the start of its thread.
  for (const route of [PUT, 'POST /select']) await send(server, route, filled('[', ' ', ']', MIB));

  const refusals = [];
  for (const [input, to, make] of PAST_A_LIMIT) {
    const { status, ms } = await timed(server, to, Buffer.from(make()));
    refusals.push({
      to,
      input,
      ms: rounded(ms),
      target: verdict(status >= 400 && status < 500 && ms < REFUSAL_MS, '1 s'),
    });
  }
  const { ms: startUpMs } = await learnWithSmallHeap(t, HEADER);
  for (const [input, content, , flags] of LOGS_PAST_A_LIMIT) {
    const { code, ms } = await learnWithSmallHeap(t, content(), flags);
    const target = verdict(code === 1 && ms - startUpMs < REFUSAL_MS, '1 s');
    refusals.push({ to: 'learn, after its start', input, ms: rounded(Math.max(0, ms - startUpMs)), target });
  }
  printTable('Time to refuse input past a limit.', refusals);

  const uploads = [];
  for (const [input, route, make] of LARGEST_VALID) {
    const { status, ms, stallMs } = await timed(server, route, make());
    const target = verdict(status < 300 && stallMs < STALL_MS, `${STALL_MS} ms`);
    uploads.push({ input, ms: rounded(ms), 'slowest auction, ms': rounded(stallMs), target });
  }
  printTable('The largest valid bodies.', uploads);
} finally {
  await t.finish();
}
