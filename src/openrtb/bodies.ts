// The bodies as the API document shows them. They are checked as they are read (`fields.ts`), not by these
// schemas: which fields matter depends on the settings, and all the others may hold anything.
import { Type } from 'typebox';

/** These names are in the demo, so that the examples work there. */
const request = (bidders: string[], bidfloor: number): object => ({
  id: 'auction-1',
  at: 2,
  site: { domain: 'news.example' },
  imp: [
    {
      id: '1',
      banner: { format: [{ w: 300, h: 250 }] },
      bidfloor,
      ext: { prebid: { bidder: Object.fromEntries(bidders.map((id) => [id, { placement: 7 }])) } },
    },
  ],
});
const CANDIDATES = ['dsp-01', 'dsp-02', 'dsp-03', 'dsp-04', 'dsp-05', 'dsp-06', 'dsp-07', 'dsp-08'];
const INVITED = CANDIDATES.slice(0, 3);

const anything = (description: string): Type.TUnknown => Type.Unknown({ description });

export const BidRequestBody = Type.Object(
  {},
  {
    additionalProperties: true,
    description:
      'An OpenRTB 2.5 or 2.6 bid request. It needs `id`, and `imp` with an `id` each. Fields that are not used may hold anything, and `null` counts as absent.',
    examples: [request(CANDIDATES, 0.1)],
  },
);

export const OutcomeBody = Type.Object(
  {
    request: anything('The bid request as it was forwarded, with the floors that the bidders saw.'),
    response: Type.Optional(
      anything(
        'One bid response with a `seatbid` for each bidder that bid, or `null` for no bid. Send this or `responses`.',
      ),
    ),
    responses: Type.Optional(
      anything(
        'A list of `{ bidder, response }`: each bidder that was called, with its own bid response, or `null` or `204` for no bid.',
      ),
    ),
    selection: Type.Optional(
      anything(
        'The answer of `/openrtb2/select`, which says who was invited and why. Without it, the invited are the Prebid bidders of `request`.',
      ),
    ),
    synced: Type.Optional(
      anything(
        'A list of the bidders that have an id for the user, as `/openrtb2/select` was given it. Default: that of `selection`.',
      ),
    ),
  },
  {
    additionalProperties: false,
    examples: [
      {
        request: request(INVITED, 0.5),
        response: {
          id: 'auction-1',
          cur: 'USD',
          seatbid: [{ seat: INVITED[0], bid: [{ id: 'bid-1', impid: '1', price: 1.25 }] }],
          ext: { seatnonbid: [{ seat: INVITED[1], nonbid: [{ impid: '1', statuscode: 101 }] }] },
        },
        selection: { id: 'auction-1', imp: [{ id: '1', bidders: INVITED, reason: 'optimized' }] },
      },
    ],
  },
);
