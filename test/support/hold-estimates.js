// Load this after `counted-work.js` has run, or the engine's blocks are not counted.
import { AUCTIONS } from '#dist/auctions/catalog.js';
import { FIRST_USE_ALLOWANCE, microsecondsOf, QUICK_MICROSECONDS } from '#dist/service/decide/work.js';
import { countedWork } from './counted-work.js';
import { workCases } from './work-cases.js';

export const isQuick = ({ estimate }) => microsecondsOf(estimate()) <= QUICK_MICROSECONDS;

/** Counts the work of those of the seeded cases that would stay on the event loop. */
export function holdEstimates(t, cases) {
  const results = [];
  for (const one of workCases(cases)) {
    if (isQuick(one)) results.push({ ...one, first: countedWork(one.run), again: countedWork(one.run) });
  }
  const slow = results.filter(
    ({ first, again }) => again > 2 * QUICK_MICROSECONDS || first > FIRST_USE_ALLOWANCE * QUICK_MICROSECONDS,
  );
  t.strictSame(
    slow.map(({ name }) => name),
    [],
  );

  const kinds = new Set(results.map(({ kind }) => kind));
  t.equal(kinds.size, 3 * AUCTIONS.length);
  for (const kind of kinds) {
    const all = results.filter((result) => result.kind === kind);
    const under = all.filter(({ estimate, again }) => again > 2 * estimate().each).length;
    t.ok(
      under <= Math.ceil(all.length / 20),
      `${kind}: ${under} of ${all.length} take over twice their estimate`,
    );
  }
}
