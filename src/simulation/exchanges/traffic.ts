// The requests of a long tail: a few sites carry most of them, and thousands share the rest.
import { normal, seededRandom, type Random } from '../../random.js';
import { drawSeed, weightedDraw } from './draws.js';

// `share` is of the traffic, and `price` is what the value adds to every bidder's log price.
export const MEDIA = ['banner', 'video', 'native'];
export const FORMATS = [
  { media: 0, size: '300x250', share: 0.3, price: 0 },
  { media: 0, size: '728x90', share: 0.15, price: -0.2 },
  { media: 0, size: '320x50', share: 0.15, price: -0.5 },
  { media: 0, size: '300x600', share: 0.1, price: 0.2 },
  { media: 1, size: '640x360', share: 0.1, price: 0.7 },
  { media: 1, size: '1280x720', share: 0.05, price: 0.9 },
  { media: 2, size: '1200x627', share: 0.15, price: -0.1 },
];
export const COUNTRIES = [
  { name: 'USA', share: 0.3, price: 0.4 },
  { name: 'DEU', share: 0.12, price: 0.2 },
  { name: 'GBR', share: 0.11, price: 0.3 },
  { name: 'FRA', share: 0.09, price: 0 },
  { name: 'BRA', share: 0.08, price: -0.6 },
  { name: 'IND', share: 0.08, price: -0.8 },
  { name: 'JPN', share: 0.06, price: 0 },
  { name: 'CAN', share: 0.06, price: 0.2 },
  { name: 'ESP', share: 0.05, price: -0.2 },
  { name: 'AUS', share: 0.05, price: 0.2 },
];
export const DEVICES = [
  { name: 'phone', share: 0.6, price: -0.1 },
  { name: 'desktop', share: 0.3, price: 0.15 },
  { name: 'tablet', share: 0.1, price: 0 },
];

/** The share of a site's visits that come from its home country. The rest come from anywhere. */
const HOME_SHARE = 0.85;

export interface Site {
  readonly name: string;
  /** Standard normal. */
  readonly quality: number;
  readonly home: number;
  /** Draws what each bidder thinks of the site, so that no table of sites × bidders is kept. */
  readonly seed: number;
}

/** `format`, `country` and `device` are indexes into the lists above. */
export interface Visit {
  readonly site: Site;
  readonly format: number;
  readonly country: number;
  readonly device: number;
}

const [drawFormat, drawCountry, drawDevice] = [FORMATS, COUNTRIES, DEVICES].map((values) =>
  weightedDraw(values.map(({ share }) => share)),
);

/** Gives a function that draws a visit. A site's traffic falls off as 1 / rank. */
export function longTailTraffic(siteCount: number, seed: number): (random: Random) => Visit {
  const setup = seededRandom(seed);
  const sites = Array.from({ length: siteCount }, (_, rank): Site => {
    const name = `site-${rank + 1}.example`;
    return { name, quality: normal(setup), home: drawCountry(setup), seed: drawSeed(setup) };
  });
  const drawSite = weightedDraw(sites.map((_, rank) => 1 / (rank + 1)));
  return (random) => {
    const site = sites[drawSite(random)];
    const country = random() < HOME_SHARE ? site.home : drawCountry(random);
    return { site, format: drawFormat(random), country, device: drawDevice(random) };
  };
}
