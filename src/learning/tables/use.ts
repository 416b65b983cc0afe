// Whether a segment's own tables have earned their use. Each recent bid is predicted twice: by the model, and by
// the bidder's other bids in the segment. The gain is the mean log ratio of the two chances, in nats a bid.
import { priceIndex } from '../../market/table.js';
import { levelOf, rowOf, sum, widthOf } from '../counts/levels.js';
import type { TableUse } from '../segment-state.js';
import { firstRecent } from './decay.js';
import type { Evidence } from './evidence.js';
import type { Expected } from './expected.js';

/** Counts lean on the model by this many bids. */
const PRIOR_BIDS = 3;
/** No one bid decides by more than this. */
const MOST_GAIN = 3;
/** Price points show as a gain within bands of this many of the model's prices. */
const BAND = 8;
const PRICE_POINT_GAIN = 0.3;
/** When most bids are by bidders with this many, counts are as good as any curve, and have classes of their own. */
const AMPLE_BIDS = 100;
/** A tie goes to the counts. */
const TIE = 1e-6;
const LEAST_CHANCE = 1e-9;

/** `recent` has the new auctions at its end. */
export function useOf({ ids, recent, older, grid }: Evidence, expected: Expected): TableUse {
  const { prices } = expected.table;
  const { bidStart, bidderOf, priceOf, floorOf } = recent;
  const first = firstRecent(recent);
  const judged = bidderOf.length - bidStart[first];
  const bands = Math.floor(prices.length / BAND) + 1;
  const width = bands * BAND;
  const levels = new Uint16Array(priceOf.length);
  const [inLevel, inBand, inAll] = [width, bands, 1].map((cells) => new Uint32Array(ids.length * cells));
  for (let i = bidStart[first]; i < bidderOf.length; i++) {
    const bidder = bidderOf[i];
    levels[i] = levelOf(prices, priceOf[i]);
    inLevel[bidder * width + levels[i]]++;
    inBand[bidder * bands + Math.floor(levels[i] / BAND)]++;
    inAll[bidder]++;
  }

  const curves = ids.map((_, bidder) => expected.survivalOf(bidder));
  // However narrow a curve is, it has no price points.
  const mostInBand = expected.hasPricePoints ? 1 : 2 / BAND;
  let [gain, gainInBand] = [0, 0];
  for (let auction = first; auction < floorOf.length; auction++) {
    const floorLevel = floorOf[auction] > 0 ? priceIndex(prices, floorOf[auction]) : 0;
    for (let i = bidStart[auction]; i < bidStart[auction + 1]; i++) {
      const bidder = bidderOf[i];
      const level = levels[i];
      const curve = curves[bidder];
      const lowest = Math.min(level, floorLevel);
      const band = Math.floor(level / BAND);
      const chance = Math.max(LEAST_CHANCE, chanceFrom(curve, level) - chanceFrom(curve, level + 1));
      const others = inLevel[bidder * width + level] - 1;
      gain += gainOf(others, inAll[bidder] - 1, chance / Math.max(chance, chanceFrom(curve, lowest)));
      const fromBand = chanceFrom(curve, Math.max(band * BAND, lowest));
      const ofBand = Math.max(chance, fromBand - chanceFrom(curve, (band + 1) * BAND));
      gainInBand += gainOf(others, inBand[bidder * bands + band] - 1, Math.min(mostInBand, chance / ofBand));
    }
  }
  if (gainInBand >= PRICE_POINT_GAIN * judged) return 'base';

  const bids = new Float64Array(ids.length);
  for (let bidder = 0; bidder < ids.length; bidder++)
    bids[bidder] = sum(rowOf(older.bids, bidder, widthOf(grid)));
  for (let i = 0; i < recent.bidderOf.length; i++) bids[recent.bidderOf[i]]++;
  const isAmple = bids.reduce((balance, count) => balance + (count >= AMPLE_BIDS ? count : -count), 0) >= 0;
  return isAmple || gain >= -TIE * judged ? 'own' : 'none';
}

/** The model's chance of a bid at this level or above. Bids under its first price count as that. */
function chanceFrom(curve: Float64Array | undefined, level: number): number {
  const k = Math.max(level, 1) - 1;
  return curve && k < curve.length ? curve[k] : 0;
}

/** `hits` of the bidder's `others` other bids were where this one is, and the model gave that `chance`. */
function gainOf(hits: number, others: number, chance: number): number {
  const ratio = (hits / chance + PRIOR_BIDS) / (others + PRIOR_BIDS);
  return Math.max(-MOST_GAIN, Math.min(MOST_GAIN, Math.log(ratio)));
}
