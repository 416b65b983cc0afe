import t from 'tap';
import { seededRandom } from '#dist/random.js';
import { Rotation } from '#dist/service/decide/rotation.js';

const ids = [...'abcdefg'];

function countCalls(rounds, next) {
  const calls = Object.fromEntries(ids.map((id) => [id, 0]));
  for (let round = 0; round < rounds; round++) for (const id of next(round)) calls[id]++;
  return Object.values(calls);
}

t.test('calls everyone equally often, whatever other traffic comes between', async (t) => {
  const rotation = new Rotation(seededRandom(1));
  const calls = countCalls(7, () => {
    rotation.next('other', ids, [], 4);
    rotation.next('s', [...'tuvwxyz'], [], 4);
    return rotation.next('s', ids, [], 3);
  });
  t.strictSame(calls, [3, 3, 3, 3, 3, 3, 3]);
});

t.test('is fair on average when no list comes twice', async (t) => {
  const rotation = new Rotation(seededRandom(1));
  for (const calls of countCalls(7_000, (round) => rotation.next(`s${round}`, ids, [], 1))) {
    t.ok(Math.abs(calls - 1_000) < 120, `${calls} calls`);
  }
});

t.test('puts the required first, and counts each bidder once whatever its case', async (t) => {
  const rotation = new Rotation(seededRandom(1));
  t.strictSame(rotation.next('s', ['a', 'A', 'b', 'r'], ['R', 'r'], Infinity), ['R', 'a', 'b']);
  t.strictSame(rotation.next('s', ids, ['x', 'y'], 2), ['x', 'y']);
  t.strictSame(rotation.next('s', [], [], 2), []);
  t.strictSame(
    countCalls(6, () => rotation.next('s', ids, ['a'], 2)),
    [6, 1, 1, 1, 1, 1, 1],
  );
});
