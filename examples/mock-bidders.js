// Simulated bidders behind one loopback server: POST a bid request to /<bidder> for a bid response, or a 204.
import { once } from 'node:events';
import http from 'node:http';
import { json } from 'node:stream/consumers';
import { seededRandom } from '#dist/random.js';
import { simulateBids } from '#dist/simulation/auctions.js';
import { simulatedBidders } from '#dist/simulation/bidders.js';

export async function startMockBidders(count, seed) {
  const bidders = simulatedBidders(count, seededRandom(seed));
  /** What everyone would bid. It follows from the request's id, so other policies can be scored on the same bids. */
  const bidsFor = (requestId) => simulateBids(bidders, 0, seededRandom(Number(requestId)));

  const server = http.createServer(async (request, response) => {
    const seat = request.url.slice(1);
    const { id, imp } = await json(request);
    const price = bidsFor(id).find(({ bidder }) => bidder === seat)?.price;
    // As on a real exchange, a value under the floor is never seen.
    if (price === undefined || price < imp[0].bidfloor) return response.writeHead(204).end();
    response.end(JSON.stringify({ id, seatbid: [{ seat, bid: [{ id: '1', impid: imp[0].id, price }] }] }));
  });
  // Idle connections stay open, so that no call races with the closing of one.
  server.keepAliveTimeout = 0;
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const agent = new http.Agent({ keepAlive: true });
  const target = { host: '127.0.0.1', port: server.address().port, method: 'POST', agent };

  return {
    ids: bidders.map(({ id }) => id),
    bidsFor,
    /** One bidder's bid response, or null for no bid. */
    async call(bidder, bidRequest) {
      const request = http.request({ ...target, path: `/${bidder}` }).end(JSON.stringify(bidRequest));
      const [response] = await once(request, 'response');
      if (response.statusCode === 200) return json(response);
      response.resume();
      return null;
    },
    stop: () => server.close().closeAllConnections(),
  };
}
