import t from 'tap';
import { openRtbSettings, parseRates } from '#dist/openrtb/settings.js';
import { imp, request, startOpenRtb } from '../../support/openrtb.js';

const euros = { openrtb: openRtbSettings({ rates: parseRates('EUR=1.08') }) };
const codes = ({ warnings = [] }) => warnings.map(({ code }) => code);

t.test('outcomes are learned once, in the segment that selection asks for', async (t) => {
  const { post, select, settled } = await startOpenRtb(t, {});
  const imps = Array.from({ length: 100 }, (_, index) => imp({ id: `${index}` }));
  const bid = imps.map(({ id }) => ({ impid: id, price: 2.5 }));
  const outcome = { request: request({ imp: imps }), response: { id: 'r', seatbid: [{ seat: 'B', bid }] } };
  const send = async (body) => (await post('/openrtb2/observations', body, { 'idempotency-key': 'k' })).body;

  t.strictSame([await send(outcome), await send(outcome)], [{ accepted: 100 }, { accepted: 100 }]);
  t.match(
    await send({ ...outcome, response: null }),
    { message: /idempotency-key/i },
    'a key is for one body',
  );
  await settled();
  const segment = 'banner|news.example|300x250';
  t.match((await select(request(), 'capacity=1&explore=false')).imp[0], {
    bidders: ['b'],
    bidfloor: 2.5,
    segment,
  });
});

t.test('an outcome with nothing to learn says why, and a misspelt field is refused', async (t) => {
  const { post, observed } = await startOpenRtb(t, {});
  const send = async (body) => (await post('/openrtb2/observations', body)).body;
  const receipt = await send({
    request: request({ imp: [imp({ pmp: { private_auction: 1 } })] }),
    response: null,
  });
  t.strictSame([receipt.accepted, codes(receipt)], [0, ['private_auction']]);
  t.match(await send({ request: request(), response: null, selektion: {} }), {
    statusCode: 400,
    message: /selektion/,
  });
  t.strictSame(observed, []);
});

t.test('an outcome too large for the event loop is read in the same way', async (t) => {
  const { post } = await startOpenRtb(t, {}, euros);
  const send = async (price) => {
    const bid = [
      { impid: '1', price, adm: 'x'.repeat(2_000_000) },
      { impid: '9', price },
    ];
    const response = { cur: 'EUR', seatbid: [{ seat: 'a', bid }] };
    return (await post('/openrtb2/observations', { request: request(), response })).body;
  };
  const receipt = await send(1);
  t.strictSame([receipt.accepted, codes(receipt)], [1, ['unknown_imp']]);
  t.match(await send('1'), { statusCode: 400, message: /^response\.seatbid\[0\]\.bid\[0\]\.price: / });
});

t.test('the read-only token may select, but not report', async (t) => {
  const { post } = await startOpenRtb(t, {}, { token: 'full', readToken: 'read' });
  const headers = { authorization: 'Bearer read' };
  const outcome = { request: request(), response: null };
  t.equal((await post('/openrtb2/select', request())).status, 401);
  t.equal((await post('/openrtb2/select', request(), headers)).status, 200);
  t.equal((await post('/openrtb2/observations', outcome, headers)).status, 403);
});
