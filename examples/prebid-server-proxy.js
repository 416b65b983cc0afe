// The smallest Prebid Server integration: a proxy that asks bidsieve before each auction and reports the outcome.
// It fails open: whatever goes wrong with bidsieve, Prebid Server gets the request as it came.
//
//   node examples/prebid-server-proxy.js --prebid-server http://127.0.0.1:8000 --capacity 6
import http from 'node:http';
import https from 'node:https';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath, urlToHttpOptions } from 'node:url';
import { parseArgs } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { BidsieveClient } from 'bidsieve/client';
import { parseSyncerKeys, syncedBidders } from './uids-cookie.js';

const MAX_AUCTION_BYTES = 2 ** 20;
/** An idle connection is dropped before Prebid Server would drop it under an auction. */
const IDLE_MS = 4_000;

const PROTOCOLS = { 'http:': http, 'https:': https };
/** These are about one connection, and are not passed on to the next. */
const HOP_HEADERS = ['connection', 'keep-alive', 'proxy-authorization', 'proxy-connection', 'te', 'upgrade'];

export function createProxy({ prebidServer, client, capacity, syncerKeys, onError }) {
  const base = URL.canParse(prebidServer) ? new URL(prebidServer) : undefined;
  const protocol = PROTOCOLS[base?.protocol];
  if (!protocol) throw new Error('--prebid-server: expected an address that starts with http:// or https://');
  const agent = new protocol.Agent({ keepAlive: true, timeout: IDLE_MS });
  const { hostname, port, auth } = urlToHttpOptions(base);

  /** Sends a request on with this body, or else with its own, and resolves to the response. */
  function forward(request, body) {
    // Node takes the TLS server name from `host` too.
    const headers = { ...endToEnd(request.headers), host: base.host };
    if (request.headers.host) headers['x-forwarded-host'] ??= request.headers.host;
    // Prebid Server takes the user's address from this header.
    headers['x-forwarded-for'] = [headers['x-forwarded-for'] ?? [], request.socket.remoteAddress]
      .flat()
      .join(', ');
    if (body !== undefined) headers['content-length'] = Buffer.byteLength(body);
    return new Promise((resolve, reject) => {
      const path = pathUnder(base, request.url);
      const options = { hostname, port, auth, agent, headers, method: request.method, path };
      const outgoing = protocol.request(options, resolve).on('error', reject);
      if (body === undefined) pipeline(request, outgoing).catch(reject);
      else outgoing.end(body);
    });
  }

  async function passThrough(request, response, body) {
    const upstream = await forward(request, body);
    await pipeline(upstream, response.writeHead(upstream.statusCode, endToEnd(upstream.headers)));
  }

  async function auction(request, response) {
    const original = await buffer(request);
    const synced = syncedBidders(request.headers.cookie, syncerKeys);
    const rewritten = await client
      .rewriteOpenRtb(original.toString(), { capacity, synced })
      .catch((error) => void onError(error));
    if (!rewritten || rewritten.selection.imp.some(({ reason }) => reason === 'fallback')) {
      return passThrough(request, response, original);
    }
    const upstream = await forward(request, rewritten.body);
    const answer = await buffer(upstream);
    response.writeHead(upstream.statusCode, endToEnd(upstream.headers)).end(answer);
    report(rewritten, upstream, answer).catch(onError);
  }

  async function report({ body, selection }, { statusCode, headers }, answer) {
    // Any other status means that no auction ran, which says nothing about the bidders.
    if (statusCode !== 200 && statusCode !== 204) return;
    const plain = headers['content-encoding'] === 'gzip' && statusCode === 200 ? gunzipSync(answer) : answer;
    const response = statusCode === 204 ? null : parseResponse(plain);
    await client.observeOpenRtb({ request: JSON.parse(body), response, selection });
  }

  async function handle(request, response) {
    await (isPlainAuction(request) ? auction : passThrough)(request, response);
  }

  const server = http.createServer((request, response) => {
    handle(request, response).catch((error) => {
      onError(error);
      if (response.headersSent) response.destroy();
      else response.writeHead(502).end();
    });
  });
  return server.on('close', () => agent.destroy());
}

/** The parser's own error would quote the response, which may hold the user's ids. */
function parseResponse(text) {
  try {
    return JSON.parse(text);
  } catch {
    throw new Error('Prebid Server answered with something other than JSON');
  }
}

function endToEnd(headers) {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !HOP_HEADERS.includes(name)));
}

/** The path that a request asks for, with any `..` resolved, and its query as it came. */
function partsOf(target) {
  const [address, ...query] = target.split('?');
  const { pathname } = new URL(address.startsWith('/') ? `http://proxy${address}` : address, 'http://proxy');
  return { path: pathname, query: query.join('?') };
}

/** A request's path under that of `base`, with the queries of both. */
function pathUnder(base, target) {
  const { path, query } = partsOf(target);
  const queries = [base.search.slice(1), query].filter(Boolean).join('&');
  return base.pathname.replace(/\/+$/, '') + path + (queries && `?${queries}`);
}

/** Cookie syncs and the like pass straight through, and so does an auction that is compressed or of unknown size. */
function isPlainAuction({ method, url, headers }) {
  const { path, query } = partsOf(url);
  const compressed = headers['content-encoding'] || new URLSearchParams(query).has('gzip');
  const fits = Number(headers['content-length']) <= MAX_AUCTION_BYTES;
  return method === 'POST' && path === '/openrtb2/auction' && fits && !compressed;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const flag = (value) => ({ type: 'string', default: value });
  const { values } = parseArgs({
    options: {
      'prebid-server': flag('http://127.0.0.1:8000'),
      bidsieve: flag('http://127.0.0.1:3000'),
      capacity: flag('6'),
      'syncer-keys': flag(''),
      port: flag('8001'),
    },
  });
  const onError = (error) => console.error(error.message);
  const client = new BidsieveClient({
    url: values.bidsieve,
    token: process.env.BIDSIEVE_TOKEN,
    onFallback: onError,
  });
  const capacity = Number(values.capacity);
  const syncerKeys = parseSyncerKeys(values['syncer-keys']);
  const proxy = createProxy({ prebidServer: values['prebid-server'], client, capacity, syncerKeys, onError });
  client.connect().catch(onError);
  proxy.listen(Number(values.port), '127.0.0.1', () => {
    console.log(`Send auctions to http://127.0.0.1:${proxy.address().port}/openrtb2/auction`);
  });
}
