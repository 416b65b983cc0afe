import t from 'tap';
import '../test/support/counted-work.js';

const { holdEstimates } = await import('../test/support/hold-estimates.js');

t.test('what is estimated to be quick is quick, in 1,500 requests to markets of every shape', async (t) => {
  holdEstimates(t, { seed: 1, markets: 100, mostCells: 300_000 });
});
