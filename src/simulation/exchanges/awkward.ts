// The long tail's traffic and bidders, with habits that no sum of log-normal effects describes.
import { seededRandom, type Random } from '../../random.js';
import { between, drawEffect, drawSeed, type Effect } from './draws.js';
import type { Exchange } from './exchange.js';
import { LONG_TAIL_BIDDERS, longTailExchange, type LongTailOptions } from './long-tail.js';
import { COUNTRIES, DEVICES } from './traffic.js';

/** Standard deviations of a bidder's taste for one device in one country, and for one site in one country. */
const COUNTRY_DEVICE_TASTE = { rate: 0.6, price: 0.25 };
const SITE_COUNTRY_TASTE = { rate: 0.6, price: 0.25 };
/** The shares of bidders with each habit. One bidder may have several. */
const HABITS = { pricePoints: 1 / 3, heavyTail: 1 / 3, budget: 1 / 3 };
const ROUND_PRICES = [0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 8, 10];
const PRICE_POINT_DRAWS = 3;
/** How much of its own day a budget lasts. */
const BUDGET_LASTS = { min: 0.3, max: 0.8 };

interface Habits {
  readonly byCountryAndDevice: readonly (readonly Effect[])[];
  readonly seed: number;
  readonly hasHeavyTail: boolean;
  readonly pricePoints: readonly number[] | undefined;
  /** When its day starts: bidders are in different time zones. */
  readonly midnight: number;
  readonly budgetLasts: number;
}

/** Requests are as in `longTailExchange`. Nothing in them tells the time of day, or whose budget is spent. */
export function awkwardExchange(options: LongTailOptions = {}): Exchange {
  const { seed = 1, bidders = LONG_TAIL_BIDDERS } = options;
  // The long tail draws its bidders from `seed` itself.
  const setup = seededRandom(~seed);
  const habits = Array.from({ length: bidders }, () => drawHabits(setup));

  return longTailExchange(options, ({ id, rate, price, sigma }, bidder, visit, timeOfDay) => {
    const { byCountryAndDevice, seed, hasHeavyTail, pricePoints, midnight, budgetLasts } = habits[bidder];
    if ((timeOfDay + 1 - midnight) % 1 >= budgetLasts) return undefined;
    const onDevice = byCountryAndDevice[visit.country][visit.device];
    const onSite = drawEffect(SITE_COUNTRY_TASTE, seededRandom((seed ^ visit.site.seed) + visit.country));
    return {
      id,
      rate: rate + onDevice.rate + onSite.rate,
      price: price + onDevice.price + onSite.price,
      sigma,
      hasHeavyTail,
      pricePoints,
    };
  });
}

function drawHabits(random: Random): Habits {
  return {
    byCountryAndDevice: COUNTRIES.map(() => DEVICES.map(() => drawEffect(COUNTRY_DEVICE_TASTE, random))),
    seed: drawSeed(random),
    hasHeavyTail: random() < HABITS.heavyTail,
    pricePoints: random() < HABITS.pricePoints ? drawPricePoints(random) : undefined,
    midnight: random(),
    budgetLasts: random() < HABITS.budget ? between(BUDGET_LASTS, random) : 1,
  };
}

function drawPricePoints(random: Random): number[] {
  const drawn = Array.from({ length: PRICE_POINT_DRAWS }, () => Math.floor(random() * ROUND_PRICES.length));
  return ROUND_PRICES.filter((_, index) => drawn.includes(index));
}
