// A small exchange in which the site, the country and a known user all move the bids.
export const BIDDERS = ['north', 'east', 'south', 'west', 'up', 'down'];
export const COUNTRIES = ['DEU', 'USA', 'BRA'];
/** The first is busy, and the others are thin. */
export const SEGMENTS = [
  'banner|busy.example',
  ...Array.from({ length: 30 }, (_, i) => `video|s${i}.example`),
];

export const pick = (random, list) => list[Math.floor(random() * list.length)];

export function contextAuctions(random, count) {
  return Array.from({ length: count }, () => {
    const segment = random() < 0.7 ? SEGMENTS[0] : pick(random, SEGMENTS);
    const country = pick(random, COUNTRIES);
    const userId = BIDDERS.filter(() => random() < 0.4);
    const bids = BIDDERS.flatMap((bidder, i) => {
      const isAtHome = i % COUNTRIES.length === COUNTRIES.indexOf(country);
      const isKnown = userId.includes(bidder);
      if (random() > (isAtHome ? 0.45 : 0.1) * (isKnown ? 2 : 1)) return [];
      const level = (1 + i / 4) * (isKnown ? 2 : 1) * (segment === SEGMENTS[0] ? 1 : 3);
      return [{ bidder, price: Math.round(100 * level * Math.exp(random() - 0.5)) / 100 }];
    });
    const features = { country, device: pick(random, ['phone', 'desktop']) };
    return { segment, features, bidderSignals: { userId }, invited: BIDDERS, bids };
  });
}
