// Bodies at and past each limit, and a real server under a 512 MB heap to send them to.
import { once } from 'node:events';
import { request } from 'node:http';
import { lognormalMarket, sureMarket } from '../../test/support/markets-over-http.js';
import { serve, tempFolder } from '../../test/support/processes.js';

export const MIB = 2 ** 20;

export async function serveWithSmallHeap(t) {
  const server = await serve(t, ['--data', tempFolder(t)], {
    env: { NODE_OPTIONS: '--max-old-space-size=512' },
  });
  await server.call('PUT', '/segments/*', sureMarket({ a: 1 }));
  return server;
}

/** Not `fetch`, whose copy of a large body would be timed as the server's stall. */
export async function send(server, route, body) {
  const [method, path] = route.split(' ');
  const sent = request(server.url + path, { method, headers: { 'content-type': 'application/json' } });
  const uploaded = once(sent, 'close').catch(() => undefined);
  const [response] = await once(sent.end(body), 'response');
  let text = '';
  for await (const chunk of response) text ||= chunk.toString('utf8', 0, 500);
  return { status: response.statusCode, text, uploaded };
}

/** `unit` over and over between `head` and `tail`, to just under a size. */
export function filled(head, unit, tail, bytes = 64 * MIB) {
  const units = Math.floor((bytes - head.length - tail.length) / unit.length);
  return Buffer.concat([Buffer.from(head), Buffer.alloc(units * unit.length, unit), Buffer.from(tail)]);
}
const json = (value) => Buffer.from(JSON.stringify(value));
const list = (length, item) => Array.from({ length }, (_, i) => item(i));
const grid = (length) => list(length, (k) => k + 1);
const ids = (length) => list(length, (i) => `b${i}`);
const zeros = `[${'0,'.repeat(2_047)}0]`;

export const PUT = 'PUT /segments/a';
const OBSERVE = 'POST /observations';
export const OUTCOME = 'POST /openrtb2/observations';
export const PAST_A_LIMIT = [
  ['1 MiB and a byte', 'POST /openrtb2/select', () => filled('{', ' ', '}', MIB + 1)],
  ['1 MiB of [[[[', 'POST /openrtb2/select', () => filled('{"ext":', '[', '', MIB)],
  ['1 MiB and a byte', 'POST /select', () => filled('{', ' ', '}', MIB + 1)],
  ['1 MiB and a byte', 'POST /revenue', () => filled('{', ' ', '}', MIB + 1)],
  ['1 MiB of [[[[', 'POST /select', () => filled('{"eligible":', '[', '', MIB)],
  ['10,001 eligible', 'POST /select', () => json({ eligible: ids(10_001) })],
  ['10,001 called', 'POST /revenue', () => json({ bidders: ids(10_001) })],
  ['20 million cells inline', 'POST /select', () => json({ market: lognormalMarket(10_000, 2_048) })],
  ['64 MiB and a byte', PUT, () => filled('{', ' ', '}', 64 * MIB + 1)],
  ['64 MiB and a byte', OBSERVE, () => filled('{', ' ', '}', 64 * MIB + 1)],
  ['10,001 bidders', PUT, () => json(lognormalMarket(10_001, 4))],
  ['2,049 prices', PUT, () => json(lognormalMarket(1, 2_049))],
  ['17 classes', PUT, () => json({ classes: list(17, () => 1 / 17), bidders: [] })],
  ['2,002,000 cells', PUT, () => json(lognormalMarket(1_001, 2_000))],
  ['20 million cells by granularity', PUT, () => json({ ...lognormalMarket(10_000, 1), prices: 'high' })],
  [
    '20 million cells written out',
    PUT,
    () =>
      `{"bidders":[${ids(10_000).map((id) => `{"id":"${id}","survival":${zeros}}`)}],"prices":[${grid(2_048)}]}`,
  ],
  ['an id of 257', PUT, () => json(sureMarket({ ['x'.repeat(257)]: 1 }))],
  ['an id of 64 MiB', PUT, () => filled('{"bidders":[{"id":"', 'x', '"}]}')],
  ['a field name of 64 MiB', PUT, () => filled('{"', 'x', '":1}')],
  ['64 MiB of [[[[', PUT, () => filled('', '[', '')],
  ['64 MiB of {},{},', PUT, () => filled('{"bidders":[', '{},', '{}]}')],
  ['64 MiB of bidders', PUT, () => filled('{"bidders":[', '{"id":"a"},', '{}]}')],
  ['64 MiB of prices', PUT, () => filled('{"bidders":[],"prices":[', '0,', '0]}')],
  ['64 MiB of samples', PUT, () => filled('{"bidders":[{"id":"a","samples":[', '0,', '0]}]}')],
  ['64 MiB of [[[[', OBSERVE, () => filled('{"auctions":', '[', '')],
  ['64 MiB of {},{},', OBSERVE, () => filled('{"auctions":[', '{},', '{}]}')],
  ['64 MiB of 0,0,0,', OBSERVE, () => filled('{"auctions":[', '0,', '0]}')],
  ['64 MiB of invited', OBSERVE, () => filled('{"auctions":[{"invited":[', '"a",', '"a"]}]}')],
  ['64 MiB of [[[[', OUTCOME, () => filled('{"request":', '[', '')],
  ['64 MiB of {},{},', OUTCOME, () => filled('{"request":[', '{},', '{}]}')],
  ['64 MiB of 0,0,0,', OUTCOME, () => filled('{"request":[', '0,', '0]}')],
];

const survival = list(200, (k) => 1 / (k + 3));
const auction = JSON.stringify({
  segment: 'banner|news.example|300x250',
  invited: ids(20),
  bids: ids(6).map((bidder) => ({ bidder, price: 1.25 })),
});

export const LARGEST_VALID = [
  [
    '2 million cells',
    PUT,
    () => json({ prices: grid(200), bidders: ids(10_000).map((id) => ({ id, survival })) }),
  ],
  ['the same, read back', 'GET /segments/a', () => undefined],
  ['10 million samples', PUT, () => filled('{"bidders":[{"id":"a","samples":[', '1.25,', '1]}]}', 50e6)],
  ['48 MiB of auctions', OBSERVE, () => filled('{"auctions":[', `${auction},`, `${auction}]}`, 48 * MIB)],
];
