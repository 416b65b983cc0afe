// An exchange with tens of thousands of thin segments, where bids turn on the country, the device and whether
// the bidder knows the user. Apart from what a bidder never buys, its effects add up.
import { normal, seededRandom, type Random } from '../../random.js';
import { bidderIds } from '../bidders.js';
import { auctionOf, type Demand } from './demand.js';
import { between, drawEffect, drawSeed, type Effect } from './draws.js';
import type { Exchange } from './exchange.js';
import { COUNTRIES, DEVICES, FORMATS, longTailTraffic, MEDIA, type Visit } from './traffic.js';

export const LONG_TAIL_BIDDERS = 60;
export const LONG_TAIL_SITES = 5_000;

export interface LongTailOptions {
  readonly seed?: number;
  readonly bidders?: number;
  readonly sites?: number;
}

/** Changes what a bidder, given by its index, would do on a visit. Undefined: it does not bid. */
export type Quirks = (demand: Demand, bidder: number, visit: Visit, timeOfDay: number) => Demand | undefined;

/** The logit at which a bidder bids on 7% of all requests, on average over bidders. */
const USUAL_RATE = -2.59;
/** Standard deviations: between bidders, between sites for all bidders, and of one bidder's tastes. */
const BIDDER_SPREAD = { rate: 0.9, price: 0.6 };
const QUALITY_SPREAD = { rate: 0.25, price: 0.4 };
const MEDIA_TASTE = { rate: 0.3, price: 0.15 };
const COUNTRY_TASTE = { rate: 0.3, price: 0.15 };
const DEVICE_TASTE = { rate: 0.15, price: 0.08 };
const SITE_TASTE = { rate: 0.25, price: 0.12 };
const SIGMAS = { min: 0.35, max: 0.75 };
const NEVER_BOUGHT = { media: 1 / 5, countries: 1 / 4 };
const BLOCKED_SITES = { min: 0, max: 0.15 };
const KNOWN_USERS = { min: 0.15, max: 0.5 };
const KNOWN_USER_RATE = { min: 0.3, max: 0.9 };
const KNOWN_USER_PRICE = { min: 0.1, max: 0.25 };

interface Buyer {
  readonly id: string;
  readonly usual: Effect;
  readonly sigma: number;
  /** Undefined for one that it never buys. So too `byCountry`. */
  readonly byMedia: readonly (Effect | undefined)[];
  readonly byCountry: readonly (Effect | undefined)[];
  readonly byDevice: readonly Effect[];
  readonly blockedSites: number;
  readonly knownUsers: number;
  readonly forKnownUser: Effect;
}

/** The segment is `media|site|size`, the features are `country` and `device`, and the signal is `userId`. */
export function longTailExchange(
  { seed = 1, bidders = LONG_TAIL_BIDDERS, sites = LONG_TAIL_SITES }: LongTailOptions = {},
  quirks: Quirks = (demand) => demand,
): Exchange {
  const setup = seededRandom(seed);
  const drawVisit = longTailTraffic(sites, drawSeed(setup));
  const ids = bidderIds(bidders);
  const buyers = ids.map((id) => drawBuyer(id, setup));

  return {
    bidders: ids,
    next(random, timeOfDay) {
      const visit = drawVisit(random);
      const opinions = seededRandom(visit.site.seed);
      const userId: string[] = [];
      const demands: Demand[] = [];
      buyers.forEach((buyer, index) => {
        const knowsUser = random() < buyer.knownUsers;
        if (knowsUser) userId.push(buyer.id);
        const siteTaste = opinions() < buyer.blockedSites ? undefined : drawEffect(SITE_TASTE, opinions);
        const usual = siteTaste && demandOf(buyer, visit, siteTaste, knowsUser);
        const demand = usual && quirks(usual, index, visit, timeOfDay);
        if (demand) demands.push(demand);
      });
      const { media, size } = FORMATS[visit.format];
      const features = { country: COUNTRIES[visit.country].name, device: DEVICES[visit.device].name };
      return {
        segment: `${MEDIA[media]}|${visit.site.name}|${size}`,
        context: { features, bidderSignals: { userId } },
        ...auctionOf(demands, random),
      };
    },
  };
}

function drawBuyer(id: string, random: Random): Buyer {
  const taste = (spread: Effect, neverBought: number): Effect | undefined =>
    random() < neverBought ? undefined : drawEffect(spread, random);
  return {
    id,
    usual: {
      rate: USUAL_RATE + BIDDER_SPREAD.rate * normal(random),
      price: BIDDER_SPREAD.price * normal(random),
    },
    sigma: between(SIGMAS, random),
    byMedia: MEDIA.map(() => taste(MEDIA_TASTE, NEVER_BOUGHT.media)),
    byCountry: COUNTRIES.map(() => taste(COUNTRY_TASTE, NEVER_BOUGHT.countries)),
    byDevice: DEVICES.map(() => drawEffect(DEVICE_TASTE, random)),
    blockedSites: between(BLOCKED_SITES, random),
    knownUsers: between(KNOWN_USERS, random),
    forKnownUser: { rate: between(KNOWN_USER_RATE, random), price: between(KNOWN_USER_PRICE, random) },
  };
}

function demandOf(buyer: Buyer, visit: Visit, siteTaste: Effect, knowsUser: boolean): Demand | undefined {
  const { site, format, country, device } = visit;
  const mediaTaste = buyer.byMedia[FORMATS[format].media];
  const countryTaste = buyer.byCountry[country];
  if (!mediaTaste || !countryTaste) return undefined;

  const effects = [buyer.usual, mediaTaste, countryTaste, buyer.byDevice[device], siteTaste];
  if (knowsUser) effects.push(buyer.forKnownUser);
  let rate = QUALITY_SPREAD.rate * site.quality;
  let price = QUALITY_SPREAD.price * site.quality;
  price += FORMATS[format].price + COUNTRIES[country].price + DEVICES[device].price;
  for (const effect of effects) {
    rate += effect.rate;
    price += effect.price;
  }
  return { id: buyer.id, rate, price, sigma: buyer.sigma };
}
