import t from 'tap';
import { DEMO_CONTEXT, DEMO_SEGMENT } from '#dist/demo/names.js';
import { startApp } from '../support/app.js';

const { post } = await startApp(t, { demo: true });
const select = async (body) => (await post('/select', { capacity: 5, ...body, explore: false })).body;

t.test('the stored segments answer as the README says', async (t) => {
  t.match(await select({ segment: DEMO_SEGMENT, capacity: 3 }), {
    bidders: ['dsp-19', 'dsp-45', 'dsp-41'],
    reserve: 1.76,
  });
  t.equal((await select({ segment: 'banner|blog.example|320x50' })).segment, 'banner');
});

t.test('the example with context is answered from what was learned', async (t) => {
  t.match(await select(DEMO_CONTEXT), { segment: DEMO_CONTEXT.segment, reason: 'optimized' });
});

t.test('another country gets other bidders, at other prices', async (t) => {
  const from = (country) => select({ ...DEMO_CONTEXT, features: { country, device: 'phone' } });
  const [rich, poor] = [await from('USA'), await from('BRA')];
  t.strictNotSame(rich.bidders.toSorted(), poor.bidders.toSorted());
  t.ok(rich.expectedRevenue > 1.3 * poor.expectedRevenue);
});
