import t from 'tap';
import { AUCTIONS } from '#dist/auctions/catalog.js';
import { explore } from '#dist/learning/exploration.js';
import { compileMarket } from '#dist/market/compile.js';
import { seededRandom } from '#dist/random.js';
import { revenue } from '#dist/selection/revenue.js';
import { select } from '#dist/selection/select.js';
import { near, times } from './support.js';

const ids = times(8, (i) => `b${i}`);
const table = compileMarket({
  prices: [1, 2, 4],
  bidders: ids.map((id, i) => ({ id, survival: [0.5, 0.4, 0.1].map((chance) => chance / (1 + i)) })),
});
const knowledge = {
  auctions: 50_000,
  asks: [5000, 5000, 5000, 500, 500, 500, 500, 40],
  worth: times(8, (i) => 3 / (1 + i)),
};

function answers(request, count, known = {}) {
  const random = seededRandom(1);
  const best = select(table, request);
  return times(count, () => explore({ table, knowledge: { ...knowledge, ...known }, request, best, random }));
}
const shareOf = (items, holds) => items.filter(holds).length / items.length;
const exploredShare = (all, id) => shareOf(all, ({ explored }) => explored.includes(id));

t.test('an exploring answer keeps to the request, and its figures are its own', async (t) => {
  const random = seededRandom(2);
  const pick = (items) => items[Math.floor(random() * items.length)];
  const errors = [];
  let explorations = 0;
  for (let round = 0; round < 600; round++) {
    const auction = pick(AUCTIONS);
    const personal = auction === 'myerson' || auction === 'sequential-price';
    const request = {
      auction,
      ...pick([{}, { capacity: 1 }, { capacity: 2 }, { capacity: 5 }]),
      ...pick([{}, { eligible: [...ids, 'B0', 'new', 'NEW', 'other'].filter(() => random() < 0.6) }]),
      ...pick([{}, { required: ['B7'] }, { required: ['stranger'] }]),
      ...pick([{}, { floor: 1.5 }, personal ? {} : { reserve: 0.5 }]),
      ...pick([{}, { costs: { B1: 0.3, new: 0.01, b6: 100 } }]),
    };
    const best = select(table, request);
    const known = { ...knowledge, ...pick([{}, { variance: times(8, random), urgency: times(8, random) }]) };
    const answer = explore({ table, knowledge: known, request, best, random });
    if (!answer) continue;
    explorations++;
    const { bidders, explored, reserve } = answer;
    const allowed = [...(request.eligible ?? ids), ...(request.required ?? [])];
    const prices = personal ? { floor: request.floor } : { reserve };
    const figures = revenue(table, { auction, bidders, costs: request.costs, ...prices });
    const rules = {
      capacity: bidders.length <= (request.capacity ?? Infinity),
      distinct: new Set(bidders.map((id) => id.toLowerCase())).size === bidders.length,
      eligible: bidders.every((id) => allowed.includes(id)),
      required: (request.required ?? []).every((id) =>
        bidders.some((one) => one.toLowerCase() === id.toLowerCase()),
      ),
      explored: explored.every((id) => bidders.includes(id) && !best.bidders.includes(id)),
      expensive: !(request.costs && bidders.includes('b6')),
      floor: (answer.offers?.map(({ price }) => price) ?? [reserve]).every((p) => p >= (request.floor ?? 0)),
      reserve: request.reserve === undefined || reserve === request.reserve,
      figures: ['expectedRevenue', 'cost', 'expectedProfit'].every(
        (key) => Math.abs(answer[key] - figures[key]) < 1e-12,
      ),
      bound: answer.upperBound === best.upperBound && answer.expectedProfit <= answer.upperBound + 1e-12,
    };
    for (const [rule, holds] of Object.entries(rules)) if (!holds) errors.push({ rule, request, answer });
  }
  t.strictSame(errors, []);
  t.ok(explorations > 200);
});

t.test('slots go to the new and the long unseen first, and are taken from the weakest', async (t) => {
  const all = answers({ capacity: 3, eligible: [...ids, 'new'] }, 4000);
  const [fresh, unseen, known] = ['new', 'b7', 'b4'].map((id) => exploredShare(all, id));
  t.ok(fresh > unseen && unseen > known && known > 0, `${fresh} > ${unseen} > ${known} > 0`);
  t.ok(all.every(({ bidders }) => bidders.includes('b0') && bidders.includes('b1')));
});

t.test('half of the slots go to the bidder that may be worth most, and every bidder gets some', async (t) => {
  const asks = times(8, () => 500);
  const sure = answers({ capacity: 3 }, 2000, { asks, variance: times(8, () => 1e-4) });
  t.ok(exploredShare(sure, 'b3') > 0.5, 'the next best, where all are well known');
  t.ok(ids.slice(3).every((id) => exploredShare(sure, id) > 0.02));
  const unsure = answers({ capacity: 3 }, 2000, { asks, variance: times(8, (i) => (i === 6 ? 1 : 1e-4)) });
  t.ok(exploredShare(unsure, 'b6') > 0.5, 'an uncertain one');
});

t.test('more slots are given away only while others may be better than those that make room', async (t) => {
  const slots = (variance) =>
    new Set(answers({ capacity: 4 }, 200, { variance }).map((one) => one.explored.length));
  t.strictSame(slots(times(8, () => 1e-4)), new Set([1]));
  t.strictSame(slots(times(8, (i) => (i < 4 ? 1e-4 : 4))), new Set([2]));
});

t.test('bidders that are down are probed, less as an outage goes on, and in one slot at most', async (t) => {
  const down = (urgency) => {
    const worth = knowledge.worth.map((own, i) => (urgency[i] > 0 ? 0 : own));
    const asks = times(8, (i) => (urgency[i] > 0 ? 1e6 : 100));
    return answers({ capacity: 4 }, 4000, { urgency, worth, asks, variance: times(8, () => 1e-4) });
  };
  near(t, exploredShare(down([0, 0, 0, 0, 0, 0, 0, 1]), 'b7'), 0.3, 0.02, 'a new outage');
  near(t, exploredShare(down([0, 0, 0, 0, 0, 0, 0, 0.1]), 'b7'), 0.03, 0.01, 'a long one');
  const many = down([0, 0, 0, 0, 0, 1, 1, 1]);
  t.ok(
    many.every(({ explored }) => explored.at(-1) === 'b4' && explored.length <= 2),
    'one that is up is still explored',
  );
  for (const id of ids.slice(5)) near(t, exploredShare(many, id), 0.5 / 3, 0.03, `${id} among many`);
});

t.test('some auctions run at the caller’s floor, even with no slot to give', async (t) => {
  const request = { capacity: 2, required: ['b0', 'b1'], floor: 0.25 };
  t.equal(select(table, request).reserve, 2);
  const explorations = answers(request, 400).filter(Boolean);
  near(t, explorations.length, 120, 25, 'auctions at the floor');
  t.ok(explorations.every(({ reserve, explored }) => reserve === 0.25 && explored.length === 0));
});
