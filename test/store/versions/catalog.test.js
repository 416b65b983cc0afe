import t from 'tap';
import { MAX_VERSION_BYTES, MAX_VERSIONS, retained } from '#dist/store/versions/catalog.js';

const [MINUTE, HOUR] = [60_000, 3_600_000];

/** The kept versions after each of so many new ones. */
function* history(count, intervalMs, fieldsOf = () => ({})) {
  let versions = [];
  for (let id = 1; id <= count; id++) {
    const keptAt = id * intervalMs;
    versions = retained([...versions, { id, keptAt, before: 'schedule', bytes: 1, ...fieldsOf(id) }], keptAt);
    yield { versions, now: keptAt, ages: versions.map((version) => keptAt - version.keptAt) };
  }
}

t.test('over three days, there is always a version from shortly before a bad hour', async (t) => {
  let [most, furthest, oldest] = [0, 0, 0];
  for (const { versions, now, ages } of history(3 * 24 * 120, MINUTE / 2)) {
    most = Math.max(most, versions.length);
    oldest = Math.max(oldest, ages[0]);
    if (now > 2 * HOUR) furthest = Math.max(furthest, ages.findLast((age) => age > HOUR) ?? Infinity);
  }
  t.equal(most, MAX_VERSIONS);
  t.ok(furthest < 4 * HOUR, `it is at most ${furthest / HOUR} hours old`);
  t.ok(oldest > 24 * HOUR && oldest < 60 * HOUR, `the oldest reaches ${oldest / HOUR} hours`);
});

t.test('large versions are fewer, but one is always older than an hour', async (t) => {
  for (const [share, count] of [
    [1 / 5.5, 5],
    [1, 3],
  ]) {
    const states = [...history(400, 15 * MINUTE, () => ({ bytes: share * MAX_VERSION_BYTES }))].slice(8);
    t.ok(
      states.every(({ versions, ages }) => versions.length === count && ages[0] > HOUR && ages.at(-1) === 0),
    );
  }
});

t.test('the version from before an event outlasts scheduled ones', async (t) => {
  const states = [...history(1_000, MINUTE, (id) => (id === 333 ? { before: 'learn' } : {}))];
  t.ok(states.at(-1).versions.some(({ id }) => id === 333));
});
