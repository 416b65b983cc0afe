import { strictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import { startApp } from './app.js';

/** A file of `test/fixtures/openrtb`, parsed. */
export const fixture = (name) =>
  JSON.parse(readFileSync(new URL(`../fixtures/openrtb/${name}.json`, import.meta.url), 'utf8'));

export const codesOf = ({ warnings = [] }) => warnings.map(({ code }) => code);

/** A market whose bidders always bid these prices. */
export function sure(prices) {
  return {
    bidders: Object.entries(prices).map(([id, price]) => ({ id, values: [price], probabilities: [1] })),
  };
}

export function imp(changes) {
  return {
    id: '1',
    banner: { w: 300, h: 250 },
    ext: { prebid: { bidder: { a: {}, b: {}, c: {} } } },
    ...changes,
  };
}

export function request(changes) {
  return { id: 'r', at: 2, site: { domain: 'news.example' }, imp: [imp()], ...changes };
}

/** The app with these markets stored by segment. `observed` gathers the auctions that the routes go on to store. */
export async function startOpenRtb(t, markets, settings) {
  const started = await startApp(t, settings);
  for (const [id, market] of Object.entries(markets)) await started.putSegment(id, market);

  const observed = [];
  const { intake } = started.services;
  const accept = intake.accept.bind(intake);
  intake.accept = (report, ...rest) => {
    observed.push(...report.auctions);
    return accept(report, ...rest);
  };

  async function select(body, query = '') {
    const answer = await started.post(`/openrtb2/select?${query}`, body);
    strictEqual(answer.status, 200, answer.text);
    return answer.body;
  }
  return { ...started, select, observed };
}
