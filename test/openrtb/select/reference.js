// What a rewrite owes its request, written from OpenRTB 2.6 and Prebid Server's behaviour without the product's code.
import { deepStrictEqual, ok } from 'node:assert';
import { parseTree } from 'jsonc-parser';
import { BIDDERS } from './any-request.js';

/** The true worth of each currency. The service is told only some of them. */
export const DOLLARS = { USD: 1, EUR: 1.08, GBP: 1.27, JPY: 0.0065 };
const LENGTHS = [1, 5, 10, 15, 16, 30, 45, 60, 90];
/** What Prebid Server may hold for a stored imp. */
const STORED_IMPS = [{ bidfloor: 500 }, { bidfloor: 500, bidfloorcur: 'GBP' }, { bidfloorcur: 'GBP' }];

const membersOf = (node) => node.children.map(({ children: [key, value] }) => [key.value, value]);

/** Servers differ on a repeated name, and on the case of letters. */
function valueOf(node, reading) {
  if (node.type === 'array') return node.children.map((child) => valueOf(child, reading));
  if (node.type !== 'object') return node.value;
  const members = membersOf(node).map(([key, child]) => [
    reading.anyCase && /^bidfloor$/i.test(key) ? 'bidfloor' : key,
    valueOf(child, reading),
  ]);
  return Object.fromEntries(reading.firstCounts ? members.reverse() : members);
}
const READINGS = [{}, { firstCounts: true }, { anyCase: true }, { firstCounts: true, anyCase: true }];

const holderOf = ({ ext }) => ext.prebid?.bidder ?? ext;
export const biddersOf = (imp) => Object.keys(holderOf(imp)).filter((name) => BIDDERS.includes(name));
const dollars = (amount, code) => (amount ?? 0) * DOLLARS[(code || 'USD').toUpperCase()];

function floorByDuration({ mincpmpersec, durfloors = [] }, seconds) {
  const fitting = durfloors.filter(
    ({ mindur = 0, maxdur = Infinity }) => mindur <= seconds && seconds <= maxdur,
  );
  if (fitting.length > 0) return Math.min(...fitting.map(({ bidfloor }) => bidfloor));
  return mincpmpersec ? mincpmpersec * seconds : undefined;
}

/** Every floor that one bidder faces in an imp, in dollars and in a fixed order. */
function floorsFor(bidder, sent, stored, request) {
  const own = sent.ext.prebid?.imp;
  const imp = { ...stored, ...sent, ...(own && Object.hasOwn(own, bidder) && own[bidder]) };
  const [impMin, requestMin] = [sent.ext.prebid?.floors, request.ext?.prebid.floors];
  const { floorMin, floorMinCur } = (impMin?.floorMin ? impMin : requestMin) ?? {};
  const least = requestMin?.enabled === false ? 0 : dollars(floorMin, floorMinCur || requestMin?.floorMinCur);
  const base = dollars(imp.bidfloor, imp.bidfloorcur);
  const floors = [base, base || dollars(holderOf(sent)[bidder].reserve), base || least];
  for (const stream of [imp.video, imp.audio].filter(Boolean)) {
    for (const seconds of LENGTHS) {
      const floor = floorByDuration(stream, seconds);
      floors.push(floor === undefined ? base : dollars(floor, imp.bidfloorcur));
    }
  }
  return floors;
}

export function checkNoFloorFalls(before, after) {
  const trees = [before, after].map((text) => parseTree(text));
  for (const reading of READINGS) {
    const [old, now] = trees.map((tree) => valueOf(tree, reading));
    now.imp.forEach((imp, index) => {
      const isStored = imp.ext.prebid?.storedrequest ?? now.ext?.prebid.storedrequest;
      for (const stored of isStored ? STORED_IMPS : [{}]) {
        for (const bidder of biddersOf(imp)) {
          const was = floorsFor(bidder, old.imp[index], stored, old);
          floorsFor(bidder, imp, stored, now).forEach((floor, i) => {
            // A converted reserve rounds down to millionths.
            ok(floor >= was[i] - 2e-6, `a floor fell from ${was[i]} to ${floor}`);
          });
        }
      }
    });
  }
}

/** The request without its imps' floors and their dropped bidders. Every other value is its very text. */
function remainder(text, kept) {
  const raw = ({ offset, length }) => text.slice(offset, offset + length);
  const open = (node, inner, stays = () => true) =>
    membersOf(node)
      .filter(([key]) => stays(key))
      .map(([key, value]) => [key, Object.hasOwn(inner, key) ? inner[key](value) : raw(value)]);
  const imp = (node, index) => {
    const stays = (key) => !BIDDERS.includes(key) || kept[index].includes(key);
    const prebid = (value) => open(value, { bidder: (bidders) => open(bidders, {}, stays) });
    const ext = (value) => open(value, { prebid }, stays);
    return open(node, { ext }, (key) => key !== 'bidfloor' && key !== 'bidfloorcur');
  };
  return open(parseTree(text), { imp: ({ children }) => children.map(imp) });
}

export function checkRestUnchanged(before, after) {
  const [old, now] = [before, after].map((text) => JSON.parse(text).imp);
  const kept = now.map(biddersOf);
  deepStrictEqual(remainder(after, kept), remainder(before, kept), 'something else changed');
  now.forEach((imp, index) => {
    ok(kept[index].length > 0 || biddersOf(old[index]).length === 0, 'an imp lost all its bidders');
    ok(!imp.bidfloor || old[index].bidfloor || imp.bidfloorcur, 'a new floor has no currency');
  });
}
