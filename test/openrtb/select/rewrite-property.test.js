import { deepStrictEqual, equal } from 'node:assert';
import fc from 'fast-check';
import { applyEdits, modify } from 'jsonc-parser';
import t from 'tap';
import { Fields } from '#dist/openrtb/request/fields.js';
import { readBidRequest } from '#dist/openrtb/request/request.js';
import { selectAndRewrite } from '#dist/openrtb/select/rewrite.js';
import { openRtbSettings } from '#dist/openrtb/settings.js';
import { anyRequestText, BIDDERS } from './any-request.js';
import { biddersOf, checkNoFloorFalls, checkRestUnchanged, DOLLARS } from './reference.js';

const settingsFor = (currency, ...others) =>
  openRtbSettings({
    currency,
    rates: new Map(others.map((code) => [code, DOLLARS[code] / DOLLARS[currency]])),
  });

const anyCase = fc.record({
  text: anyRequestText,
  liked: fc.subarray(BIDDERS),
  reserve: fc.constantFrom(0, 0.3, 1.6, 4, 7, 200),
  settings: fc.constantFrom(
    settingsFor('USD'),
    settingsFor('USD', 'EUR', 'JPY'),
    settingsFor('JPY'),
    settingsFor('JPY', 'EUR'),
    settingsFor('EUR', 'USD'),
  ),
});
const CASES = fc.sample(anyCase, { seed: 11, numRuns: 200 });

/** The product, behind a selector that heeds no floor: the rewrite alone must keep the request safe. */
async function rewrite({ text, liked, reserve, settings }) {
  const select = ({ eligible }) => {
    const bidders = eligible.filter((id, index) => liked.includes(id) || index === reserve % eligible.length);
    return { bidders: bidders.length > 0 ? bidders : eligible, reserve, reason: 'optimized', explored: [] };
  };
  const request = readBidRequest(new Fields(JSON.parse(text), ''), []);
  try {
    const { body, answer } = await selectAndRewrite(
      text,
      request,
      {},
      { select, biddersOf: () => BIDDERS },
      settings,
    );
    deepStrictEqual(
      JSON.parse(body).imp.map(biddersOf),
      answer.imp.map(({ bidders }) => bidders),
    );
    return body;
  } catch (error) {
    if (error.code !== 'no_bidders') throw error;
    equal(JSON.parse(text).imp.flatMap(biddersOf).length, 0, 'a request with bidders was refused');
    return text;
  }
}

function check(before, after) {
  checkRestUnchanged(before, after);
  checkNoFloorFalls(before, after);
}

t.test('a rewrite changes only dropped bidders and the floor, and no floor falls', async (t) => {
  const seen = { raised: 0, dropped: 0 };
  const property = fc.asyncProperty(anyCase, async (given) => {
    const after = await rewrite(given);
    check(given.text, after);
    const old = JSON.parse(given.text).imp;
    JSON.parse(after).imp.forEach((imp, index) => {
      if (imp.bidfloor !== old[index].bidfloor) seen.raised++;
      if (biddersOf(imp).length < biddersOf(old[index]).length) seen.dropped++;
    });
  });
  await t.resolves(fc.assert(property, { seed: 11, numRuns: 1_000 }));
  t.ok(seen.raised > 100 && seen.dropped > 100, JSON.stringify(seen));
});

t.test('the property fails on each planted fault', async (t) => {
  const set = (text, path, value) => applyEdits(text, modify(text, ['imp', 0, ...path], value, {}));
  const withFloor = (text) => set(set(text, ['bidfloor'], 4), ['bidfloorcur'], 'USD');
  const where = (applies, edit) => (text) => (applies(JSON.parse(text).imp[0]) ? edit(text) : text);
  const isBare = (imp) =>
    !('bidfloor' in imp || 'bidfloorcur' in imp || 'BidFloor' in imp || imp.video || imp.audio);
  const faults = {
    'respells the request': [(text) => JSON.stringify(JSON.parse(text)), /something else changed/],
    'deletes an exchange’s object': [
      where(
        ({ ext }) => ext.viewability,
        (text) => set(text, ['ext', 'viewability'], undefined),
      ),
      /something else changed/,
    ],
    'adds no currency': [where(isBare, (text) => set(text, ['bidfloor'], 4_000)), /no currency/],
    'overrides a stored floor': [
      where((imp) => isBare(imp) && imp.ext.prebid?.storedrequest, withFloor),
      /fell from 500 to 4$/,
    ],
    'changes the currency under duration floors': [
      where(
        (imp) => !imp.bidfloor && imp.video?.durfloors,
        (text) => set(text, ['bidfloorcur'], 'JPY'),
      ),
      /a floor fell/,
    ],
  };
  for (const [name, [fault, message]] of Object.entries(faults)) {
    t.throws(() => CASES.forEach(({ text }) => check(text, fault(text))), message, name);
  }
});
