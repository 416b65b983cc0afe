// Arbitrary bid requests as text. An object is a list of [name, value] here, so that names may repeat.
import fc from 'fast-check';

export const BIDDERS = ['north', 'south', 'east', 'West', '__proto__', '"},'];

class Members {
  constructor(list) {
    this.list = list.filter(([, value]) => value !== undefined);
  }
}
class Spelt {
  constructor(text) {
    this.text = text;
  }
}

const maybe = (arbitrary, odds = 2) =>
  fc.oneof({ weight: odds - 1, arbitrary: fc.constant(undefined) }, { weight: 1, arbitrary });
const object = (model) => fc.record(model).map((values) => new Members(Object.entries(values)));
const merged = (...parts) =>
  fc.tuple(...parts).map((all) => new Members(all.flatMap((part) => part?.list ?? [])));
const keyed = (names, value, minLength = 0) =>
  fc
    .uniqueArray(fc.tuple(names, value), { selector: ([name]) => name, minLength, maxLength: 4 })
    .map((list) => new Members(list));

const spelt = (...texts) => fc.constantFrom(...texts).map((text) => new Spelt(text));
const amount = spelt('0', '0.0', '0.50', '1', '15E-1', '2.000', '3.7037035', '6', '1e1', '120', '900');
const currency = fc.constantFrom('USD', 'usd', 'EUR', 'GBP', 'JPY', '', null);
const seconds = fc.constantFrom(5, 15, 16, 30, 60);
const junk = fc.oneof(
  fc.jsonValue({ maxDepth: 2 }),
  spelt('18446744073709551615', '-0', '1.10', '"\\u00e9\\/"'),
);
const ownName = fc.oneof(
  fc.constantFrom('open_bidding', 'appnexus', 'viewability', 'data', 'skadn', 'bidder', ''),
  fc.string().filter((name) => ![...BIDDERS, 'prebid'].some((id) => id.toLowerCase() === name.toLowerCase())),
);
const ownFields = keyed(ownName, fc.oneof(junk, fc.constantFrom({}, { placementId: 1 }, { bidfloor: 1 })));

const floor = {
  bidfloor: maybe(fc.oneof(amount, amount, fc.constant(null)), 3),
  bidfloorcur: maybe(currency, 3),
};
const byDuration = {
  mincpmpersec: maybe(spelt('0', '0.1', '4e-1'), 3),
  durfloors: maybe(
    fc.array(object({ mindur: maybe(seconds), maxdur: maybe(seconds), bidfloor: amount }), { maxLength: 3 }),
    3,
  ),
};
const stream = object({
  minduration: maybe(seconds),
  maxduration: maybe(seconds),
  rqddurs: maybe(fc.array(seconds, { maxLength: 2 }), 4),
  poddur: maybe(seconds, 8),
  ...byDuration,
});
const deal = object({ guar: maybe(fc.constantFrom(0, 1), 6), ...floor, ...byDuration });
const pmp = object({
  private_auction: maybe(fc.constantFrom(0, 1), 6),
  deals: fc.array(deal, { maxLength: 2 }),
});

const bidderName = fc.constantFrom(...BIDDERS);
const bidders = keyed(bidderName, object({ zone: maybe(junk), reserve: maybe(amount, 12) }), 1);
const floors = object({ floorMin: amount, floorMinCur: maybe(currency), enabled: maybe(fc.boolean(), 4) });
const stored = fc.constant({ id: 'stored' });
const prebid = object({
  storedrequest: maybe(stored, 5),
  floors: maybe(floors, 6),
  imp: maybe(keyed(bidderName, object({ ...floor, pmp: maybe(pmp, 4) })), 6),
});
const ext = fc.oneof(
  {
    weight: 4,
    arbitrary: merged(ownFields, object({ prebid: merged(prebid, object({ bidder: bidders })) })),
  },
  { weight: 2, arbitrary: merged(ownFields, bidders, object({ prebid: maybe(prebid) })) },
  { weight: 1, arbitrary: ownFields },
);
const imp = merged(
  maybe(object({ ...floor, BidFloor: maybe(amount) }), 8),
  object({
    banner: maybe(fc.constant({})),
    video: maybe(stream, 3),
    audio: maybe(stream, 6),
    pmp: maybe(pmp, 5),
  }),
  object({ x: maybe(junk), ext, ...floor }),
);
const request = fc
  .tuple(
    fc.array(imp, { minLength: 1, maxLength: 3 }),
    object({
      at: fc.constantFrom(2, 2, 2, 2, 1, undefined),
      ext: maybe(
        object({ prebid: object({ storedrequest: maybe(stored, 4), floors: maybe(floors, 3) }) }),
        3,
      ),
      user: maybe(junk),
    }),
  )
  .map(([imps, rest]) => {
    const withIds = imps.map(({ list }, index) => new Members([...list, ['id', `${index}`]]));
    return new Members([['id', 'r'], ['imp', withIds], ...rest.list]);
  });

function write(value, gap) {
  if (value instanceof Spelt) return value.text;
  if (Array.isArray(value)) return `[${value.map((item) => gap() + write(item, gap)).join()}${gap()}]`;
  if (!(value instanceof Members)) return JSON.stringify(value);
  const members = value.list.map(
    ([name, item]) => `${gap()}${JSON.stringify(name)}${gap()}:${gap()}${write(item, gap)}${gap()}`,
  );
  return `{${members.join()}}`;
}

export const anyRequestText = fc
  .tuple(request, fc.array(fc.constantFrom('', ' ', '\t', '\r\n  '), { minLength: 1, maxLength: 5 }))
  .map(([value, gaps]) => {
    let count = 0;
    return write(value, () => gaps[count++ % gaps.length]);
  });
