import { BidsieveClient } from 'bidsieve/client';
import t from 'tap';
import { imp, request, startOpenRtb, sure } from '../support/openrtb.js';

t.test('every method works against the real service', async (t) => {
  const { listen, putSegment } = await startOpenRtb(t, {});
  const client = new BidsieveClient({ url: await listen(), timeoutMs: 30_000 });
  t.teardown(() => client.close());
  await putSegment('*', sure({ a: 1, b: 2, 'c&d é+': 4 }));

  t.has(await client.select({ capacity: 1 }), { bidders: ['c&d é+'], reserve: 4, reason: 'optimized' });
  t.has(await client.revenue({ bidders: ['a', 'b'], reserve: 0 }), { expectedRevenue: 1 });
  await t.rejects(client.select({ capacity: '1' }), { statusCode: 400, message: /^capacity: / });

  const plain = request({ imp: [imp({ ext: undefined })] });
  const selection = await client.selectOpenRtb(plain, {
    capacity: 1,
    eligible: ['a', 'C&D É+'],
    explore: false,
  });
  t.has(selection.imp[0], { bidders: ['C&D É+'], bidfloor: 4 });

  const rewritten = await client.rewriteOpenRtb(JSON.stringify(request({ at: 501 })), { capacity: 1 });
  const forwarded = JSON.parse(rewritten.body);
  t.strictSame(forwarded.imp[0].ext.prebid.bidder, { b: {} });
  t.strictSame(rewritten.selection, { imp: [{ id: '1', reason: 'optimized' }] });
  t.strictSame(rewritten.warnings, ['unknown_auction']);

  const outcome = { request: forwarded, response: null, selection: rewritten.selection };
  t.strictSame(await client.observeOpenRtb(outcome), { accepted: 1 });
  const paired = { request: plain, responses: [{ bidder: 'a', response: null }] };
  t.strictSame(await client.observeOpenRtb(paired), { accepted: 1 });
  t.strictSame(await client.observe([{ segment: 'video', invited: ['a'], bids: [] }]), { accepted: 1 });
});
