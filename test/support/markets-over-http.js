/** A market whose bidders always bid these prices. */
export function sureMarket(prices) {
  return {
    bidders: Object.entries(prices).map(([id, price]) => ({ id, values: [price], probabilities: [1] })),
  };
}

/** Bidders `b0`, `b1`, … with unlike lognormal bids. The text is small, however large the table. */
export function lognormalMarket(bidders, prices) {
  return {
    prices: Array.from({ length: prices }, (_, k) => (20 * (k + 1)) / prices),
    bidders: Array.from({ length: bidders }, (_, i) => ({
      id: `b${i}`,
      lognormal: { mu: ((i * 37) % 101) / 100, sigma: 0.3 + ((i * 53) % 89) / 100 },
      bidRate: 0.05 + ((i * 29) % 61) / 100,
    })),
  };
}

/** The JSON of a body, with enough white space that a worker thread has to read it. */
export function padded(body) {
  return (typeof body === 'string' ? body : JSON.stringify(body)) + ' '.repeat(200_000);
}
