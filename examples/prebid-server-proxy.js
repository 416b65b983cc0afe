// The smallest Prebid Server integration: a proxy that asks bidsieve before each auction and reports the outcome.
// It fails open: whatever goes wrong with bidsieve, Prebid Server gets the request as it came.
//
//   node examples/prebid-server-proxy.js --prebid-server http://127.0.0.1:8000 --capacity 6
import http from 'node:http';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { BidsieveClient } from 'bidsieve/client';

const MAX_AUCTION_BYTES = 2 ** 20;
/** An idle connection is dropped before Prebid Server would drop it under an auction. */
const IDLE_MS = 4_000;

export function createProxy({ prebidServer, client, capacity, onError }) {
  const { hostname, port } = new URL(prebidServer);
  const agent = new http.Agent({ keepAlive: true, timeout: IDLE_MS });

  /** Sends a request on with this body, or else with its own, and resolves to the response. */
  function forward(request, body) {
    const headers = { ...request.headers };
    // Prebid Server takes the user's address from this header.
    headers['x-forwarded-for'] = [headers['x-forwarded-for'] ?? [], request.socket.remoteAddress]
      .flat()
      .join(', ');
    if (body !== undefined) headers['content-length'] = Buffer.byteLength(body);
    return new Promise((resolve, reject) => {
      const options = { hostname, port, agent, headers, method: request.method, path: request.url };
      const outgoing = http.request(options, resolve).on('error', reject);
      if (body === undefined) pipeline(request, outgoing).catch(reject);
      else outgoing.end(body);
    });
  }

  async function passThrough(request, response, body) {
    const upstream = await forward(request, body);
    await pipeline(upstream, response.writeHead(upstream.statusCode, upstream.headers));
  }

  async function auction(request, response) {
    const original = await buffer(request);
    const rewritten = await client
      .rewriteOpenRtb(original.toString(), { capacity })
      .catch((error) => void onError(error));
    if (!rewritten || rewritten.selection.imp.some(({ reason }) => reason === 'fallback')) {
      return passThrough(request, response, original);
    }
    const upstream = await forward(request, rewritten.body);
    const answer = await buffer(upstream);
    response.writeHead(upstream.statusCode, upstream.headers).end(answer);
    report(rewritten, upstream, answer).catch(onError);
  }

  async function report({ body, selection }, { statusCode, headers }, answer) {
    // Any other status means that no auction ran, which says nothing about the bidders.
    if (statusCode !== 200 && statusCode !== 204) return;
    const plain = headers['content-encoding'] === 'gzip' && statusCode === 200 ? gunzipSync(answer) : answer;
    const response = statusCode === 204 ? null : JSON.parse(plain);
    await client.observeOpenRtb({ request: JSON.parse(body), response, selection });
  }

  const server = http.createServer((request, response) => {
    const handle = isPlainAuction(request) ? auction : passThrough;
    handle(request, response).catch((error) => {
      onError(error);
      if (response.headersSent) response.destroy();
      else response.writeHead(502).end();
    });
  });
  return server.on('close', () => agent.destroy());
}

/** Cookie syncs and the like pass straight through, and so does an auction that is compressed or of unknown size. */
function isPlainAuction({ method, url, headers }) {
  const [path, query] = url.split('?');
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
  const proxy = createProxy({ prebidServer: values['prebid-server'], client, capacity, onError });
  proxy.listen(Number(values.port), '127.0.0.1', () => {
    console.log(`Send auctions to http://127.0.0.1:${proxy.address().port}/openrtb2/auction`);
  });
}
