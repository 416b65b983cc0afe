// Holds the estimates that keep work off the event loop against CPU time, and so too the count of work that the
// tests use in place of a clock. Usage: node bench/estimates.js
import { once } from 'node:events';
import { isMainThread, parentPort, Worker } from 'node:worker_threads';
import { printTable, quantile, verdict } from './support/report.js';

// Counting slows the code, so it has a thread of its own.
const counter = isMainThread ? undefined : await import('../test/support/counted-work.js');
const { microsecondsOf, QUICK_MICROSECONDS } = await import('#dist/service/decide/work.js');
const { workCases } = await import('../test/support/work-cases.js');

const CASES = { seed: 2, markets: 60, mostCells: 300_000 };
/** Under this, fixed costs hide the rates. Far over it, the answer is plain. */
const TELLING = { least: 200, most: 20_000 };

function cpuMicroseconds(run) {
  const times = Array.from({ length: 4 }, () => {
    const before = process.cpuUsage();
    run();
    const { user, system } = process.cpuUsage(before);
    return user + system;
  });
  return Math.min(...times);
}

function spread(ratios) {
  return [0.05, 0.5, 0.95].map((share) => quantile(ratios, share).toFixed(2)).join(' / ');
}

if (counter) {
  const counts = Array.from(workCases(CASES), ({ run }) => (run(), counter.countedWork(run)));
  parentPort.postMessage(counts);
} else {
  const [counts] = await once(new Worker(new URL(import.meta.url)), 'message');
  for (const { run } of workCases({ ...CASES, seed: 3, markets: 30 })) run();

  const groups = new Map();
  for (const { kind, run, estimate } of workCases(CASES)) {
    if (!groups.has(kind)) groups.set(kind, []);
    groups.get(kind).push({ cpu: cpuMicroseconds(run), counted: counts.shift(), work: estimate() });
  }
  printTable(
    'Repeated requests on simulated markets. Ratios are the 5th, 50th and 95th percentiles.',
    [...groups].map(([request, results]) => {
      const telling = results.filter(({ cpu }) => cpu > TELLING.least && cpu < TELLING.most);
      const kept = results.filter(({ work }) => microsecondsOf(work) <= QUICK_MICROSECONDS);
      const longest = Math.max(...kept.map(({ cpu }) => cpu));
      return {
        request,
        'estimate / CPU': spread(telling.map(({ work, cpu }) => work.each / cpu)),
        'count / CPU': spread(telling.map(({ counted, cpu }) => counted / cpu)),
        'on the event loop': `${kept.length} of ${results.length}`,
        'longest there, ms': (longest / 1_000).toFixed(1),
        target: verdict(longest < 2 * QUICK_MICROSECONDS, 'under 4 ms'),
      };
    }),
  );
}
