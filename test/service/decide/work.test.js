import { setImmediate } from 'node:timers/promises';
import t from 'tap';
import { compileMarket } from '#dist/market/compile.js';
import { select } from '#dist/selection/select.js';
import { answerWork, Pacer, QUICK_MICROSECONDS } from '#dist/service/decide/work.js';
import { lognormalMarket } from '../../support/markets-over-http.js';
import { imp, request, startOpenRtb } from '../../support/openrtb.js';

const market = lognormalMarket(1_000, 64);
const table = compileMarket(market);

t.test('slow work goes to a worker thread and gets the same answer, and quick work stays', async (t) => {
  const { selector } = (await startOpenRtb(t, { '*': market })).services;
  const costs = Object.fromEntries(table.ids.map((id) => [id, 1e-4]));
  await selector.select({ capacity: 3 });
  for (const slow of [{ capacity: 3, costs }, { auction: 'sequential-price' }]) {
    const json = await selector.answerSelect(slow);
    t.strictSame(JSON.parse(json).bidders, select(table, slow).bidders);
  }
  t.type(await selector.answerRevenue({ auction: 'myerson', bidders: table.ids }), 'string');
  t.equal(selector.answerSelect({ capacity: 20 }).reason, 'optimized');
  t.equal(selector.answerRevenue({ bidders: ['b1'] }).contributions.length, 1);
});

t.test('exploring and holding out count as work', async (t) => {
  const each = (plan) => answerWork(table, { auction: 'myerson', capacity: 3 }, plan).each;
  t.ok(each({ knowledge: {} }) > each({}));
  t.ok(each({ isHeldOut: true }) > 4 * each({}));
});

t.test('other work gets a turn between the imps of a long bid request', async (t) => {
  const { select, services } = await startOpenRtb(t, { '*': market });
  const imps = Array.from({ length: 40 }, (_, i) => imp({ id: String(i), ext: undefined }));
  const perTurn = [0];
  const selected = services.metrics.selected.bind(services.metrics);
  services.metrics.selected = (...facts) => (perTurn[perTurn.length - 1]++, selected(...facts));

  let answer;
  const answering = select(request({ at: 1, imp: imps }), 'capacity=5').then((body) => (answer = body));
  while (!answer) await Promise.race([answering, setImmediate().then(() => perTurn.push(0))]);
  const { each } = answerWork(table, { auction: 'first-price', capacity: 5 }, {});
  t.ok(Math.max(...perTurn) * each <= 2 * QUICK_MICROSECONDS, `${Math.max(...perTurn)} imps in one turn`);
  t.strictSame(
    answer.imp.map(({ id, bidders }) => [id, bidders.length]),
    imps.map(({ id }) => [id, 5]),
  );
});

t.test('one request’s imps make no other request wait', async (t) => {
  const pacer = new Pacer();
  const turns = Array.from({ length: 6 }, () => pacer.turnFor(QUICK_MICROSECONDS / 2));
  t.strictSame([turns[0], turns[1], new Set(turns).size], [undefined, undefined, 3]);
  await setImmediate();
  t.equal(pacer.turnFor(QUICK_MICROSECONDS), undefined);
});

t.test('a stored market is ironed once, but an inline one for every request', async (t) => {
  const small = lognormalMarket(250, 16);
  const { selector } = (await startOpenRtb(t, { '*': small })).services;
  const asked = { auction: 'myerson', capacity: 3 };
  await selector.select(asked);
  t.equal(selector.answerSelect(asked).reason, 'optimized');
  t.type(await selector.answerSelect({ ...asked, market: small }), 'string');
});
