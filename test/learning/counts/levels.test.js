import t from 'tap';
import { levelOf } from '#dist/learning/counts/levels.js';

t.test('a price’s level is the number of grid prices that it reaches', async (t) => {
  for (let length = 0; length <= 33; length++) {
    const grid = Float64Array.from({ length }, (_, i) => i + 1);
    const prices = [...Array.from({ length: 2 * length + 4 }, (_, i) => i / 2), Infinity];
    t.strictSame(
      prices.map((price) => levelOf(grid, price)),
      prices.map((price) => grid.filter((edge) => edge <= price).length),
    );
  }
});
